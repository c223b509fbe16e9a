"""What is known of the position, through cuts, dead switches, ice and slips."""

import datetime as dt
import json

import numpy as np
import pytest

from rigs import (
    FALL_DEG,
    LOOSE_GEARS,
    errors_deg,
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
    steps_made,
    tracking,
)
from soltracker.sim.chips import PowerCut
from soltracker.sim.days import Days

CONTACT = {"type": "contact", "pin": "GP14", "hold_s": 60}
AUTUMN = dt.date(2027, 11, 1)
FAST = {"speed_deg_per_s": 8, "accel_deg_per_s2": 40}
BLIND_TRAVEL_DEG = 400 + 2 * 3


def overtravel_deg(simulation):
    return max(motor.overtravel_deg for motor in simulation.world.motors)


def count_errors_deg(simulation):
    return np.abs(np.subtract(simulation.tracker.motors.angles_deg(), loads_deg(simulation)))


def run_to_hour(simulation, hour):
    simulation.run_until(simulation.midnight_s + hour * 3600)


@pytest.mark.parametrize(
    ("example", "chip"), [("pico", "ds3231"), ("blackpill", "ds1307"), ("polar", "ds3231")]
)
def test_after_a_cut_at_any_moment_it_is_back_within_a_tenth_of_a_degree_in_15_s(example, chip):
    simulation = locked(example=example, clock={"chip": chip}, learn_s=1900)
    draw = simulation.random("cuts").uniform
    for _ in range(8):
        power_cycle(simulation, draw(0.1, 120))
        before = steps_made(simulation)
        simulation.run(15)
        assert simulation.error_deg() < 0.1
        assert steps_made(simulation) - before < 1000, "2 deg"
        simulation.run(draw(200, 300))
        assert errors_deg(simulation, 30).max() < 0.012, "the Sun has taken up the rotor's fall"
    assert events(simulation).count("homed") == 2
    assert "knocked" not in events(simulation)


def test_without_a_sensor_the_doubt_of_a_cut_lasts_until_the_night_check():
    simulation = tracking(hour=19.5)
    power_cycle(simulation)
    simulation.run(5)
    assert status(simulation)["doubt_deg"] == pytest.approx([FALL_DEG] * 2)
    assert "Doubt   0.075 0.075 deg" in simulation.type("status()")
    assert count_errors_deg(simulation).max() > 0.01
    run_to_hour(simulation, 21.2)
    assert status(simulation)["doubt_deg"] == [0, 0]
    assert loads_deg(simulation) == pytest.approx([0, 90], abs=0.003)
    assert "lost_steps" not in events(simulation)


@pytest.mark.parametrize("written", range(7))
def test_a_cut_in_the_middle_of_writing_a_count_loses_nothing(written):
    simulation = reach(simulate(sensor=None, axis1=FAST), "slewing")
    simulation.run(400)
    for cut in range(12):
        simulation.type("stop()")
        simulation.type(f"goto({100 if cut % 2 else -100}, 45)")
        simulation.run(2 + cut * 0.37)
        simulation.board.i2c_chips[0x68].bytes_until_cut = written
        with pytest.raises(PowerCut):
            simulation.run(1)
        before_deg = loads_deg(simulation)[0]
        off_deg = simulation.tracker.motors.axes[0].drive.reached_steps() * 0.001875 - before_deg
        power_cycle(simulation)
        assert simulation.tracker.motors.homed()
        # An axis at 8 deg/s moves 0.64 deg between two writes, at most.
        assert abs(simulation.tracker.motors.angles_deg()[0] - before_deg - off_deg) < 2 * 0.64
        for axis, motor in zip(simulation.tracker.motors.axes, simulation.world.motors):
            axis.set_position(
                round(motor.load_deg / motor.step_deg)
            )  # or its doubts would add up to too much


def test_after_a_cut_at_any_instant_of_a_slew_the_doubt_covers_the_error():
    simulation = tracking(axis1=FAST)
    for cut in range(60):
        simulation.type(f"stop(); goto({100 if cut % 2 else -100})")
        simulation.run(2 + cut * 0.017)
        simulation.tracker.poll(simulation.board.ticks_ms())  # one with no new steps to count
        simulation.run(0.005 * (cut % 6))
        power_cycle(simulation)
        axis, motor = simulation.tracker.motors.axes[0], simulation.world.motors[0]
        assert abs(axis.position.angle_deg() - motor.load_deg) < axis.position.uncertainty_deg
        axis.set_position(round(motor.load_deg / motor.step_deg))


def test_the_doubt_of_many_cuts_grows_until_the_position_is_unknown():
    simulation, doubts_deg = tracking(axis1=FAST), []
    while simulation.tracker.motors.homed():
        doubts_deg.append(status(simulation)["doubt_deg"][0])
        assert count_errors_deg(simulation)[0] < doubts_deg[-1] + 0.01
        simulation.type("goto(140)")
        simulation.run(2.5)
        power_cycle(simulation)
        simulation.run(1.5)
    assert doubts_deg == sorted(doubts_deg)
    assert 8 < doubts_deg[-1] < 10
    simulation.type("resume()")
    assert count_errors_deg(reach(simulation, "tracking")).max() < 0.2


def test_a_doubted_axis_keeps_its_doubt_away_from_a_limit():
    simulation = tracking()
    simulation.type("goto(0, 0)")
    simulation.run(8)
    power_cycle(simulation)
    simulation.type("goto(0, 90)")
    simulation.run(60)
    assert 89 < loads_deg(simulation)[1] < 90
    simulation.type("home()")
    simulation.run(200)
    simulation.type("goto(0, 90)")
    simulation.run(120)
    assert loads_deg(simulation)[1] == pytest.approx(90, abs=0.003)


def test_without_switches_it_knows_where_it_stood():
    simulation = simulate("desk", wind={**CONTACT, "pin": "GP15"})
    simulation.type("set_home()")
    for _ in range(10):
        reach(simulation, "tracking").run(200)
        power_cycle(simulation)
    assert errors_deg(reach(simulation, "tracking", 15), 60).max() < 0.15
    assert "Going to" in simulation.type("jog(1)")
    simulation.world.wind_contact = True
    simulation.run(20)
    assert loads_deg(simulation) == pytest.approx([0, 90], abs=0.09)


def test_a_clock_with_no_ram_keeps_only_a_position_at_rest():
    simulation = tracking(clock={"chip": "pcf8523"})
    power_cycle(simulation)
    assert not simulation.tracker.motors.homed()
    reach(simulation, "tracking").type("stop()")
    simulation.run(2)
    power_cycle(simulation)
    assert simulation.tracker.motors.homed()
    assert count_errors_deg(simulation).max() < FALL_DEG


@pytest.mark.parametrize("change", ["battery", "zeros", "ones", "gears", "loose"])
def test_a_stored_position_that_cannot_be_trusted_is_found_again(change):
    simulation = tracking()
    chip = simulation.board.i2c_chips[0x68]
    simulation.power_off()
    if change == "battery":
        chip.lose_time()
    elif change in ("zeros", "ones"):
        chip.registers[7:14] = bytes([255 * (change == "ones")] * 7)
    else:
        changes = LOOSE_GEARS if change == "loose" else {"axis1": {"gear_ratio": 50}}
        simulation.flash.files["settings.json"] = json.dumps(settings(**changes)).encode()
    simulation.power_on()
    assert status(simulation)["actual_deg"] == [None, None]


@pytest.mark.long
@pytest.mark.parametrize("sensor", [{}, None], ids=["sensor", "no sensor"])
@pytest.mark.parametrize(("closed", "code"), [(False, "no_switch"), (True, "stuck")])
def test_with_a_failed_switch_it_keeps_its_count_and_tracks_and_stows_by_it(closed, code, sensor):
    simulation = simulate(hour=14, date=AUTUMN, wind=CONTACT, sensor=sensor)
    simulation.run(900)
    world = simulation.world
    world.motors[0].switch_stuck = closed
    run_to_hour(simulation, 17.5)
    assert (simulation.tracker.state, faults(simulation)) == ("parked", [(code, 1)])
    assert f"Warning: {code} on axis 1: The home switch" in simulation.type("faults()")
    world.wind_contact = True
    for _ in range(3):
        simulation.run(300)
        power_cycle(simulation, 2)
    world.wind_contact = False
    power_cycle(simulation, 11 * 3600)
    run_to_hour(simulation, 24 + 9)
    assert errors_deg(simulation, 30).max() < (0.15 if sensor is None else 0.012)
    world.wind_contact = True
    simulation.run(100)
    assert loads_deg(simulation) == pytest.approx([0, 90], abs=0.15)
    assert world.motors[0].overtravel_deg < 3 * FALL_DEG
    world.wind_contact, world.motors[0].switch_stuck = False, None
    run_to_hour(simulation, 24 + 17.5)
    assert not faults(simulation)


@pytest.mark.long
def test_a_dead_switch_under_cloud_sends_no_axis_past_a_limit():
    simulation = locked(hour=11, date=AUTUMN, learn_s=3 * 3600, axis1=FAST, axis2=FAST)
    simulation.world.sensor.brightness = 0
    for motor in simulation.world.motors:
        motor.switch_stuck = False
    run_to_hour(simulation, 24 + 12)
    assert faults(simulation) == [("no_switch", 1), ("no_switch", 2)]
    assert overtravel_deg(simulation) == 0
    assert count_errors_deg(simulation).max() < 0.5


@pytest.mark.parametrize("error_deg", [3.5, -3.5], ids=["short of the switch", "into the stop"])
def test_an_uncertain_axis_finds_a_mended_switch_and_stalls_only_once_at_a_dead_one(error_deg):
    simulation = tracking(hour=15.5, date=AUTUMN, axis1=FAST, axis2=FAST)
    motor, axis = simulation.world.motors[0], simulation.tracker.motors.axes[0]
    axis.position.add_uncertainty(4)  # as a few power cuts in slews leave it
    motor.slip(error_deg)
    motor.switch_stuck = False
    stalled_deg = []
    for _ in range(3):
        simulation.type("home()")
        simulation.run(200)
        stalled_deg.append(motor.stalled_deg)
    assert faults(simulation) == [("no_switch", 1)]
    assert stalled_deg == pytest.approx([max(198.2 + 4 - error_deg - 203, 0)] * 3, abs=0.2)
    motor.switch_stuck = None
    run_to_hour(simulation, 17.5)
    assert not faults(simulation)
    assert count_errors_deg(simulation).max() < 0.05


@pytest.mark.parametrize("chip", ["ds3231", "pcf8523"])
@pytest.mark.parametrize("gears", [{}, {"self_locking": False}], ids=["self_locking", "loose"])
def test_blind_travel_is_spent_once_however_often_it_is_reset_and_tried(gears, chip):
    simulation = simulate(clock={"chip": chip}, axis1={**FAST, **gears}, axis2=FAST, wind=CONTACT)
    motor, start_deg = simulation.world.motors[0], loads_deg(simulation)[0]
    motor.switch_stuck, motor._holds = False, True  # loose gears need not move
    for _ in range(12):
        simulation.run(11)
        power_cycle(simulation, 1)
    simulation.run(100)
    assert (simulation.tracker.state, faults(simulation)) == ("fault", [("no_switch", 1)])
    stow_deg = 90 - status(simulation)["doubt_deg"][1]
    assert 85 < stow_deg <= 90
    assert loads_deg(simulation)[1] == pytest.approx(stow_deg, abs=1), (
        "the other axis stows, short by its doubt"
    )
    simulation.run(3 * 3600)
    assert 4 <= simulation.tracker.homing.tries <= 7
    assert motor.stalled_deg < BLIND_TRAVEL_DEG - (start_deg + 203) + 2
    simulation.world.wind_contact = True
    simulation.run(300)
    assert loads_deg(simulation) == pytest.approx([0, stow_deg], abs=3), "by where the dead switch left it"
    simulation.world.wind_contact, motor.switch_stuck = False, None
    reach(simulation, "tracking", 4000)


def cut_in_blind_travel(cuts, switch_stuck):
    """Axis 2 starts at the far end from its switch, with no count and no clock RAM."""
    simulation = tracking(clock={"chip": "pcf8523"}, axis1=FAST, axis2=FAST)
    motor = simulation.world.motors[1]
    simulation.power_off()
    motor.shaft_deg = motor.load_deg = 90
    motor.switch_stuck = switch_stuck
    simulation.power_on()
    for _ in range(cuts):
        before_deg = loads_deg(simulation)[1]
        run_until(simulation, lambda start_deg=before_deg: loads_deg(simulation)[1] < start_deg - 1, 30)
        power_cycle(simulation)
    return simulation, motor


@pytest.mark.parametrize("windy", [False, True])
def test_two_dead_switches_pause_between_tries_although_one_axis_is_back_sooner(windy):
    simulation = simulate(sensor=None, wind=CONTACT, axis1=FAST, axis2=FAST)
    simulation.world.wind_contact = windy
    for motor in simulation.world.motors:
        motor.switch_stuck = False
    simulation.run(3000)
    # One blind travel, three more out and back after pauses of 5, 10 and 20 minutes, and one to the stow.
    second = simulation.world.motors[1]
    assert second.steps_made * second.step_deg < (1 + 3 * 2 + 1) * (90 + 2 * 3) + 1


def test_three_cuts_in_a_blind_travel_do_not_end_it_short_of_a_sound_switch():
    simulation, motor = cut_in_blind_travel(3, None)
    reach(simulation, "tracking", 200)
    assert "no_switch" not in events(simulation)
    assert motor.stalled_deg == 0


def test_cuts_lengthen_the_blind_travel_toward_a_switch_that_has_died_only_three_times():
    simulation, _ = cut_in_blind_travel(7, False)
    assert ("no_switch", 2) in faults(reach(simulation, "fault", 100))
    assert loads_deg(simulation)[1] > 10, "the last four have counted as 20 deg each"


def test_a_cut_just_after_homing_finds_a_whole_blind_travel():
    """In wind it sets off for the stow at once, and so never rests."""
    simulation = simulate(sensor=None, clock={"chip": "pcf8523"}, wind=CONTACT, axis1=FAST, axis2=FAST)
    simulation.world.wind_contact = True
    for motor, start_deg in zip(simulation.world.motors, (-190, 88)):
        motor.shaft_deg = motor.load_deg = start_deg
    run_until(simulation, simulation.tracker.motors.homed)
    simulation.run(4)
    power_cycle(simulation)
    reach(simulation, "stowed", 200)
    assert "no_switch" not in events(simulation)


def test_an_axis_that_waits_in_its_stow_spends_no_blind_travel_at_a_cut():
    """Without the clock's RAM, a cut counts a stride against an axis that may have been on its way."""
    simulation = tracking(clock={"chip": "pcf8523"}, wind=CONTACT, **LOOSE_GEARS)
    simulation.world.wind_contact, simulation.world.motors[1]._holds = True, True
    run_until(simulation, lambda: loads_deg(simulation)[1] > 89.9)
    simulation.tracker.motors.abort()  # as an emergency stop does, with axis 1 still on its way
    for _ in range(3):
        simulation.run(7)
        power_cycle(simulation)
    assert [axis.position.was_stowed for axis in simulation.tracker.motors.axes] == [False, True]
    simulation.world.wind_contact = False
    reach(simulation, "tracking", 3000)
    assert ["no_switch", 2] not in [event[1:] for event in history(simulation)["events"]]
    assert simulation.world.motors[1].stalled_deg == 0


@pytest.mark.parametrize("chip", ["pcf8523", "ds3231"])
def test_a_stowed_mount_stays_through_cuts_that_lose_its_count(chip):
    """A start can move a stowed axis by a few steps, as in mishap seed 70000. The second cut comes then."""
    simulation = tracking(clock={"chip": chip}, wind=CONTACT, axis1=FAST, axis2=FAST)
    simulation.world.wind_contact = True
    simulation.run(40)
    if chip == "ds3231":
        simulation.board.i2c_fails = lambda: True  # so its counts are out of reach
    power_cycle(simulation, 1)
    simulation.tracker.motors.axes[0].shift_zero(20)
    before, end_s = steps_made(simulation), simulation.board.now_s + 3
    while steps_made(simulation) == before:
        assert simulation.board.now_s < end_s
        simulation.run(0.005)
    power_cycle(simulation, 1)
    assert not simulation.tracker.motors.homed()
    for _ in range(40):
        simulation.run(1)
        assert loads_deg(simulation) == pytest.approx([0, 90], abs=0.5)
    assert simulation.tracker.state == "stowed"
    simulation.world.wind_contact, simulation.board.i2c_fails = False, None
    assert count_errors_deg(reach(simulation, "tracking")).max() < 0.1


def test_a_stuck_switch_is_told_from_a_missing_one_and_its_tries_do_not_add_up():
    simulation = simulate(axis1=FAST)
    motor = simulation.world.motors[0]
    motor.switch_stuck, motor.shaft_deg, motor.load_deg = True, 0, 0
    for _ in range(20):
        simulation.run(4)
        power_cycle(simulation)
    simulation.run(3 * 3600)
    assert faults(simulation) == [("stuck", 1)]
    assert abs(loads_deg(simulation)[0]) < 9
    motor.switch_stuck = None
    simulation.type("clear_faults()")
    reach(simulation, "tracking", 300)


@pytest.mark.parametrize("windy", [False, True])
@pytest.mark.parametrize("index", [0, 1])
def test_ten_minutes_of_ice_during_homing_are_outlasted(index, windy):
    simulation = simulate(sensor=None, wind=CONTACT)
    simulation.world.wind_contact = windy
    simulation.run(5)
    motor = simulation.world.motors[index]
    motor.jammed = True
    simulation.run(600)
    assert "no_switch" in events(simulation)
    motor.jammed = False
    reach(simulation, "stowed" if windy else "tracking", 1800).run(120)
    assert not faults(simulation)
    assert count_errors_deg(simulation).max() < 0.01
    assert motor.stalled_deg < (BLIND_TRAVEL_DEG, 96)[index]


@pytest.mark.long
@pytest.mark.parametrize("sensor", [{}, None], ids=["sensor", "no sensor"])
@pytest.mark.parametrize("index", [0, 1])
def test_an_axis_that_is_frozen_until_half_past_nine_is_noticed_and_harms_nothing(index, sensor):
    simulation = simulate(hour=13, date=AUTUMN, sensor=sensor)
    run_to_hour(simulation, 17.5)
    power_cycle(simulation, 12 * 3600)
    motor = simulation.world.motors[index]
    motor.jammed = True
    run_to_hour(simulation, 24 + 9.5)
    assert (simulation.tracker.state, faults(simulation)) == ("fault", [("frozen", index + 1)])
    motor.jammed = False
    run_until(
        simulation, lambda: simulation.tracker.state == "tracking" and simulation.error_deg() < 0.02, 7200
    )
    assert (faults(simulation), motor.stalled_deg) == ([], 0)
    assert overtravel_deg(simulation) < FALL_DEG
    assert "knocked" not in events(simulation)


@pytest.mark.long
def test_a_switch_that_dies_in_the_night_is_told_from_ice_by_the_sun():
    simulation = locked(hour=13, date=AUTUMN, learn_s=4.5 * 3600)
    power_cycle(simulation, 12 * 3600)
    simulation.world.motors[0].switch_stuck = False
    run_to_hour(simulation, 24 + 8.5)
    assert (simulation.tracker.state, faults(simulation)) == ("tracking", [("no_switch", 1)])


@pytest.mark.long
@pytest.mark.parametrize("stop_deg", [3, 5])
@pytest.mark.parametrize(
    ("index", "hour", "latitude_deg"), [(0, 8, 52), (0, 8, -45), (1, 8, 52), (1, 14, 52)]
)
def test_an_axis_that_freezes_by_day_is_back_within_two_hours_of_the_thaw(
    index, hour, latitude_deg, stop_deg
):
    date = dt.date(2027, 6 if latitude_deg > 0 else 12, 21)
    simulation = locked(hour=hour - 3, date=date, learn_s=0, site={"latitude_deg": latitude_deg})
    motor = simulation.world.motors[index]
    run_to_hour(simulation, hour)
    motor.jammed, motor.stop_deg = True, stop_deg
    run_to_hour(simulation, hour + 1.5)
    motor.jammed = False
    run_until(
        simulation, lambda: simulation.tracker.state == "tracking" and simulation.error_deg() < 0.03, 7200
    )
    assert "knocked" not in events(simulation)
    run_to_hour(simulation, 21.5)
    assert not faults(simulation)


@pytest.mark.long
def test_an_axis_that_froze_before_the_sun_was_ever_found_is_checked_too():
    simulation = reach(simulate(hour=8, world={"flaws": True}), "slewing")
    simulation.world.motors[1].jammed = True
    simulation.run(60)
    simulation.world.motors[1].jammed = False
    run_until(simulation, lambda: simulation.tracker.mount.aligned, 4 * 3600)
    assert "lost_steps" in events(simulation)


@pytest.mark.parametrize("slip_deg", [0.5, -0.5])
def test_a_gust_that_skips_steps_is_logged_and_kept_out_of_the_model(slip_deg):
    simulation = locked(hour=7, learn_s=4 * 3600)
    mount, sun = simulation.tracker.mount, simulation.tracker.sun_vector
    before_deg = mount.angles(sun, 0)  # not the terms: after four hours, some still trade with others
    simulation.world.motors[1].slip(slip_deg)
    simulation.run(1500)
    assert events(simulation)[-1] == "lost_steps"
    assert not faults(simulation)
    simulation.world.sensor.failure = "dead"
    assert errors_deg(simulation, 300).max() < 0.015
    assert mount.angles(sun, 0) == pytest.approx(before_deg, abs=0.02)


def test_a_slip_that_leaves_the_sun_at_the_rim_of_the_sensor_is_found_within_the_hour():
    simulation = locked(hour=10, learn_s=900)
    simulation.world.motors[1].slip(-3.2)
    simulation.run(4000)
    assert "lost_steps" in events(simulation)
    assert errors_deg(simulation, 60).max() < 0.05


def test_a_count_that_a_cut_left_in_doubt_is_checked_before_the_first_lock():
    simulation = reach(simulate(axis1=FAST), "slewing")
    simulation.run(3)
    power_cycle(simulation)
    simulation.world.motors[0].slip(0.5)
    simulation.run(1)
    assert status(simulation)["doubt_deg"][0] > 1
    run_until(simulation, lambda: simulation.tracker.mount.aligned, 900)
    simulation.run(30)
    assert count_errors_deg(simulation).max() < 0.1


def test_a_young_model_keeps_its_own_error_out_of_the_count():
    simulation = locked(hour=12, learn_s=10)
    power_cycle(simulation, 1200)
    simulation.run(120)
    assert count_errors_deg(simulation)[0] < status(simulation)["doubt_deg"][0]
    assert errors_deg(simulation, 900).max() < 0.03


def test_a_slip_after_the_first_sighting_is_not_learned_as_a_tilt():
    simulation = locked(hour=10, learn_s=10)
    simulation.power_off()
    simulation.world.motors[0].slip(15)
    simulation.run(3000)
    simulation.power_on()
    run_until(simulation, lambda: events(simulation).count("locked") == 2, 2000)
    _, pitch_deg, roll_deg = simulation.tracker.mount.terms_deg[:3]
    assert max(abs(pitch_deg), abs(roll_deg)) < 3, "the base is tilted by 0.5 deg each way"
    assert errors_deg(reach(simulation, "tracking"), 1800).max() < 0.3


@pytest.mark.parametrize(("slip_deg", "logged"), [(0.1, False), (0.5, True), (-0.5, True), (-30, True)])
def test_lost_steps_are_found_at_the_night_check_and_it_parks_as_ever(slip_deg, logged):
    simulation = tracking(hour=19.5)
    simulation.world.motors[0].slip(slip_deg)
    run_to_hour(simulation, 21.2)
    assert (simulation.tracker.state, faults(simulation)) == ("parked", [])
    assert ("lost_steps" in events(simulation)) == logged
    assert loads_deg(simulation) == pytest.approx([0 if logged else slip_deg, 90], abs=0.003)
    assert overtravel_deg(simulation) == 0


def test_a_slip_toward_the_limit_of_the_park_is_found_before_parking():
    simulation = tracking(hour=19.5)
    simulation.world.motors[1].slip(1.5)
    run_to_hour(simulation, 21.2)
    assert loads_deg(simulation)[1] == pytest.approx(90, abs=0.003)
    assert overtravel_deg(simulation) == 0


def test_a_mount_that_was_moved_by_hand_is_homed_afresh_on_request():
    simulation = tracking()
    simulation.type("stop()")
    simulation.world.motors[0].slip(60)
    simulation.type("home()")
    simulation.run(300)
    assert faults(simulation) == [("no_switch", 1)]
    simulation.type("home(True)")
    simulation.run(300)
    assert (faults(simulation), count_errors_deg(simulation).max() < 0.003) == ([], True)


def test_an_axis_with_a_dead_switch_and_no_position_can_be_homed_by_hand():
    simulation = simulate(sensor=None)
    motor = simulation.world.motors[1]
    motor.switch_stuck = False
    reach(simulation, "fault").run(120)
    assert "without limits" in simulation.type(f"jog(0, {2 - motor.load_deg})")
    simulation.run(10)
    simulation.type("set_home(); resume()")
    assert errors_deg(reach(simulation, "tracking", 200), 10).max() < 0.01


@pytest.mark.long
def test_a_heliostat_with_cones_searches_where_another_would_check():
    simulation = locked(example="heliostat", hour=7, learn_s=2 * 3600)
    simulation.world.motors[1].slip(-4)
    day = Days(simulation).run(11)
    assert ("homing" not in day.states, day.keep_out_s) == (True, 0)
    assert errors_deg(simulation, 30).max() < 0.05


@pytest.mark.long
def test_a_sun_that_is_found_where_the_model_has_it_costs_no_calibration():
    simulation = locked(example="heliostat", hour=7, learn_s=2 * 3600)
    simulation.world.sensor.brightness = 0
    reach(simulation, "searching", 4000)
    simulation.world.sensor.brightness = 1
    reach(simulation, "tracking").run(60)
    assert events(simulation)[-2:] == ["locked", "search"]
    assert errors_deg(simulation, 30).max() < 0.02


@pytest.mark.long
def test_a_dull_day_costs_two_checks_at_most_and_none_if_the_beam_may_not_swing():
    def checks(**sections):
        simulation = locked(hour=6, learn_s=3 * 3600, **sections)
        simulation.world.sensor.brightness = 0
        homing = Days(simulation).run(20).states == "homing"
        return (homing[1:] & ~homing[:-1]).sum()

    assert checks() == 2
    assert checks(example="heliostat") == 0
