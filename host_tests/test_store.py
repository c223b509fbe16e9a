"""What survives a reset, a cut in mid-write, other settings and other releases."""

import json
import struct
import zlib

import numpy as np
import pytest

from rigs import (
    LOOSE_GEARS,
    errors_deg,
    events,
    faults,
    loads_deg,
    locked,
    power_cycle,
    reach,
    settings,
    simulate,
    steps_made,
)
from soltracker.bench import tracking
from soltracker.sim.chips import PowerCut


def medium_of(simulation):
    return simulation.flash if simulation.board.rp2 else simulation.board.i2c_chips[0x57]


@pytest.mark.parametrize("example", ["pico", "blackpill"])
@pytest.mark.parametrize("earlier_saves", [1, 2])
def test_a_cut_after_every_byte_leaves_the_old_state_or_the_new(example, earlier_saves):
    simulation = simulate(example)
    store, driver, medium = (
        simulation.runtime.load("storage.records"),
        simulation.tracker.store.medium,
        medium_of(simulation),
    )
    simulation.power_off()
    old, new = (simulation.random(name).randbytes(540) for name in ("old", "new"))
    for payload in [b"older", old][-earlier_saves:]:
        store.save(driver, 0, 1, payload)
    contents = "files" if example == "pico" else "memory"
    before, outcomes = getattr(medium, contents), []
    for count in range(len(new) + 15):
        setattr(medium, contents, before.copy())
        medium.bytes_until_cut = count
        try:
            store.save(driver, 0, 1, new)
        except PowerCut:
            pass
        outcomes.append(store.load(driver, 0, 1))
    assert outcomes == [old] * (len(new) + 14) + [new]


@pytest.mark.parametrize("example", ["pico", "blackpill"])
def test_calibration_and_history_survive_a_cut(example):
    simulation = locked(
        example=example, hour=6, learn_s=4 * 3600, world={"misalign_deg": (60, 2, -1)}, **LOOSE_GEARS
    )
    power_cycle(simulation)
    simulation.world.sensor.failure = "dead"
    assert np.percentile(errors_deg(reach(simulation, "tracking"), 600), 95) < 0.02
    assert events(simulation)[-4:] == ["locked", "boot", "homed", "homed"]


@pytest.mark.long
def test_five_cuts_a_day():
    day = tracking.power_cuts(1, False)
    assert day["p95_deg"] <= 0.02
    assert day["tracked_fraction"] >= 0.9
    assert day["overtravel_deg"] == 0


@pytest.mark.parametrize(("command", "state"), [("stow()", "stowed"), ("stop()", "manual")])
def test_a_stow_or_a_stop_survives_a_reset(command, state):
    simulation = reach(
        simulate(
            "blackpill",
            sensor=None,
            axis1={"stow_deg": 30, "self_locking": False},
            axis2={"self_locking": False},
        ),
        "tracking",
    )
    simulation.type(command)
    power_cycle(simulation, 0)
    before_deg = loads_deg(simulation)
    simulation.run(400)
    assert simulation.tracker.state == state
    assert loads_deg(simulation) == pytest.approx([30, 90] if state == "stowed" else before_deg, abs=0.01)


@pytest.mark.parametrize("error", [MemoryError, ImportError], ids=["heap", "stack, in an import"])
def test_a_save_that_finds_no_room_is_made_later_and_is_no_fault(error):
    simulation = reach(simulate("blackpill", sensor=None), "tracking")
    medium = simulation.tracker.store.medium

    def no_heap(_slot, _start, _size):
        raise error

    medium.read = no_heap
    assert "will not survive a reset" in simulation.type("stow()")
    simulation.run(20)
    assert "cannot be read or written" in simulation.type("status()")
    assert not faults(simulation)
    del medium.read
    simulation.run(200)
    assert "Store" not in simulation.type("status()")
    power_cycle(simulation)
    assert simulation.tracker.mode == "stow"


def test_an_stm32_without_a_store_says_so_and_never_writes_flash():
    simulation = reach(simulate("pybv11", store={"type": "none"}, sensor=None), "tracking")
    assert "will not survive a reset" in simulation.type("stow()")
    simulation.run(4000)
    assert list(simulation.flash.files) == ["settings.json"]


@pytest.mark.parametrize("change", [{"site": {"latitude_deg": 48}}, {"axis1": {"gear_ratio": 61}}])
def test_another_rigs_calibration_is_not_applied_and_not_lost(change):
    simulation = locked(learn_s=60)
    simulation.tracker.save()
    terms, original = list(simulation.tracker.mount.terms_deg), simulation.flash.files["settings.json"]
    simulation.flash.files["settings.json"] = json.dumps(settings(**change)).encode()
    power_cycle(simulation)
    assert not any(simulation.tracker.mount.terms_deg)
    assert "other_rig" in events(simulation)
    simulation.type("stop(); resume()")  # two saves, which replace both copies
    simulation.flash.files["settings.json"] = original
    power_cycle(simulation)
    assert list(simulation.tracker.mount.terms_deg) == terms


@pytest.mark.parametrize("slot", [1, 3, 5])
def test_a_record_from_a_newer_format_is_left_untouched(slot):
    simulation = simulate()
    body = struct.pack("<2sHIH", b"ST", 6, 7, 6) + b"future"
    simulation.flash.files[f"state{slot}.bin"] = struct.pack("<I", zlib.crc32(body)) + body
    before = dict(simulation.flash.files)
    power_cycle(simulation)
    reach(simulation, "tracking").run(4000)
    simulation.type("stow()")
    assert simulation.flash.files == before
    assert "newer release" in simulation.type("status()")


@pytest.mark.parametrize("silent_s", [1, 600])
@pytest.mark.parametrize("example", ["pico", "blackpill"])
def test_a_stop_outlasts_a_bus_that_fails_at_the_start(example, silent_s):
    simulation = locked(example=example, learn_s=60, world={"flaws": False, "misalign_deg": (0, 0, 0)})
    simulation.type("stop()")
    simulation.run(2)
    before = steps_made(simulation)
    simulation.board.i2c_fails = lambda: True
    power_cycle(simulation)
    simulation.run(silent_s)
    simulation.board.i2c_fails = None
    simulation.run(1200)
    assert (simulation.tracker.state, steps_made(simulation), faults(simulation)) == ("manual", before, [])
    assert "Store" not in simulation.type("status()")
    assert events(simulation).index("locked") < len(events(simulation)) - events(simulation)[::-1].index(
        "boot"
    )
    simulation.type("resume()")
    assert errors_deg(reach(simulation, "tracking", 30), 10).max() < 0.1


def test_a_silent_eeprom_holds_the_mount_until_someone_goes_on_without_it_and_is_not_overwritten():
    simulation = locked(example="blackpill", learn_s=60)
    eeprom = simulation.board.i2c_chips.pop(0x57)
    before = bytes(eeprom.memory), steps_made(simulation)
    power_cycle(simulation)
    simulation.run(600)
    assert (faults(simulation), steps_made(simulation)) == ([("no_store", 0)], before[1])
    simulation.type("resume()")
    simulation.board.i2c_chips[0x57] = eeprom
    reach(simulation, "tracking").run(4000)
    assert eeprom.memory == before[0]
    assert "cannot be read or written" in simulation.type("status()")
    power_cycle(simulation)
    simulation.run(3)
    assert simulation.tracker.state == "homing", "the stored position is from before those moves"


def test_a_mount_whose_position_cannot_be_written_anywhere_waits():
    simulation = reach(simulate("blackpill", sensor=None), "tracking")
    simulation.board.i2c_fails = lambda: True
    simulation.run(3)
    before = steps_made(simulation)
    simulation.run(600)
    assert (faults(simulation), steps_made(simulation)) == ([("no_store", 0)], before)
    simulation.board.i2c_fails = None
    assert errors_deg(reach(simulation, "tracking", 20), 10).max() < 0.01


def test_a_site_from_gps_and_its_calibration_outlast_a_bus_that_fails_at_the_start():
    simulation = locked(example="blackpill", learn_s=60)
    unknown = {"latitude_deg": None, "longitude_deg": None, "from_gps": True}
    given = settings("blackpill", site=unknown, gps={"tx_pin": "PA2", "rx_pin": "PA3"})
    simulation.flash.files["settings.json"] = json.dumps(given).encode()
    simulation.board.i2c_fails = lambda: True
    power_cycle(simulation)
    simulation.run(1)
    simulation.board.i2c_fails = None
    assert reach(simulation, "tracking", 30).tracker.mount.aligned
