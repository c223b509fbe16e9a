"""Wind, the emergency stop, exceptions, the watchdog and Ctrl-C."""

import dis
import sys
from pathlib import Path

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
    simulate,
    steps_made,
    tracking,
)
from soltracker.paths import FIRMWARE_DIR

CONTACT = {"type": "contact", "pin": "GP14", "hold_s": 60}
CUPS = {"type": "pulses", "pin": "GP14"}
ESTOP = {"estop_pin": "GP15"}
STOW_DEG = pytest.approx([0, 90], abs=0.01)


def blow(simulation, m_per_s, seconds, run_m=0.667, closed_share=0.35, bounces=2):
    """With a contact that bounces as it closes and as it opens. `run_m` is the wind's for each pulse."""
    period_s, bounce_s = run_m / m_per_s, 0.0003
    for _ in range(round(seconds / period_s)):
        for share in (closed_share, 1 - closed_share):
            for wait_s in [bounce_s] * 2 * bounces + [share * period_s - 2 * bounces * bounce_s]:
                simulation.world.cups.closed = not simulation.world.cups.closed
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
        (16, 5, "stowing"),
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


def stowed_in_a_storm(**sections):
    simulation = tracking(wind=CUPS, **sections)
    simulation.world.cups.blow(25)
    simulation.run(70)
    assert loads_deg(simulation) == STOW_DEG
    return simulation


@pytest.mark.parametrize("chip", ["ds3231", "pcf8523"])
@pytest.mark.parametrize("gears", [{}, LOOSE_GEARS], ids=["self_locking", "loose"])
def test_cuts_in_a_storm_and_its_lull_leave_the_mount_in_its_stow_for_the_whole_hold(gears, chip):
    simulation = stowed_in_a_storm(clock={"chip": chip}, **gears)
    before = steps_made(simulation)
    for m_per_s in (25, 13):
        simulation.world.cups.blow(m_per_s)
        power_cycle(simulation, 2)
        simulation.run(100)
        assert (simulation.tracker.state, simulation.tracker.reason) == (
            "fault" if gears else "stowed",
            "wind",
        )
        assert faults(simulation) == [("not_stowed", 1), ("not_stowed", 2)] * bool(gears), (
            "they may have drifted"
        )
        assert simulation.world.enabled() or not gears, "loose gears need their motors"
    simulation.world.cups.blow(3)
    simulation.run(595)
    assert steps_made(simulation) == before
    assert errors_deg(reach(simulation, "tracking", 320), 10).max() < 0.1


def test_a_storm_that_rose_during_a_cut_finds_a_parked_mount_still():
    simulation = reach(simulate(hour=0, wind=CUPS, **LOOSE_GEARS), "parked")
    simulation.run(120)
    before = steps_made(simulation)
    simulation.world.cups.blow(25)
    power_cycle(simulation)
    simulation.run(60)
    assert (simulation.tracker.reason, steps_made(simulation)) == ("wind", before)


def test_cuts_do_not_start_a_long_hold_afresh():
    simulation = tracking(wind={**CONTACT, "hold_s": 3 * 3600})
    simulation.world.wind_contact = True
    simulation.run(5)
    simulation.world.wind_contact = False
    for _ in range(2):
        simulation.run(3700)
        power_cycle(simulation)
    simulation.run(3300)
    assert simulation.tracker.state == "stowed"
    reach(simulation, "tracking", 400)


def test_cups_that_stop_dead_in_a_storm_are_a_fault_until_they_turn():
    simulation = stowed_in_a_storm()
    simulation.world.cups.dead = True
    simulation.run(900)
    power_cycle(simulation)
    simulation.run(900)
    assert (simulation.tracker.state, faults(simulation)) == ("stowed", [("wind_dead", 0)])
    assert "calm" not in events(simulation)
    assert "FAIL  wind" in simulation.type("selftest(False)")
    simulation.world.cups.blow(3)
    simulation.world.cups.dead = False
    reach(simulation, "tracking", 700)
    assert "ok    wind" in simulation.type("selftest(False)")


def test_a_wind_that_dies_down_is_no_fault():
    simulation = stowed_in_a_storm()
    for m_per_s in (12, 7, 4, 2, 0):
        simulation.world.cups.blow(m_per_s)
        simulation.run(2)
    reach(simulation, "tracking", 700)
    assert not faults(simulation)


@pytest.mark.long
def test_two_days_with_no_pulse_give_a_warning_though_cuts_come_between():
    simulation = tracking(wind=CUPS)
    for _ in range(9):
        simulation.run(5.1 * 3600)
        power_cycle(simulation)
    assert not faults(simulation)
    simulation.run(3.1 * 3600)
    assert (simulation.tracker.state, faults(simulation)) == ("tracking", [("no_wind", 0)])
    simulation.world.cups.blow(2)
    simulation.run(3)
    assert not faults(simulation)


STOP_RIGS = {
    "ENABLE": {"safety": ESTOP},
    "no ENABLE": {"safety": ESTOP, "motors": {"enable_pin": None}},
    "coils": {"example": "desk", "safety": ESTOP},
    # On an STM32 these two pins would share an interrupt.
    "shared line": {"example": "pybv11", "safety": {"estop_pin": "PC4"}, "wind": {**CUPS, "pin": "PA4"}},
}


def slewing(rig):
    simulation = simulate(**STOP_RIGS[rig], **({} if rig == "coils" else {"sensor": None}))
    simulation.type("set_home()")
    reach(simulation, "slewing").run(1.5)
    assert simulation.tracker.motors.under_way()
    return simulation


@pytest.mark.parametrize("rig", STOP_RIGS)
def test_the_stop_input_cuts_the_motors_within_20_ms_while_the_loop_hangs_and_outlasts_the_watchdog(rig):
    simulation = slewing(rig)
    simulation.runner._timer.deinit()
    simulation.world.estop_pressed = True
    simulation.run(0.02)
    before = steps_made(simulation)
    assert rig == "no ENABLE" or not any(motor.powered for motor in simulation.world.motors)
    simulation.world.estop_pressed = False
    simulation.run(60)
    assert (simulation.resets, faults(simulation), steps_made(simulation)) == (1, [("estop", 0)], before)


@pytest.mark.parametrize("rig", STOP_RIGS)
def test_a_stop_that_is_cleared_before_the_loop_has_seen_it_leaves_the_counts_true(rig):
    simulation = reach(slewing(rig), "tracking", 120)
    simulation.run(0.3)  # into the loop's sleep
    simulation.world.estop_pressed = True
    simulation.run(0.02)
    simulation.world.estop_pressed = False
    simulation.type("clear_faults()")
    simulation.type("stow()")
    motors = reach(simulation, "stowed", 300).tracker.motors
    assert loads_deg(simulation) == pytest.approx(motors.stow_deg, abs=2)
    assert "estop" in events(simulation)


@pytest.mark.parametrize("rig", STOP_RIGS)
def test_an_emergency_stop_outlasts_a_cut_until_it_is_cleared_and_keeps_the_position(rig):
    simulation = slewing(rig)
    simulation.world.estop_pressed = True
    simulation.run(0.2)
    before = steps_made(simulation)
    simulation.world.estop_pressed = False
    power_cycle(simulation)
    simulation.run(60)
    assert (simulation.tracker.state, steps_made(simulation)) == ("fault", before)
    assert "Refused" in simulation.type("resume()")
    homings = events(simulation).count("homed")
    simulation.type("clear_faults()")
    assert errors_deg(reach(simulation, "tracking", 120), 10).max() < (2 if rig == "coils" else 0.3)
    assert events(simulation).count("homed") == homings


def test_clearing_is_an_event_only_when_there_is_a_fault():
    simulation = simulate(sensor=None)
    simulation.world.motors[1].switch_stuck = False
    reach(simulation, "fault")
    simulation.type("clear_faults(); clear_faults()")
    assert events(simulation).count("cleared") == 1


def test_a_spike_on_the_stop_input_is_ignored():
    simulation = slewing("ENABLE")
    board, until_s = simulation.board, simulation.board.now_s + 0.0001
    board.inputs["GP15"] = lambda: int(board.now_s < until_s)
    board.irqs["GP15"]()
    assert errors_deg(reach(simulation, "tracking"), 10).max() < 0.01


@pytest.mark.parametrize("rig", ["ENABLE", "coils"])
def test_ctrl_c_cannot_land_in_the_stop_inputs_handler(rig):
    simulation, hits = slewing(rig), []
    sys.settrace(ctrl_c_at_branches(lambda _frame: True, hits))
    try:
        simulation.world.estop_pressed = True
    finally:
        sys.settrace(None)
    assert (hits, simulation.world.motors[0].powered) == ([], False)


def crash_once(simulation):
    sun = simulation.tracker.sun

    def fail(_utc):
        del sun.position
        raise ZeroDivisionError("planted")

    sun.position = fail


def test_one_exception_stops_the_motors_says_why_and_costs_seconds():
    simulation = reach(simulate(sensor=None), "slewing")
    crash_once(simulation)
    reach(simulation, "fault", 2).run(1)
    before = steps_made(simulation)
    simulation.run(0.5)
    assert steps_made(simulation) == before
    assert errors_deg(reach(simulation, "tracking", 100), 10).max() < 0.01
    assert "ZeroDivisionError('planted') at tracker.py, line " in simulation.type("faults()")
    simulation.run(3700)
    assert (simulation.resets, faults(simulation)) == (0, [])


@pytest.mark.parametrize("gears", [{}, LOOSE_GEARS], ids=["self_locking", "loose"])
@pytest.mark.parametrize(("part", "method"), [("sun", "position"), ("clock", "poll"), ("aim", "direction")])
def test_an_exception_every_second_resets_once_then_stows_and_backs_off(part, method, gears):
    simulation = tracking(**gears)
    boot = simulation.power_on

    def plant():
        setattr(getattr(simulation.tracker, part), method, None)

    plant()
    simulation.power_on = lambda: (boot(), plant())
    simulation.run(10)
    assert simulation.resets == 1
    simulation.run(3 * 3600)
    assert loads_deg(simulation) == pytest.approx([0, 90], abs=0.15)
    assert (simulation.resets, faults(simulation)) == (1, [("crash", 0)])
    assert 4 < events(simulation).count("crash") < 10
    delattr(getattr(simulation.tracker, part), method)
    assert errors_deg(reach(simulation, "tracking", 4000), 10).max() < 0.1


@pytest.mark.parametrize("example", ["pico", "stm32f4disc"])
def test_a_dead_loop_stops_the_motors_and_the_watchdog_restarts_it(example):
    simulation = reach(simulate(example, sensor=None, **LOOSE_GEARS), "slewing")
    simulation.run(5)
    simulation.board.timers.clear()
    simulation.run(0.17)
    before = steps_made(simulation)
    simulation.run(5)
    assert steps_made(simulation) == before
    simulation.run(4)
    assert (simulation.resets, events(simulation)) == (1, ["watchdog"])
    assert errors_deg(reach(simulation, "tracking"), 10).max() < 0.01


def test_an_exception_at_every_poll_ends_in_a_reset():
    simulation = tracking()
    simulation.tracker.motors.run = None
    simulation.run(9)
    assert simulation.resets == 1


def ctrl_c_at_branches(when, hits):
    """For sys.settrace(). Interrupts where `when(frame)` says so, and adds the function's name to `hits`."""

    def trace(frame, event, _argument):
        if not frame.f_code.co_filename.startswith(str(FIRMWARE_DIR)):
            return None
        frame.f_trace_opcodes = True
        if event == "opcode" and "JUMP" in dis.opname[frame.f_code.co_code[frame.f_lasti]] and when(frame):
            hits.append(frame.f_code.co_name)
            raise KeyboardInterrupt
        return trace

    return trace


def test_ctrl_c_cannot_land_in_the_anemometers_handler():
    """A Pico would remove the handler for good."""
    simulation, hits = simulate(wind={"type": "pulses", "pin": "GP14"}), []
    on_edge = simulation.board.irqs["GP14"]

    def on_edge_with_ctrl_c_pending():
        sys.settrace(ctrl_c_at_branches(lambda _frame: True, hits))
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
    draw, hits, branches_met = simulation.random("ctrl-c").random, [], set()

    def is_pressed(frame):
        """By chance, and at each new branch of the closed loop, which runs too seldom for chance to find."""
        branch = frame.f_code, frame.f_lasti
        is_new = "feedback" in Path(frame.f_code.co_filename).parts and branch not in branches_met
        branches_met.add(branch)
        return is_new or draw() < 0.003

    trace = ctrl_c_at_branches(is_pressed, hits)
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
    assert not faults(simulation)
    simulation.world.sensor.failure = "dead"
    assert errors_deg(simulation, 30).max() < 0.02
    assert events(simulation).count("homed") == 2


def test_a_fast_axis_homes_slowly_enough_to_stop_before_its_limit():
    fast = {"speed_deg_per_s": 15, "accel_deg_per_s2": 10}
    simulation = tracking(axis1=fast, axis2=fast)
    assert [motor.overtravel_deg for motor in simulation.world.motors] == [0, 0]


def test_ctrl_c_in_a_homing_asked_for_by_hand_stops_the_axis():
    simulation = simulate()
    simulation.type("stop(); home()")
    simulation.run(3)
    for job in simulation.tracker.homing.jobs.values():
        with pytest.raises(KeyboardInterrupt):
            job.throw(KeyboardInterrupt)
    simulation.run(1.5)
    before = steps_made(simulation)
    simulation.run(30)
    assert 0 < before == steps_made(simulation)
