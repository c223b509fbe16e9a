"""A cell as the reference, judged by where the simulated optics truly point."""

import json
import math
import struct

import numpy as np
import pytest

from interface import ask
from networked import heard, online
from rigs import (
    CELL,
    events,
    faults,
    history,
    loads_deg,
    locked,
    power_cycle,
    reach,
    run_until,
    settings,
    simulate,
    status,
)
from soltracker import bundle
from soltracker.errors import UserError
from soltracker.runtime.loader import Runtime
from soltracker.settings import config

BOLTS_DEG = (0.3, -0.25)
THERMOPILE = {"meter": "analogue", "pin": "GP26", "acceptance_deg": 1, "settle_s": 12}
ON_AN_ADS1115 = {"adc": "ads1115", "pins": None}


def askew(null_deg=BOLTS_DEG, example="pico", cell=CELL, world=None, **sections):
    """Locked on, with a sensor whose null is so far off the optics."""
    world = {"flaws": True, "misalign_deg": (1, 0.5, -0.5), **(world or {})}
    simulation = simulate(example, world=world, cell=cell, **sections)
    if simulation.world.sensor:
        simulation.world.sensor.null_deg = null_deg
    run_until(simulation, lambda: simulation.tracker.mount.aligned, 1500)
    return simulation


def watch(simulation, seconds):
    """The optics' error in each second, and whether it was scanning."""
    rows = []
    for _ in range(seconds):
        simulation.run(1.0013)
        rows.append((simulation.error_deg(), simulation.tracker.state == "scanning"))
    errors_deg, is_scanning = np.array(rows).T
    return errors_deg, is_scanning > 0


def settled_deg(simulation, seconds=300):
    return np.median(watch(simulation, seconds)[0])


def trimmed(**arguments):
    simulation = askew(**arguments)
    simulation.run(900)
    return simulation


def model(simulation):
    return simulation.runtime.load("api").model()


def test_scans_put_the_optics_on_the_sun_and_cost_little_time():
    simulation = trimmed(world={"float32": True})
    errors_deg, is_scanning = watch(simulation, 1500)
    assert np.percentile(errors_deg, 95) < 0.02
    assert 0 < is_scanning.mean() < 0.03
    assert model(simulation)["trim_deg"] == pytest.approx([-angle for angle in BOLTS_DEG], abs=0.04)
    assert "Trim: " in simulation.type("model()")
    assert "knocked" not in events(simulation)


@pytest.mark.long
@pytest.mark.parametrize(
    ("example", "null_deg", "within_deg"),
    [
        ("polar", BOLTS_DEG, 0.02),
        ("heliostat", BOLTS_DEG, 0.04),
        ("single-axis", (0.3, 0), 0.03),
        ("slew-drive", (0.5, -0.4), 0.15),
    ],
)
def test_on_other_mounts(example, null_deg, within_deg):
    simulation = askew(null_deg, example, {**CELL, "acceptance_deg": 1}, hour=10)
    simulation.run(1500)
    assert settled_deg(simulation) < within_deg


def test_with_a_slow_thermopile_on_an_adc_pin():
    simulation = askew(cell=THERMOPILE, sensor=ON_AN_ADS1115)
    simulation.world.cell.lag_s, simulation.world.cell.dark_level = 3, 0.005
    simulation.run(1500)
    assert settled_deg(simulation) < 0.04
    assert (status(simulation)["power_w"], status(simulation)["cell_level"] > 0.4) == (None, True)


@pytest.mark.parametrize("max_scan_deg", [0, 0.5])
def test_a_scan_goes_no_further_than_it_may(max_scan_deg):
    simulation = askew((0, 0), cell={**CELL, "max_scan_deg": max_scan_deg})
    errors_deg, is_scanning = watch(simulation, 900)
    assert is_scanning.any() == bool(max_scan_deg)
    assert errors_deg.max() < max_scan_deg + 0.1


def dead(cell):
    cell.shade = 0


def unloaded_with_an_offset(cell):
    cell.shade, cell.dark_level = 0, 0.05


def clipped(cell):
    cell.clip_level = 0.25


def half_shaded(cell):
    """From one side, which moves the middle of what is left."""
    share = cell.response.share
    cell.shade, cell.response.share = 0.4, lambda right_deg, up_deg: share(right_deg - 0.2, up_deg)


@pytest.mark.long
@pytest.mark.parametrize("spoil", [dead, unloaded_with_an_offset, clipped, half_shaded])
def test_a_cell_that_is_no_good_for_hours_does_not_drag_the_mount(spoil):
    simulation = trimmed()
    spoil(simulation.world.cell)
    for _ in range(5):
        simulation.run(1700)
        assert settled_deg(simulation, 100) < 0.05
    assert spoil is clipped or faults(simulation) == [("no_peak", 0)]


def test_a_meter_that_fails_is_named_and_the_sensor_guides_on():
    simulation = trimmed()
    chip = simulation.board.i2c_chips.pop(0x40)
    assert settled_deg(simulation) < 0.02
    assert faults(simulation) == [("no_meter", 0)]
    assert "its meter does not answer" in simulation.type("status()")
    chip.registers[0] = 0x4127  # as after a loss of its supply
    simulation.board.i2c_chips[0x40] = chip
    simulation.run(3)
    assert (faults(simulation), chip.registers[0] >> 9 & 7) == ([], 2), "it averages 16 conversions again"


def test_a_cloud_in_a_scan_is_not_taken_for_a_flank():
    simulation = trimmed()
    clouds, light = simulation.world.clouds, simulation.world.clouds.light

    def passing(now_s):
        share, others = light(now_s)
        return share * (0.88 if simulation.tracker.state == "scanning" and now_s % 7 < 2 else 1), others

    clouds.light = passing
    errors_deg, is_scanning = watch(simulation, 2400)
    assert is_scanning.any()
    assert np.percentile(errors_deg[~is_scanning], 95) < 0.02


@pytest.mark.long
def test_a_dropping_is_made_good_within_half_an_hour_and_then_calls_for_cleaning():
    simulation = trimmed(hour=6)
    simulation.run(2 * 3600)
    sensor = simulation.world.sensor
    assert not faults(simulation)
    sensor.null_deg, sensor.brightness = (BOLTS_DEG[0] + 0.15, BOLTS_DEG[1]), 0.9
    simulation.run(1800)
    assert settled_deg(simulation) < 0.02
    simulation.run(5 * 3600)
    assert faults(simulation) == [("dirty", 0)]
    sensor.null_deg, sensor.brightness = BOLTS_DEG, 1
    simulation.run(2 * 3600)
    assert (faults(simulation), "knocked" in events(simulation)) == ([], False)


def test_the_trim_outlasts_a_power_cut_and_goes_into_a_backup():
    simulation = trimmed()
    simulation.type("stow(); resume()")
    simulation.world.cell.shade = 0
    power_cycle(simulation)
    simulation.run(200)
    assert settled_deg(simulation) < 0.03
    calibration = ask(simulation, "calibration")
    assert calibration["format"] == 3
    other = simulate(cell=CELL)
    other.type(f"from services.host_requests import ask; ask('adopt', {calibration['hex']!r})")
    assert model(other)["trim_deg"] == pytest.approx([-angle for angle in BOLTS_DEG], abs=0.04)


def test_with_no_sensor_it_finds_the_sun_and_holds_it_by_scans():
    simulation = askew(sensor=None, world={"misalign_deg": (5, 2, -1)})
    assert "locked" in events(simulation)
    simulation.run(1800)
    errors_deg, is_scanning = watch(simulation, 1800)
    assert np.percentile(errors_deg[~is_scanning], 95) < 0.15
    assert status(simulation)["on_sun"] or simulation.tracker.state == "scanning"


def test_with_no_sensor_it_is_not_on_the_sun_until_it_has_found_it():
    simulation = simulate(sensor=None, cell={**CELL, "search_deg": 2}, world={"misalign_deg": (9, 0, 0)})
    simulation.run(900)
    now = status(simulation)
    assert (now["guidance"], now["on_sun"], now["aligned"]) == ("unaligned", False, False)
    assert "locks on when the cell is lit" in simulation.type("status()")


def test_the_ina226_is_read_as_its_data_sheet_says():
    """The example of SBOS547: 10 A through 2 mohm reads 0x1F40, and 11.98 V reads 0x2570."""

    class Bus:
        registers = {0xFE: b"\x54\x49", 1: b"\x1f\x40", 2: b"\x25\x70"}  # noqa: RUF012

        def readfrom_mem(self, address, register, count):
            assert (address, count) == (0x40, 2)
            return self.registers[register]

        def writeto_mem(self, _address, register, data):
            self.written = register, struct.unpack(">H", data)[0]

    bus, driver = Bus(), Runtime().load("drivers.ina226").Ina226
    assert driver(bus, 0x40, 0.002).read() == pytest.approx((20 / 81.92, 119.8), rel=1e-3)
    assert (bus.written[0], bus.written[1] & 7, bus.written[1] >> 15) == (0, 7, 0), (
        "both, continuously; no reset"
    )
    bus.registers[0xFE] = b"\0\0"
    with pytest.raises(OSError, match="no INA226"):
        driver(bus, 0x40, 0.002).read()


def test_power_and_energy_are_those_of_the_cell_and_reach_the_days_summary():
    simulation = online(cell={**CELL, "max_scan_deg": 0})
    cell, before_wh, true_wh = simulation.world.cell, status(simulation)["energy_wh"], 0
    for _ in range(600):
        simulation.run(1)
        true_wh += cell.level() * 0.08192 / 0.01 * cell.volts / 3600
    now = status(simulation)
    assert now["power_w"] == pytest.approx(true_wh * 6, rel=0.03)
    assert now["energy_wh"] - before_wh == pytest.approx(true_wh, rel=0.005)
    simulation.type("stow()")
    simulation.run(200)
    day_wh = status(simulation)["energy_wh"]
    simulation.type("resume(); stow()")
    power_cycle(simulation)
    assert status(simulation)["energy_wh"] == pytest.approx(day_wh)
    simulation.run(70)
    simulation.type("set_time('2027-06-21T23:35:00Z')")
    simulation.run(200)
    assert history(simulation)["energy"] == [["2027-06-21", pytest.approx(day_wh)]]
    assert heard(simulation, "day")[-1]["energy_wh"] == pytest.approx(day_wh)
    assert status(simulation)["energy_wh"] == 0


@pytest.mark.parametrize(
    ("spoil", "advice"),
    [
        (lambda world: world.board.i2c_chips.pop(0x40), "does not answer"),
        (lambda world: setattr(world.cell, "dark_level", -0.3), "swap IN+ and IN-"),
        (lambda world: setattr(world.cell, "dark_level", 1.2), "smaller shunt"),
        (lambda world: None, "test again on the Sun"),
    ],
)
def test_the_self_test_names_a_meters_mistake(spoil, advice):
    simulation = simulate(cell=CELL)
    simulation.type("stop()")
    spoil(simulation.world)
    assert advice in simulation.type("selftest(move=False)")


@pytest.mark.parametrize(
    ("changes", "problem"),
    [
        ({"shunt_ohm": None}, "shunt_ohm is required"),
        ({"acceptance_deg": None}, "acceptance_deg is required"),
        ({"meter": None}, "meter is required"),
        ({"pin": "GP22"}, 'goes with meter = "analogue"'),
        ({"meter": "analogue", "shunt_ohm": None, "pin": "GP22"}, "has no ADC"),
        ({"max_scan_deg": 0.2}, "at least 0.48"),
        ({"acceptance_deg": 5}, "field_deg is too narrow"),
        ({"search_deg": 5}, "use sensor.search_deg"),
    ],
)
def test_bad_settings_are_refused_by_name(changes, problem):
    with pytest.raises(UserError, match=problem):
        config.checked(settings("concentrator", cell=changes))


def test_a_black_pill_needs_its_flash_chip_for_a_cell():
    with pytest.raises(UserError, match=r"\[cell\] needs more flash"):
        bundle.fitted(settings("blackpill", cell=CELL))


def test_the_filter_learns_how_the_trim_bends_and_follows_a_jump():
    trim_filter = Runtime().load("feedback.cell.trim_filter").TrimFilter()

    def scan(altitude_deg, jump=0j):
        cosine = math.cos(math.radians(altitude_deg))
        trim_filter.advance(15, 1)
        trim_filter.take(0.3 + jump - 0.05j * cosine - trim_filter.trim(cosine), 0.004, cosine, 1)

    for _ in range(20):
        trim_filter.expect_change()
        for altitude_deg in 70 * np.sin(np.linspace(0.2, 2.9, 40)):
            scan(altitude_deg)
    assert trim_filter.bend() == pytest.approx(-0.05j, abs=0.012)
    scan(20, 0.15)
    assert trim_filter.trim(0.94) == pytest.approx(0.45 - 0.047j, abs=0.005)


def test_trim_keeps_an_offset_and_the_model():
    simulation = locked()
    simulation.world.sensor.null_deg = BOLTS_DEG
    simulation.run(2400)
    assert "first offset() or jog()" in simulation.type("trim()")
    right_deg, up_deg = simulation.world.rig.error_deg(simulation.world.sun.vector(simulation.board.now_s))
    simulation.type(f"offset({-right_deg}, {-up_deg})")
    simulation.run(10)
    readings, logged = simulation.tracker.feedback.parts.learner.readings, len(events(simulation))
    assert "Trimmed by" in simulation.type("trim()")
    assert watch(simulation, 1200)[0].max() < 0.03
    assert simulation.tracker.feedback.parts.learner.readings > readings
    assert events(simulation)[logged:] == ["trimmed"]
    power_cycle(simulation)
    simulation.run(200)
    assert settled_deg(simulation) < 0.02


@pytest.mark.parametrize("command", ["trim()", "sight()"])
def test_after_a_jog_the_sensor_does_not_undo_it(command):
    simulation = askew(cell={"meter": "none"})
    simulation.run(300)
    simulation.type("stop()")
    for _ in range(4):
        right_deg, up_deg = simulation.world.rig.error_deg(
            simulation.world.sun.vector(simulation.board.now_s + 2)
        )
        simulation.type(f"jog({-right_deg / simulation.tracker.mount.cos_lift}, {-up_deg})")
        simulation.run(2)
    assert "Refused" not in simulation.type(command)
    simulation.type("resume()")
    simulation.run(900)
    assert settled_deg(simulation) < 0.03


def test_a_trim_that_is_stated_anew_replaces_the_learned_one():
    simulation = trimmed()
    simulation.type("stow(); resume()")
    given = settings(cell={**CELL, "max_scan_deg": 0}, sensor={"trim_up_deg": 0.1})
    simulation.flash.files["settings.json"] = json.dumps(given).encode()
    power_cycle(simulation)
    assert ("trim_deg" in model(simulation), simulation.tracker.mount.aligned) == (False, True)


@pytest.mark.parametrize(("sections", "state"), [({}, "scanning"), ({"sensor": None}, "searching")])
def test_wind_ends_a_scan_or_a_search_at_once(sections, state):
    wind = {"type": "contact", "pin": "GP14"}
    simulation = reach(
        simulate(cell=CELL, wind=wind, world={"misalign_deg": (5, 0, 0)}, **sections), state, 1500
    )
    simulation.world.wind_contact = True
    reach(reach(simulation, "stowing", 5), "stowed", 60)
    assert loads_deg(simulation) == pytest.approx([0, 90], abs=0.1)


def test_a_rig_whose_site_is_from_a_gps_finds_that_in_a_record_with_a_trim():
    simulation = trimmed()
    simulation.type("stow(); resume()")
    site = {"latitude_deg": None, "longitude_deg": None, "from_gps": True}
    given = settings(cell=CELL, site=site, gps={"tx_pin": "GP0", "rx_pin": "GP1"})
    simulation.flash.files["settings.json"] = json.dumps(given).encode()
    power_cycle(simulation)
    simulation.run(5)
    assert (simulation.resets, "trim_deg" in model(simulation)) == (0, True)
