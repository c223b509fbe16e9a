"""Time: the chips, what can go wrong with them, and GPS."""

import datetime as dt
import io
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from receiver import rmc, sentence
from rigs import (
    LOOSE_GEARS,
    errors_deg,
    events,
    faults,
    locked,
    power_cycle,
    reach,
    run_until,
    simulate,
    steps_made,
    tracking,
)
from soltracker.runtime.loader import Runtime
from soltracker.sim.simulation import EPOCH

dates = Runtime().load("timekeeping.dates")
nmea = Runtime(float32=True).load("drivers.nmea")
CENTURY = st.datetimes(dt.datetime(2000, 1, 1), dt.datetime(2099, 12, 31, 23, 59, 59))
GPS = {"tx_pin": "GP0", "rx_pin": "GP1"}


def true_time(simulation):
    return EPOCH + dt.timedelta(seconds=simulation.board.now_s)


def set_time(simulation):
    return simulation.type(f"set_time({true_time(simulation).isoformat()!r})")


def stays_still(simulation, seconds=30):
    before = steps_made(simulation)
    simulation.run(seconds)
    return steps_made(simulation) == before and simulation.tracker.state == "waiting"


@given(CENTURY)
def test_dates_agree_with_the_calendar(time):
    seconds = (time.replace(microsecond=0) - dt.datetime(2000, 1, 1)).total_seconds()
    assert dates.to_seconds(time.timetuple()[:6]) == seconds
    assert dates.to_utc(int(seconds)) == time.timetuple()[:6]


@pytest.mark.parametrize("chip", ["ds3231", "ds1307", "pcf8523"])
def test_a_chip_that_lost_its_time_moves_nothing_until_it_is_set(chip):
    simulation = simulate(clock={"chip": chip}, sensor=None)
    model = simulation.board.i2c_chips[0x68]
    model.lose_time()
    simulation.world.oscillator.set(simulation.board.now_s - 5000)  # plausible, but flagged
    assert stays_still(simulation)
    assert "set_time()" in simulation.type("status()")
    set_time(simulation)
    lead_s = 0.5 if chip == "pcf8523" else 0  # its datasheet: the first increment comes 0.5 s after STOP
    assert simulation.world.oscillator.seconds() == pytest.approx(simulation.board.now_s + lead_s, abs=0.02)
    power_cycle(simulation)
    assert errors_deg(reach(simulation, "tracking"), 30).max() < 0.01
    assert chip != "pcf8523" or model.registers[2] & 0xE0 == 0, "the battery must be switched on"
    assert chip != "ds1307" or set(model.registers[15:]) == {0xA5}, "the rest of its RAM is not ours"


@pytest.mark.parametrize(
    ("chip", "registers", "utc"),
    [
        ("ds3231", "59 07 23 03 29 82 28", (2028, 2, 29, 23, 7, 59)),  # century bit set
        ("ds3231", "00 30 52 01 31 12 99", (2099, 12, 31, 0, 30, 0)),  # 12 AM
        ("ds1307", "01 02 71 07 04 05 27", (2027, 5, 4, 23, 2, 1)),  # 11 PM
        ("pcf8523", "00 00 00 45 59 17 21 03 06 34", (2034, 6, 21, 17, 59, 45)),
    ],
)
def test_registers_are_read_as_the_datasheets_lay_them_out(chip, registers, utc):
    memory = bytes.fromhex(registers).ljust(20, b"\0")

    class Bus:
        def readfrom_mem(self, address, register, count):
            assert address == 0x68
            return memory[register : register + count]

        def readfrom_mem_into(self, address, register, buffer):
            buffer[:] = self.readfrom_mem(address, register, len(buffer))

    assert Runtime().load(f"drivers.{chip}").Chip(Bus()).read() == utc


@pytest.mark.parametrize("jump_s", [7200, -3600, 5, None])
def test_a_jumping_backward_or_stopped_clock_is_never_followed(jump_s):
    simulation = tracking(**LOOSE_GEARS)
    oscillator = simulation.world.oscillator
    if jump_s:
        oscillator.set(oscillator.seconds() + jump_s)
    else:
        oscillator.stop()
    simulation.run(3)
    assert errors_deg(simulation, 3500).max() < 0.01
    assert "rtc_jumped" in events(simulation)
    simulation.run(120)
    assert stays_still(simulation)
    power_cycle(simulation)
    assert stays_still(simulation), "a reset must not make the jumped time look good"
    oscillator.rate = 1
    set_time(simulation)
    assert errors_deg(reach(simulation, "tracking"), 30).max() < 0.01


def step_chip(simulation, seconds):
    simulation.world.oscillator.set(simulation.world.oscillator.seconds() + seconds)


def test_a_glitch_that_has_healed_is_forgotten_at_a_cut():
    simulation = tracking(**LOOSE_GEARS)
    step_chip(simulation, 7200)
    simulation.run(15)
    step_chip(simulation, -7200)
    simulation.run(2)
    power_cycle(simulation)
    assert errors_deg(reach(simulation, "tracking"), 30).max() < 0.01
    assert events(simulation)[-5:-2] == ["rtc_jumped", "rtc_good", "boot"]


def test_a_glitch_that_heals_during_homing_is_forgotten_too():
    simulation = tracking(**LOOSE_GEARS)
    step_chip(simulation, 7200)
    simulation.run(15)
    simulation.type("home()")
    simulation.run(10)
    step_chip(simulation, -7200)
    simulation.run(3)
    power_cycle(simulation)
    assert errors_deg(reach(simulation, "tracking"), 30).max() < 0.01


def test_a_clock_that_was_set_back_within_the_day_is_trusted_after_a_cut():
    simulation = simulate(sensor=None, **LOOSE_GEARS)
    step_chip(simulation, 7200)
    reach(simulation, "tracking").tracker.save()
    set_time(simulation)
    simulation.run(60)
    power_cycle(simulation)
    assert errors_deg(reach(simulation, "tracking"), 30).max() < 0.01


@pytest.mark.parametrize("rate", [1 + 23 / (9 * 60), 0.977, 1.002])
def test_a_clock_that_runs_fast_or_slow_is_caught_against_the_crystal(rate):
    simulation = tracking(hour=7)
    step_chip(simulation, 0)
    simulation.world.oscillator.rate, worst_deg = rate, 0
    while "rtc_jumped" not in events(simulation):
        worst_deg = max(worst_deg, errors_deg(simulation, 20).max())
        assert worst_deg < 0.06  # 14 s
    assert "runs fast or slow" in simulation.type("status()")
    assert errors_deg(simulation, 3000).max() < 0.02
    power_cycle(simulation)
    assert stays_still(simulation)


@pytest.mark.long
@pytest.mark.parametrize("ppm", [300, -300])
def test_a_poor_but_sound_clock_on_a_poor_bus_is_followed_for_a_day(ppm):
    simulation = tracking(clock={"chip": "pcf8523"})
    step_chip(simulation, 0)
    simulation.world.oscillator.rate, draw = 1 + ppm * 1e-6, simulation.random("bus").random
    simulation.board.i2c_fails = lambda: draw() < 0.1
    simulation.run(86400)
    assert simulation.tracker.clock.seconds == pytest.approx(simulation.world.oscillator.seconds(), abs=1.1)
    assert "rtc_jumped" not in events(simulation)


@pytest.mark.parametrize(
    ("example", "fast_s", "site"),
    [("pico", 1200, {}), ("pico", -3600, {"latitude_deg": -34}), ("polar", 1200, {}), ("heliostat", 400, {})],
)
def test_the_model_follows_when_the_clock_that_it_was_learned_with_is_put_right(example, fast_s, site):
    simulation = simulate(example, site=site, world={"flaws": True, "float32": example == "polar"})
    step_chip(simulation, fast_s)
    run_until(simulation, lambda: simulation.tracker.mount.aligned, 3000)
    simulation.run(3600)
    simulation.world.sensor.failure = "dead"  # so that only the model can keep it on the Sun
    simulation.run(20)
    set_time(simulation)
    simulation.run(5)
    # No turn makes up for a refraction that was worked out for another hour's Sun: 0.02 deg in that winter.
    assert errors_deg(simulation, 60).max() < (0.03 if site else 0.02)
    power_cycle(simulation)
    assert errors_deg(reach(simulation, "tracking"), 10).max() < 0.2


def test_the_model_does_not_follow_a_clock_that_went_wrong_only_during_a_cut():
    simulation = locked(hour=7, learn_s=2 * 3600)
    terms = list(simulation.tracker.mount.terms_deg)
    simulation.type("stop()")
    step_chip(simulation, 2 * 3600)
    power_cycle(simulation)
    simulation.run(10)
    now = EPOCH + dt.timedelta(seconds=simulation.board.now_s)
    simulation.type(f"set_time({now.isoformat()!r}); resume()")
    simulation.run(5)
    assert list(simulation.tracker.mount.terms_deg) == terms
    assert errors_deg(reach(simulation, "tracking"), 30).max() < 0.15


def test_the_model_does_not_follow_the_drift_of_the_months_since_it_was_learned():
    simulation = locked()
    simulation.type("stop()")
    terms = list(simulation.tracker.mount.terms_deg)
    power_cycle(simulation, 200 * 86400)
    step_chip(simulation, 300)
    simulation.world.sensor.failure = "dead"
    simulation.run(5)
    set_time(simulation)
    simulation.run(5)
    assert list(simulation.tracker.mount.terms_deg) == terms


def logged_times(simulation):
    lines = (line.split() for line in simulation.type("events()").splitlines())
    return {code: dt.datetime.fromisoformat(time.replace("Z", "+00:00")) for time, code, *_ in lines}


def test_a_start_and_a_watchdog_reset_are_logged_with_their_time():
    simulation = simulate()
    started = true_time(simulation)
    simulation.run(5)
    simulation.tracker.save()
    simulation.board.timers.clear()
    run_until(simulation, lambda: simulation.resets)
    reset = true_time(simulation)
    simulation.run(30)
    logged = logged_times(simulation)
    assert abs(logged["boot"] - started).total_seconds() < 2
    assert abs(logged["watchdog"] - reset).total_seconds() < 2


def test_a_start_without_a_time_is_dated_when_the_time_comes():
    simulation = simulate(clock={"chip": "internal"})
    started = true_time(simulation)
    simulation.run(600)
    assert simulation.type("events()").startswith("(time unknown)        boot")
    set_time(simulation)
    assert abs(logged_times(simulation)["boot"] - started).total_seconds() < 2


def test_a_clock_that_went_back_while_off_is_refused():
    simulation = tracking()
    simulation.tracker.save()
    simulation.world.oscillator.set(simulation.board.now_s - 86400)
    power_cycle(simulation)
    assert stays_still(simulation)
    assert simulation.tracker.reason == "rtc_behind"


def test_passing_bus_errors_do_not_stop_tracking():
    simulation = reach(simulate("polar"), "calibrating")  # its sensor is on the bus too
    reach(simulation, "tracking").run(1800)
    draw = simulation.random("bus").random
    simulation.board.i2c_fails = lambda: draw() < 0.02
    assert errors_deg(simulation, 900).max() < 0.01
    assert simulation.tracker.clock.errors > 20
    assert simulation.tracker.feedback.parts.sensor.errors < 10
    simulation.board.i2c_fails = lambda: True
    assert errors_deg(simulation, 300).max() < 0.02
    simulation.board.i2c_fails = None
    simulation.run(5)
    assert events(simulation)[-2:] == ["rtc_silent", "rtc_good"]
    assert not faults(simulation)


@pytest.mark.parametrize("example", ["pico", "pybv11"])
def test_an_ide_that_sets_local_time_does_not_move_the_mount(example):
    simulation = simulate(example, clock={"chip": "internal"}, sensor=None)
    assert stays_still(simulation)
    set_time(simulation)
    power_cycle(simulation)
    if example == "pico":
        assert stays_still(simulation), "a reset clears the Pico's RTC"
        set_time(simulation)
    reach(simulation, "tracking")
    local = true_time(simulation) + dt.timedelta(hours=2)
    as_an_ide_does = (*local.timetuple()[:3], local.isoweekday(), *local.timetuple()[3:6], 0)
    simulation.runtime.load("machine").RTC().datetime(as_an_ide_does)
    assert errors_deg(simulation, 300).max() < 0.01
    simulation.board.timers.clear()  # a soft reset, which keeps the RTC
    simulation.power_on()
    simulation.run(1)
    assert stays_still(simulation)


def test_a_published_sentence():
    # The example that NMEA guides have used since the 1990s. Its century is for Gps to decide.
    seconds, *place, _ = nmea.parse(b"$GPRMC,123519,A,4807.038,N,01131.000,E,022.4,084.4,230394,003.1,W*6A\r")
    assert EPOCH + dt.timedelta(seconds=seconds) == dt.datetime.fromisoformat("2094-03-23T12:35:19+00:00")
    assert place == pytest.approx([48.1173, 11.516667], abs=1e-5)


@given(CENTURY, st.floats(-90, 90), st.floats(-180, 180), st.sampled_from(["GP", "GN", "BD"]), st.data())
def test_sentences_round_trip_and_any_changed_byte_is_refused(
    time, latitude_deg, longitude_deg, talker, data
):
    line = rmc(time, latitude_deg, longitude_deg, talker=talker)
    seconds, *place, _ = nmea.parse(line)
    assert seconds == (time.replace(microsecond=0) - dt.datetime(2000, 1, 1)).total_seconds()
    assert place == pytest.approx([latitude_deg, longitude_deg], abs=3e-5)
    at = data.draw(st.integers(0, len(line) - 6))
    assert nmea.parse(line[:at] + bytes([line[at] ^ data.draw(st.integers(1, 255))]) + line[at + 1 :]) is None
    assert nmea.parse(rmc(time, status="V")) is None


@given(
    st.lists(st.text("0123456789.-eAVNSEWnaif ", max_size=10), min_size=0, max_size=12),
    st.binary(max_size=40),
)
def test_nonsense_never_raises_or_gives_an_impossible_place(fields, noise):
    good = ["120000", "A", "5159.2", "N", "00557.0", "E", "", "", "210627"]
    mixed = [field or proper for field, proper in zip(fields, good)] + good[len(fields) :]
    for line in (sentence(",".join(["GPRMC", *mixed])), sentence(",".join(["GPRMC", *fields])), noise):
        fix = nmea.parse(line)
        assert fix is None or (abs(fix[1]) <= 90 and abs(fix[2]) <= 180)


def test_a_fix_is_found_anywhere_in_a_long_burst_that_is_read_in_small_pieces():
    when = EPOCH + dt.timedelta(days=9999)
    for before_bytes in range(0, 900, 7):
        stream, sizes = io.BytesIO(b"x" * before_bytes + b"\n" + rmc(when) + sentence("GPGSV,1,1,00")), []

        def read(size, stream=stream, sizes=sizes):
            sizes.append(size)
            return stream.read(size)

        uart = SimpleNamespace(any=lambda stream=stream: len(stream.getvalue()) - stream.tell(), read=read)
        assert nmea.NmeaReceiver(uart).read()[0] == 9999 * 86400
        assert (max(sizes) <= 128, uart.any()) == (True, 0)


@pytest.mark.parametrize("late_ms", [[408], [950], range(0, 1000, 200)], ids=["0.408", "0.95", "5 Hz"])
def test_fixes_between_the_seconds_set_the_clock_to_the_second(late_ms):
    simulation = simulate(sensor=None, gps=GPS)
    simulation.world.oscillator.set(simulation.board.now_s + 500.5)
    for second in range(int(simulation.board.now_s) + 1, int(simulation.board.now_s) + 40):
        for ms in late_ms:
            simulation.run_until(second + ms / 1000)
            simulation.board.uart_bytes += rmc(EPOCH + dt.timedelta(seconds=second), fraction=f".{ms:03}")
    assert simulation.world.oscillator.seconds() == pytest.approx(simulation.board.now_s, abs=0.15)


def test_a_date_in_1999_is_from_a_receiver_that_has_rolled_over():
    simulation = simulate(sensor=None, gps=GPS, date=dt.date(2038, 12, 1))
    simulation.board.i2c_chips[0x68].lose_time()
    power_cycle(simulation)
    early = dt.timedelta(weeks=2048)
    assert (true_time(simulation) - early).year == 1999
    broadcast(simulation, 30, early)
    assert simulation.world.oscillator.seconds() == pytest.approx(simulation.board.now_s, abs=0.3)


def test_setting_a_pcf8523_selects_the_load_for_a_common_crystal():
    simulation = simulate(clock={"chip": "pcf8523"})
    set_time(simulation)
    assert simulation.board.i2c_chips[0x68].registers[0] == 0x80  # Control_1: CAP_SEL alone


def broadcast(simulation, seconds, early=dt.timedelta(0), **fix):
    """A sentence 0.1 s after each second, in two pieces, among others."""
    for _ in range(seconds):
        simulation.run_until(int(simulation.board.now_s) + 1.1)
        line = sentence("GPGSV,1,1,00") + rmc(true_time(simulation) - early, **fix)
        for piece in (line[:40], line[40:]):
            simulation.board.uart_bytes += piece
            simulation.run(0.03)


@pytest.mark.parametrize("early", [dt.timedelta(0), dt.timedelta(weeks=1024)])
def test_gps_sets_a_lost_clock_also_after_a_week_rollover(early):
    simulation = simulate(gps=GPS, sensor=None)
    simulation.board.i2c_chips[0x68].lose_time()
    broadcast(simulation, 30, status="V")
    assert simulation.tracker.state == "waiting"
    broadcast(simulation, 60, early)
    assert simulation.world.oscillator.seconds() == pytest.approx(simulation.board.now_s, abs=0.25)
    assert events(simulation).count("gps_set") == 1


@pytest.mark.parametrize("year", [2037, 2046, 2047, 2090, 2007])
def test_gps_puts_a_mistyped_year_right(year):
    simulation = tracking(gps=GPS, **LOOSE_GEARS)
    simulation.type(f"set_time({true_time(simulation).replace(year=year).isoformat()!r})")
    simulation.run(300)
    broadcast(simulation, 300)
    assert simulation.world.oscillator.seconds() == pytest.approx(simulation.board.now_s, abs=0.25)
    power_cycle(simulation)
    assert errors_deg(reach(simulation, "tracking"), 30).max() < 0.01


@pytest.mark.parametrize("error_h", [47, -1])
def test_a_gps_makes_no_large_step_against_a_clock_that_the_sun_has_confirmed(error_h):
    simulation, early = locked(60, gps=GPS), dt.timedelta(hours=-error_h)
    broadcast(simulation, 60, early)
    assert "gps_set" not in events(simulation)
    assert "Warning: wrong_gps: The GPS is far" in simulation.type("faults()")
    assert errors_deg(simulation, 10).max() < 0.03
    assert simulation.type("faults()").strip() == "No faults.", "it has fallen silent"

    # A person overrules the Sun, and the GPS then overrules the person.
    simulation.type(f"set_time({(true_time(simulation) + dt.timedelta(minutes=20)).isoformat()!r})")
    simulation.run(60)
    assert simulation.tracker.calibration.confirmed_s > simulation.board.now_s
    broadcast(simulation, 30)
    assert simulation.world.oscillator.seconds() == pytest.approx(simulation.board.now_s, abs=0.25)


def test_in_2050_the_clock_gives_the_era_to_a_receiver_that_has_rolled_over():
    simulation = simulate(date=dt.date(2050, 6, 21), gps=GPS, sensor=None)
    step_chip(simulation, -100)
    broadcast(simulation, 30, dt.timedelta(weeks=1024))
    assert simulation.world.oscillator.seconds() == pytest.approx(simulation.board.now_s, abs=0.25)


def test_a_few_wild_fixes_do_not_set_the_clock():
    simulation = tracking(gps=GPS)
    broadcast(simulation, 20)
    broadcast(simulation, 5, dt.timedelta(hours=3))
    broadcast(simulation, 20)
    assert "gps_set" not in events(simulation)


def test_gps_gives_the_site_once_and_it_is_kept():
    truth = {"site": {"latitude_deg": -33.87, "longitude_deg": 151.2}}
    unknown = {"latitude_deg": None, "longitude_deg": None, "from_gps": True}
    simulation = simulate(gps=GPS, site=unknown, sensor=None, world={"true_settings": truth}, **LOOSE_GEARS)
    assert stays_still(simulation)
    assert simulation.tracker.reason == "no_site"
    broadcast(simulation, 400, latitude_deg=-33.87, longitude_deg=151.2)
    assert simulation.resets == 1
    power_cycle(simulation)
    assert errors_deg(reach(simulation, "tracking"), 30).max() < 0.01


def test_stray_fixes_cost_no_calibration_but_a_real_move_gives_a_new_site():
    home = {"latitude_deg": 51.98738, "longitude_deg": 5.95027}
    unknown = {"latitude_deg": None, "longitude_deg": None, "from_gps": True}
    simulation = simulate(gps=GPS, site=unknown, world={"true_settings": {"site": home}})
    broadcast(simulation, 900)
    assert (simulation.resets, simulation.tracker.mount.aligned) == (1, True)
    away_deg = home["latitude_deg"] + 0.012
    for seconds in (2, 300, 300):
        broadcast(simulation, seconds, latitude_deg=away_deg)
        broadcast(simulation, 5)
    assert (simulation.resets, simulation.tracker.mount.aligned) == (1, True)
    broadcast(simulation, 620, latitude_deg=away_deg)
    assert (simulation.resets, events(simulation).count("new_site")) == (2, 2)
