"""What used to cost a DC rig its wind stow, judged by the true angles."""

import datetime as dt

import numpy as np
import pytest

import mishaps
from networked import heard, online
from rigs import events, faults, loads_deg, power_cycle, reach, run_until, simulate, status
from soltracker.sim.dc_mishaps import Creep, Tremble, WeakBattery

pytestmark = pytest.mark.long

CONTACT = {"type": "contact", "pin": "GP14", "hold_s": 60}
# The example's drives, with coarser pulses and a shorter way home, to save time.
SLEW = {
    "axis1": {"min_deg": -100, "home_deg": -98, "park_deg": -50, "pulses_per_turn": 230},
    "axis2": {"pulses_per_turn": 230},
}


def tracking(example, hour=9, date=dt.date(2027, 6, 21), **sections):
    axes = {
        name: {**keys, **sections.pop(name, {})} for name, keys in SLEW.items() if example == "slew-drive"
    }
    simulation = simulate(example, hour, date, sensor=None, wind=CONTACT, **axes, **sections)
    return reach(simulation, "tracking", 3000)


def actuators(*arguments, **sections):
    return tracking("linear-actuator", *arguments, **sections)


def slew_drives(*arguments, **sections):
    return tracking("slew-drive", *arguments, **sections)


def off_stow_deg(simulation):
    return np.subtract(loads_deg(simulation), [axis["stow_deg"] for axis in simulation.world.axes])


def stow(simulation, timeout_s=300):
    simulation.world.wind_contact = True
    reach(simulation, "stowed", timeout_s)
    assert abs(off_stow_deg(simulation)).max() < 0.5
    return simulation


def trace(simulation, seconds, step_s=1):
    """The true angles from the stow. All along, the doubt must cover the count's error."""
    found = []
    for _ in range(round(seconds / step_s)):
        simulation.run(step_s)
        found.append(off_stow_deg(simulation))
        for axis, motor in zip(simulation.tracker.motors.axes, simulation.world.motors):
            if axis.position.homed and not motor.speed:
                leverage = axis.position.linkage.leverage(motor.load_deg) if axis.position.linkage else 1
                assert (
                    abs(axis.position.angle_deg() - motor.load_deg)
                    < (axis.position.uncertainty_deg + 0.4) / leverage
                )
        assert simulation.tracker.state != "stowed" or abs(found[-1]).max() < 5
    return np.array(found)


def count_writes(simulation):
    """A list that grows by the name of each file that is written."""
    names, flash = [], simulation.flash

    class Counted(dict):
        def __setitem__(self, name, data):
            names.extend([] if data else [name])
            super().__setitem__(name, data)

    flash.files = Counted(flash.files)
    return names


@pytest.mark.ci
@pytest.mark.parametrize("minutes", [10, 240])
def test_a_reed_that_trembles_now_and_then_is_no_fault(minutes):
    simulation = actuators()
    simulation.type("stop()")
    simulation.run(3)
    motor, writes = simulation.world.motors[0], count_writes(simulation)
    Tremble(simulation.world, motor).every(20)
    starts = motor.starts
    simulation.run(60 * minutes)
    assert (faults(simulation), motor.starts, writes) == ([], starts, [])
    stow(simulation)
    assert (faults(simulation), "runaway" in events(simulation)) == ([], False)


@pytest.mark.ci
@pytest.mark.parametrize(
    ("hertz", "seconds", "state"),
    [(2, 15, "stowed"), (12, 30, "fault"), (2, 7200, "fault")],
)
def test_a_reed_that_trembles_in_the_stow_stays_there_and_is_checked_in_the_next_calm(hertz, seconds, state):
    simulation = stow(actuators())
    motor, writes = simulation.world.motors[0], count_writes(simulation)
    tremble, starts = Tremble(simulation.world, motor), motor.starts
    tremble.every(1 / hertz)
    simulation.run(seconds)
    tremble.every(None)
    simulation.run(300)
    assert (motor.starts, simulation.tracker.state) == (starts, state)
    assert faults(simulation) == [("not_stowed", 1)] * (state == "fault"), "it cannot be sure"
    assert len(writes) < 50
    simulation.world.wind_contact = False
    reach(simulation, "homing", 70)
    reach(simulation, "tracking", 3000)
    assert status(simulation)["doubt_deg"] == [0, 0]
    assert status(simulation)["actual_deg"] == pytest.approx(loads_deg(simulation), abs=0.25)


@pytest.mark.ci
@pytest.mark.parametrize("hertz", [2, 4, 12])
def test_a_reed_that_goes_on_trembling_does_not_keep_the_other_axis_from_its_stow(hertz):
    """At 12 Hz it is as fast as the motor, but takes no notice of ENABLE."""
    simulation = actuators()
    Tremble(simulation.world, simulation.world.motors[0]).every(1 / hertz)
    simulation.run(4)
    simulation.world.wind_contact = True
    off_deg = abs(trace(simulation, 100)[-1])
    assert off_deg[1] < 0.5
    assert off_deg[0] < 2 or hertz == 12


@pytest.mark.ci
@pytest.mark.parametrize(("angle_deg", "seconds"), [(0.04, 0.05), (-0.04, 5), (-3, 600)])
def test_a_creep_is_counted(angle_deg, seconds):
    simulation = slew_drives()
    simulation.type("stop()")
    simulation.run(3)
    creep, before_deg = Creep(simulation.world, simulation.world.motors[0]), loads_deg(simulation)[0]
    for _ in range(4):
        creep.push(angle_deg, seconds)
        simulation.run(seconds + 30)
    assert loads_deg(simulation)[0] - before_deg == pytest.approx(4 * angle_deg, abs=0.02)
    assert status(simulation)["actual_deg"] == pytest.approx(loads_deg(simulation), abs=0.05)
    stow(simulation)
    assert (faults(simulation), "runaway" in events(simulation)) == ([], False)


@pytest.mark.ci
def test_a_position_that_was_stored_at_rest_follows_a_creep():
    simulation = slew_drives(clock={"chip": "pcf8523"})
    simulation.type("stop()")
    Creep(simulation.world, simulation.world.motors[0]).push(2, 100)
    simulation.run(110)
    power_cycle(simulation)
    assert status(simulation)["actual_deg"] == pytest.approx(loads_deg(simulation), abs=0.3)


@pytest.mark.ci
def test_a_runaway_that_is_over_does_not_cancel_the_stow():
    simulation = actuators()
    motor = simulation.world.motors[0]
    motor.weld(1)
    simulation.run(300)
    motor.weld(0)
    simulation.run(1000)
    assert (faults(simulation), simulation.world.enabled()) == ([("runaway", 1)], False)
    simulation.world.wind_contact = True
    assert abs(trace(simulation, 100)[-1, 1]) < 0.5
    assert "runaway" not in dict(faults(simulation))


@pytest.mark.ci
def test_a_runaway_that_is_cleared_while_it_runs_is_a_fault_again():
    simulation = slew_drives()
    simulation.world.motors[0].weld(1)
    run_until(simulation, lambda: faults(simulation), 5)
    simulation.type("clear_faults()")
    simulation.run(2)
    assert faults(simulation) == [("runaway", 1)]


@pytest.mark.ci
def test_runs_with_no_pulses_that_end_too_soon_for_a_stall_add_to_the_doubt():
    simulation = actuators()
    motor, axis = simulation.world.motors[1], simulation.tracker.motors.axes[1]
    motor.pulses_dead, start_deg = True, motor.load_deg
    for _ in range(6):
        simulation.type("jog(0, 5)")
        while not motor.voltage:
            simulation.run(0.01)
        simulation.run(0.3)
        simulation.type("stop()")
        simulation.run(2)
    assert not faults(simulation)
    assert 1 < motor.load_deg - start_deg < axis.position.uncertainty_deg


def test_a_motor_that_runs_whenever_it_has_power_is_tried_seldom_in_wind_and_reported():
    simulation = actuators()
    motor, before_deg = simulation.world.motors[0], loads_deg(simulation)[0]
    motor.weld(-1)
    simulation.world.wind_contact = True
    simulation.run(3600)
    assert before_deg - loads_deg(simulation)[0] < 20
    assert faults(simulation) == [("runaway", 1), ("not_stowed", 1), ("not_stowed", 2)]


@pytest.mark.parametrize("weight", [-0.12, 0.12])
@pytest.mark.parametrize("cuts", [0, 8])
@pytest.mark.parametrize(("rig", "index"), [(actuators, 0), (slew_drives, 0), (slew_drives, 1)])
def test_with_a_broken_pulse_wire_it_goes_toward_the_stow_by_time(rig, index, cuts, weight):
    simulation = rig()
    motor = simulation.world.motors[index]
    motor.weight = weight
    simulation.type("home()")  # which times it in both directions
    simulation.run(5)
    reach(simulation, "tracking", 3000)
    motor.pulses_dead, simulation.world.wind_contact = True, True
    began_deg, off_deg = abs(off_stow_deg(simulation)[index]), []
    for _ in range(cuts):
        off_deg.append(trace(simulation, 23))
        power_cycle(simulation, 1)
    off_deg = abs(np.concatenate([*off_deg, trace(simulation, 3 * 3600, 5)]))
    assert off_deg[-1, 1 - index] < 0.5 + status(simulation)["doubt_deg"][1 - index]
    off_deg = off_deg[:, index]
    # Its stow is at a limit, of which it keeps well short.
    assert off_deg[-1] < (0.45 if index else 0.3) * began_deg
    assert (off_deg - np.minimum.accumulate(off_deg)).max() < 2, "never away from the stow"
    assert motor.overtravel_deg < (3 if rig is actuators else 0.01)  # homing has been to the end switch
    assert faults(simulation) == [("stalled", index + 1), ("not_stowed", index + 1)]
    assert events(simulation).count("not_stowed") <= 1 + cuts
    motor.pulses_dead, simulation.world.wind_contact = False, False
    run_until(simulation, lambda: simulation.tracker.state == "tracking", 3 * 3600)
    assert simulation.error_deg() < 0.5


def test_a_home_switch_shows_a_motor_with_no_pulses_where_its_stow_is():
    simulation = slew_drives(axis2={"stow_deg": 3})
    simulation.world.motors[1].pulses_dead = simulation.world.wind_contact = True
    simulation.world.supply.mean = 0.85
    assert abs(trace(simulation, 1500)[-1]).max() < 2
    assert (simulation.tracker.state, faults(simulation)) == ("stowed", [("stalled", 2)])
    assert simulation.world.motors[1].overtravel_deg == 0


def test_tries_with_no_pulses_come_to_an_end():
    """Each cut brings the next one forward to an hour, which saves waiting for three weeks."""
    simulation = slew_drives()
    motor = simulation.world.motors[0]
    motor.pulses_dead, motor.weight, simulation.world.wind_contact = True, -0.12, True
    before_deg = abs(trace(simulation, 1200, 5)[-1, 0])
    for _ in range(70):  # a start in wind has a try at once
        power_cycle(simulation)
        simulation.run(10)
    starts = motor.starts
    for windy in (False, True):
        simulation.world.wind_contact = windy
        power_cycle(simulation)
        simulation.run(4000)
    assert motor.starts == starts
    assert abs(off_stow_deg(simulation)[0]) < before_deg + 3 < 15
    motor.pulses_dead = simulation.world.wind_contact = False
    simulation.type("clear_faults()")
    reach(simulation, "tracking", 3000)


@pytest.mark.ci
@pytest.mark.parametrize("rig", [actuators, slew_drives])
def test_a_contact_that_trembles_does_not_hide_a_stall(rig):
    simulation = rig()
    motor = simulation.world.motors[0]
    motor.jammed = True
    Tremble(simulation.world, motor).every(0.5)
    simulation.type("jog(30)")
    simulation.run(10)
    assert (faults(simulation), motor.stalled_s < 4) == ([("stalled", 1)], True)


@pytest.mark.ci
def test_a_tremble_that_looks_like_a_long_coast_becomes_doubt():
    simulation = actuators()
    motor, axis = simulation.world.motors[0], simulation.tracker.motors.axes[0]
    simulation.type("jog(10)")
    simulation.run(3)
    tremble = Tremble(simulation.world, motor)
    tremble.every(1 / 12)
    while motor.voltage:
        simulation.run(0.05)
    simulation.run(2)
    tremble.every(None)
    simulation.run(1)
    assert (
        1.5
        < abs(axis.position.angle_deg() - motor.load_deg)
        < axis.position.uncertainty_deg / axis.position.linkage.leverage(motor.load_deg)
    )


@pytest.mark.parametrize(("slip_deg", "doubt_deg"), [(15, 0), (22, 7)])
def test_a_slip_that_puts_the_switch_beyond_the_limit_is_found_from_the_far_end_stop(slip_deg, doubt_deg):
    simulation = slew_drives(16)
    simulation.world.motors[0].slip(slip_deg)
    simulation.tracker.motors.axes[0].position.add_uncertainty(doubt_deg)
    simulation.run(13 * 3600)
    assert ("lost_steps" in events(simulation), faults(simulation)) == (True, [])
    assert status(simulation)["actual_deg"] == pytest.approx(loads_deg(simulation), abs=0.1)


def test_an_actuator_at_its_far_end_with_a_count_at_home_finds_its_way_back():
    """A relay that sticks can do this, since one channel does not say which way the motor turns."""
    simulation = actuators()
    axis, motor = simulation.tracker.motors.axes[0], simulation.world.motors[0]
    simulation.type("stop()")
    simulation.run(5)
    motor.shaft_deg = motor.load_deg = axis.max_deg + motor.stop_deg - 0.3  # just inside that end switch
    axis.set_position(round(axis.position.steps_at(-61.6)))
    axis.position.add_uncertainty(3)
    simulation.type("resume()")
    run_until(simulation, lambda: "lost_steps" in events(simulation), 2 * 3600)
    reach(simulation, "tracking", 3600)
    assert status(simulation)["actual_deg"] == pytest.approx(loads_deg(simulation), abs=0.3)


@pytest.mark.ci
def test_an_axis_that_is_blocked_only_toward_its_stow_gets_free_in_a_calm():
    simulation = actuators()
    motor = simulation.world.motors[1]
    motor.obstacle_deg, motor.jammed = motor.shaft_deg, True
    simulation.type("jog(0, -10)")
    simulation.run(40)  # past the first try, which goes back
    motor.jammed = False
    run_until(simulation, lambda: not faults(simulation), 300)


def test_an_obstacle_in_a_long_gale_is_not_pushed_at_for_hours():
    simulation = slew_drives(axis2={"stow_deg": 10})
    motor = simulation.world.motors[1]
    motor.obstacle_deg, simulation.world.wind_contact = 30, True
    assert trace(simulation, 3 * 3600, 10)[-1] == pytest.approx([0, 20], abs=0.5)
    assert (motor.stalled_s < 40, ("not_stowed", 2) in faults(simulation)) == (True, True)
    motor.obstacle_deg = None
    reach(simulation, "stowed", 400)


@pytest.mark.ci
def test_ice_that_breaks_at_once_costs_no_homing_in_the_gale():
    simulation = actuators()
    motor = simulation.world.motors[0]
    motor.jammed = simulation.world.wind_contact = True
    simulation.run(30)
    assert ("not_stowed", 1) in faults(simulation)
    motor.jammed = False
    off_deg = abs(trace(simulation, 80)[:, 0])
    assert (off_deg.max() - off_deg[0] < 0.5, off_deg[-1] < 0.5) == (True, True)
    assert (simulation.tracker.state, faults(simulation)) == ("stowed", [])


@pytest.mark.parametrize("chip", ["ds3231", "pcf8523"])
@pytest.mark.parametrize("rig", [actuators, slew_drives])
def test_a_battery_that_resets_the_board_at_each_start_is_named_and_spared(rig, chip):
    simulation = rig(clock={"chip": chip})
    battery, writes = WeakBattery(simulation.world), count_writes(simulation)
    battery.lasts_s = 0.05
    trace(simulation, 90 * 60, 5)
    assert 3 <= simulation.resets <= 8
    assert len(writes) < 40
    assert (simulation.tracker.reason, faults(simulation)) == ("supply", [("supply", 0)])
    assert "Check the battery" in simulation.type("faults()")
    assert events(simulation).count("supply") == 1
    battery.lasts_s, simulation.world.wind_contact = None, True
    off_deg = trace(simulation, 900)[-1]
    assert abs(off_deg).max() < 2.5, "at a limit it keeps its doubt"
    assert "supply" not in dict(faults(simulation))
    assert [motor.stalled_s for motor in simulation.world.motors] == [0, 0]


def test_a_cut_in_a_new_stows_first_try_does_not_bring_back_the_supplys_long_pause():
    simulation = actuators()
    battery = WeakBattery(simulation.world)
    battery.lasts_s = 0.05
    simulation.run(1800)
    battery.lasts_s, simulation.world.wind_contact = None, True
    run_until(simulation, lambda: any(motor.speed for motor in simulation.world.motors), 20)
    power_cycle(simulation)
    simulation.run(5)
    run_until(simulation, lambda: simulation.world.motors[0].speed, 30)
    assert abs(trace(simulation, 200)[-1]).max() < 2.5


def test_a_battery_that_stands_the_short_runs_of_homing_is_named_too():
    simulation = slew_drives(clock={"chip": "pcf8523"})
    simulation.type("home()")
    run_until(simulation, lambda: loads_deg(simulation)[0] < -97.5 and loads_deg(simulation)[1] < 3, 600)
    WeakBattery(simulation.world).lasts_s = 2
    simulation.run(3600)
    assert faults(simulation) == [("supply", 0)]
    assert simulation.resets <= 8


def test_resets_do_not_send_the_tries_of_a_lost_axis_with_no_pulses_all_one_way():
    simulation = slew_drives(clock={"chip": "pcf8523"})
    simulation.world.motors[0].pulses_dead = simulation.world.wind_contact = True
    power_cycle(simulation)
    simulation.run(200)
    before_deg = loads_deg(simulation)[0]
    for _ in range(20):
        power_cycle(simulation)
        simulation.run(60)
    assert simulation.tracker.motors.axes[0].drive.protection.silent_tries > 20
    assert loads_deg(simulation)[0] == pytest.approx(before_deg, abs=1)


@pytest.mark.ci
def test_cuts_at_rest_are_no_fault_of_the_supply():
    simulation = stow(actuators())
    for _ in range(6):
        power_cycle(simulation)
        simulation.run(8)
    assert (simulation.tracker.state, faults(simulation)) == ("stowed", [])


@pytest.mark.parametrize("bank_deg", [-44, -57])
def test_a_snow_bank_never_becomes_home(bank_deg):
    simulation = actuators(12.5, dt.date(2027, 2, 1))
    motor = simulation.world.motors[0]
    motor.obstacle_deg = bank_deg
    for _ in range(3):
        trace(simulation, 5 * 3600, 60)  # the Sun sets, and the check at dusk meets the bank
        power_cycle(simulation, 12 * 3600)
        trace(simulation, 3 * 3600, 60)  # so do the check at dawn, and tracking
        power_cycle(simulation, 4 * 3600)
    assert faults(simulation) == [("no_switch", 1)]
    assert "lost_steps" not in events(simulation)
    stow(simulation)
    motor.obstacle_deg, simulation.world.wind_contact = None, False
    simulation.run(5 * 3600)
    assert (faults(simulation), status(simulation)["doubt_deg"]) == ([], [0, 0])


@pytest.mark.parametrize("index", [0, 1])
@pytest.mark.parametrize("rig", [actuators, slew_drives])
def test_while_one_axis_is_iced_the_other_tracks_and_saves_go_on(rig, index):
    simulation = rig(11, dt.date(2027, 11, 1))
    free_deg = loads_deg(simulation)[1 - index]  # where it follows the Sun at this time of day
    again_s = simulation.board.now_s + 86400
    power_cycle(simulation, 10 * 3600)
    simulation.run(900)
    power_cycle(simulation, 8 * 3600)
    simulation.world.motors[index].jammed = True
    simulation.run_until(again_s)
    assert loads_deg(simulation)[1 - index] == pytest.approx(free_deg, abs=0.8)
    assert faults(simulation) == [("stalled", index + 1)]
    power_cycle(simulation)
    assert "stalled" in events(simulation), "it was saved"
    simulation.world.motors[index].jammed = False
    run_until(simulation, lambda: simulation.tracker.state == "tracking", 7200)
    assert simulation.error_deg() < 0.7


@pytest.mark.ci
def test_a_check_that_waits_for_a_warm_motor_does_not_hold_up_a_save():
    simulation = actuators(axis1={"longest_run_s": 120})
    for goal_deg in (55, -20, 55):
        simulation.type(f"goto({goal_deg})")
        simulation.run(100)
    simulation.type("home()")
    simulation.run(100)
    assert (simulation.tracker.state, simulation.tracker.motors.under_way()) == ("homing", False)
    simulation.tracker.history.note("sighting", urgent=True)
    simulation.run(2)
    power_cycle(simulation)
    assert "sighting" in events(simulation)


@pytest.mark.ci
def test_the_broker_is_told_of_a_stow_on_its_way_and_of_one_that_fails():
    simulation = online(wind=CONTACT, safety={"estop_pin": "GP15"})
    simulation.world.wind_contact = True
    simulation.run(2.5)
    assert heard(simulation, "status")[-1]["state"] == "stowing"
    simulation.world.estop_pressed = True
    simulation.run(10)
    assert ["not_stowed", 1] in heard(simulation, "status")[-1]["faults"]
    assert heard(simulation, "event")[-1]["event"] == "not_stowed"
    assert "stowed" not in {said["state"] for said in heard(simulation, "status")}


def test_a_motor_that_coasts_after_the_emergency_stop_does_not_bring_its_power_back():
    """As in mishap seed 9100622, where a second press then left the power off for good."""
    simulation = reach(simulate("linear-actuator", wind=CONTACT, safety={"estop_pin": "GP15"}), "homing")
    simulation.run(5)
    world = simulation.world
    assert world.enabled()
    for _ in range(2):
        world.estop_pressed = True
        simulation.run(0.01)
        world.estop_pressed = False
        simulation.run(5)
        assert not world.enabled()
    simulation.type("clear_faults()")
    world.wind_contact = True
    reach(simulation, "stowed")
    assert off_stow_deg(simulation) == pytest.approx([0, 0], abs=1)


def test_a_clock_that_heals_as_the_motors_start_is_saved_before_the_next_power_cut():
    """In this sequence they came to rest just after each chance to save, and started again."""
    sequence, wait_s = mishaps.play(9100556)
    assert (sequence.log[0][2:], sequence.clock_is_wrong) == (("clock", "glitch"), False)
    assert wait_s < 600


def test_an_approach_that_coasts_into_the_end_switch_is_not_taken_for_home():
    """In this sequence that left the count 0.8 deg off, with no uncertainty."""
    sequence, _ = mishaps.play(9200055)
    assert sequence.simulation.tracker.motors.angles_deg() == pytest.approx(
        loads_deg(sequence.simulation), abs=0.5
    )
