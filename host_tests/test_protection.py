"""Faults, wind, the emergency stop and the watchdog, alone and in seeded sequences."""

import dis
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rigs import (
    errors_deg,
    events,
    loads_deg,
    locked,
    power_cycle,
    reach,
    run_until,
    simulate,
    steps_made,
    tracking,
)
from soltracker.paths import FIRMWARE_DIR

CONTACT = {"type": "contact", "pin": "GP14", "hold_s": 60}
ESTOP = {"estop_pin": "GP15"}
STOW_DEG = pytest.approx([0, 90], abs=0.01)


def test_a_missing_switch_ends_homing_within_its_travel():
    simulation = simulate()
    motor = simulation.world.motors[1]
    motor.switch_stuck, start_deg = False, motor.load_deg
    reach(simulation, "fault").run(5)
    assert simulation.tracker.faults.latched == [("no_switch", 2)]
    assert start_deg - loads_deg(simulation)[1] <= 88 + 2.01
    assert "no_switch on axis 2: The home switch never closed. Check" in simulation.type("faults()")
    before = steps_made(simulation)
    simulation.run(600)
    assert steps_made(simulation) == before


def test_a_stuck_switch_is_told_from_a_missing_one():
    simulation = simulate()
    motor = simulation.world.motors[0]
    motor.switch_stuck, start_deg = True, motor.load_deg
    reach(simulation, "fault").run(5)
    assert simulation.tracker.faults.latched == [("stuck", 1)]
    assert abs(loads_deg(simulation)[0] - start_deg) <= 4.01
    motor.switch_stuck = None
    simulation.type("clear_faults()")
    reach(simulation, "tracking")


@pytest.mark.parametrize(
    ("slip_deg", "faults"), [(0.1, []), (1, [("lost_steps", 1)]), (-30, [("lost_steps", 1)])]
)
def test_lost_steps_are_seen_at_the_nightly_homing(slip_deg, faults):
    simulation = tracking(hour=19.5)
    motor = simulation.world.motors[0]
    motor.shaft_deg = motor.load_deg = motor.load_deg - slip_deg
    reach(simulation, "homing", 7200).run(400)
    assert simulation.tracker.faults.latched == faults
    assert simulation.tracker.state == ("fault" if faults else "parked")
    assert motor.overtravel_deg == 0


def blow(simulation, m_per_s, seconds, run_m=0.667, closed_share=0.35, bounces=2):
    """With a contact that bounces as it closes and as it opens. `run_m` is the wind's for each pulse."""
    period_s, bounce_s = run_m / m_per_s, 0.0003
    for _ in range(round(seconds / period_s)):
        for share in (closed_share, 1 - closed_share):
            for wait_s in [bounce_s] * 2 * bounces + [share * period_s - 2 * bounces * bounce_s]:
                simulation.world.wind_contact = not simulation.world.wind_contact
                simulation.board.irqs["GP14"]()
                simulation.run(wait_s)


@pytest.mark.parametrize(
    ("m_per_s", "run_m", "closed_share", "bounces"),
    [
        (8, 0.667, 0.35, 2),
        (20, 0.667, 0.5, 4),
        (60, 0.667, 0.35, 2),
        (20, 0.667, 0.02, 0),  # a Hall sensor's narrow pulses
        (20, 0.667, 0.98, 0),
        (60, 0.05, 0.5, 0),  # an optical disc
    ],
)
def test_an_anemometer_reads_true(m_per_s, run_m, closed_share, bounces):
    simulation = simulate(wind={"type": "pulses", "pin": "GP14", "m_per_s_per_hz": run_m})
    blow(simulation, m_per_s, 6, run_m, closed_share, bounces)
    assert simulation.tracker.wind.speed_m_per_s == pytest.approx(m_per_s, abs=0.3)


def test_an_anemometer_stows_with_hysteresis_and_a_hold_time():
    simulation = tracking(wind={"type": "pulses", "pin": "GP14", "hold_s": 120})
    for m_per_s, seconds, state in (
        (14, 60, "tracking"),
        (16, 5, "stowed"),
        (11, 300, "stowed"),
        (9, 110, "stowed"),
    ):
        blow(simulation, m_per_s, seconds)
        assert simulation.tracker.state == state
    assert simulation.tracker.wind.speed_m_per_s == pytest.approx(9, abs=0.3)
    assert loads_deg(simulation) == STOW_DEG
    assert "wind stow" in simulation.type("jog(1)")
    blow(simulation, 9, 80)
    assert simulation.tracker.state == "tracking"


def test_wind_stows_with_no_clock_but_not_past_the_emergency_stop():
    simulation = simulate(wind=CONTACT, safety=ESTOP)
    simulation.board.i2c_chips[0x68].lose_time()
    simulation.world.wind_contact = simulation.world.estop_pressed = True
    simulation.run(60)
    assert steps_made(simulation) == 0
    assert "still pressed" in simulation.type("clear_faults()")
    simulation.world.estop_pressed = False
    simulation.type("clear_faults()")
    simulation.run(400)
    assert loads_deg(simulation) == STOW_DEG


def test_the_emergency_stop_cuts_a_slew_within_a_poll():
    simulation = reach(simulate(safety=ESTOP, sensor=None), "slewing")
    simulation.run(5)
    simulation.world.estop_pressed = True
    simulation.run(0.05)
    before = steps_made(simulation)
    assert not simulation.world.enabled()
    simulation.world.estop_pressed = False
    simulation.run(60)
    assert (simulation.tracker.state, steps_made(simulation)) == ("fault", before)
    simulation.type("clear_faults()")
    assert errors_deg(reach(simulation, "tracking"), 10).max() < 0.01


def crash_once(simulation):
    sun = simulation.tracker.sun

    def fail(_utc):
        del sun.position
        raise ZeroDivisionError("planted")

    sun.position = fail


def test_an_exception_stops_the_motors_and_says_why():
    simulation = reach(simulate(sensor=None), "slewing")
    crash_once(simulation)
    simulation.run(1.01)
    before = steps_made(simulation)
    simulation.run(60)
    assert (steps_made(simulation), simulation.world.enabled(), simulation.resets) == (before, False, 0)
    assert "ZeroDivisionError('planted') at tracker.py, line " in simulation.type("faults()")


@pytest.mark.parametrize("example", ["pico", "stm32f4disc"])
def test_a_dead_loop_stops_the_motors_and_the_watchdog_restarts_it(example):
    simulation = reach(simulate(example, sensor=None), "slewing")
    simulation.run(5)
    simulation.board.timers.clear()
    simulation.run(0.17)
    before = steps_made(simulation)
    simulation.run(5)
    assert steps_made(simulation) == before
    simulation.run(4)
    assert (simulation.resets, events(simulation)) == (1, ["watchdog"])
    assert errors_deg(reach(simulation, "tracking"), 10).max() < 0.01


def test_an_exception_that_keeps_coming_ends_in_a_reset():
    simulation = tracking()
    simulation.tracker.clock.poll = None
    simulation.run(9)
    assert simulation.resets == 1


def ctrl_c_at_branches(when, hits):
    """For sys.settrace(). Adds the name of each function that it interrupts to `hits`."""

    def trace(frame, event, _argument):
        if not frame.f_code.co_filename.startswith(str(FIRMWARE_DIR)):
            return None
        frame.f_trace_opcodes = True
        if event == "opcode" and "JUMP" in dis.opname[frame.f_code.co_code[frame.f_lasti]] and when():
            hits.append(frame.f_code.co_name)
            raise KeyboardInterrupt
        return trace

    return trace


def test_ctrl_c_cannot_land_in_the_anemometers_handler():
    """A Pico would remove the handler for good."""
    simulation, hits = simulate(wind={"type": "pulses", "pin": "GP14"}), []
    on_edge = simulation.board.irqs["GP14"]

    def on_edge_with_ctrl_c_pending():
        sys.settrace(ctrl_c_at_branches(lambda: True, hits))
        try:
            on_edge()
        except KeyboardInterrupt:
            pass
        finally:
            sys.settrace(None)

    simulation.board.irqs["GP14"] = on_edge_with_ctrl_c_pending
    blow(simulation, 8, 6)
    assert not hits
    assert simulation.tracker.wind.speed_m_per_s == pytest.approx(8, abs=0.3)


def test_ctrl_c_at_any_branch_loses_no_step():
    """MicroPython raises a pending KeyboardInterrupt at the next jump, also inside a timer's callback."""
    simulation = locked(learn_s=120, sensor={"search_deg": 0})
    draw, hits = simulation.random("ctrl-c").random, []

    trace = ctrl_c_at_branches(lambda: draw() < 0.004, hits)
    for command in ("pass", "goto(-90, 30)", "resume()"):
        simulation.type(command)
        for _ in range(2000):
            sys.settrace(trace)
            try:
                simulation.run(0.04)
            except KeyboardInterrupt:
                pass  # MicroPython prints one that escapes a callback, and carries on
            finally:
                sys.settrace(None)
    simulation.run(300)
    assert {"_queue_slice", "poll", "update"} <= set(hits)
    assert not simulation.tracker.faults.latched
    simulation.world.sensor.failure = "dead"
    assert errors_deg(simulation, 30).max() < 0.02
    assert events(simulation).count("homed") == 2


ANGLE = st.floats(-70, 100).map(lambda angle: round(angle, 2))
ACTION = st.one_of(
    st.sampled_from(["stop()", "stow()", "resume()", "home()", "clear_faults()", "search()", "sight()"]),
    st.builds("jog({}, {})".format, ANGLE, ANGLE),
    st.builds("goto({}, {})".format, ANGLE, ANGLE),
    st.sampled_from(["wind", "estop", "cut", "crash", "clock", "bus", "hang", "stuck"]),
)


def act(simulation, action):
    world = simulation.world
    if action == "wind":
        world.wind_contact = not world.wind_contact
    elif action == "estop":
        world.estop_pressed = not world.estop_pressed
    elif action == "cut":
        power_cycle(simulation, 1)
    elif action == "crash":
        crash_once(simulation)
    elif action == "clock":
        world.oscillator.set(world.oscillator.seconds() + 9999)
    elif action == "bus":
        world.board.i2c_fails = None if world.board.i2c_fails else lambda: True
    elif action == "hang":
        world.board.timers.clear()
    elif action == "stuck":
        # Only for a check with the position known: with it unknown, no controller could keep to the limits.
        if simulation.tracker.motors.homed() and "Homing" in simulation.type("home()"):
            world.motors[0].switch_stuck = True
            simulation.run(3)
            while simulation.tracker._homing and simulation.tracker.motors.homed() and world.board.timers:
                simulation.run(0.03)
            world.motors[0].switch_stuck = None
    else:
        simulation.type(action)


@settings(max_examples=80)
@given(st.integers(0, 99), st.lists(st.tuples(ACTION, st.sampled_from([0.02, 0.3, 1.5, 8, 40])), max_size=14))
def test_any_sequence_keeps_the_limits_moves_only_when_it_may_and_stows_in_wind(seed, script):
    fast = {"speed_deg_per_s": 5, "accel_deg_per_s2": 20}
    narrow = {"min_deg": -70, "max_deg": 70, "home_deg": -68, **fast}
    simulation = simulate(axis1=narrow, axis2=fast, wind=CONTACT, safety=ESTOP, world={"seed": seed})
    world, blind_moves = simulation.world, []

    def watch(number):
        pulses = world.motors[number].pulses
        queue = pulses.queue

        def checked_queue(steps, period_us):
            tracker = simulation.tracker
            axis = tracker.motors.axes[number]
            # A homing move that has just been cancelled still ramps down.
            if not axis.homed and axis not in tracker._homing and (axis.goal_steps - axis.steps) * steps > 0:
                blind_moves.append((number, tracker.state))
            queue(steps, period_us)

        pulses.queue = checked_queue

    boot = simulation.power_on
    simulation.power_on = lambda: (boot(), watch(0), watch(1))
    power_cycle(simulation)
    simulation.run(seed)
    for action, seconds in script:
        act(simulation, action)
        simulation.run(seconds)
    world.wind_contact, world.estop_pressed = True, False
    simulation.run(10)
    if ("estop", 0) in simulation.tracker.faults.latched or ("stuck", 1) in simulation.tracker.faults.latched:
        simulation.type("clear_faults()")
    run_until(
        simulation, lambda: loads_deg(simulation) == STOW_DEG and simulation.tracker.state == "stowed", 150
    )
    assert not blind_moves
    assert [motor.overtravel_deg for motor in world.motors] == [0, 0]


def test_a_fast_axis_homes_slowly_enough_to_stop_before_its_limit():
    fast = {"speed_deg_per_s": 15, "accel_deg_per_s2": 10}
    simulation = tracking(axis1=fast, axis2=fast)
    assert [motor.overtravel_deg for motor in simulation.world.motors] == [0, 0]


def test_ctrl_c_in_a_homing_asked_for_by_hand_stops_the_axis():
    simulation = simulate()
    simulation.type("stop(); home()")
    simulation.run(3)
    for job in simulation.tracker._homing.values():
        with pytest.raises(KeyboardInterrupt):
            job.throw(KeyboardInterrupt)
    simulation.run(1.5)
    before = steps_made(simulation)
    simulation.run(30)
    assert 0 < before == steps_made(simulation)
