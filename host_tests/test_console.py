"""The REPL's commands, typed at the simulated board."""

import pytest

from rigs import errors_deg, loads_deg, locked, power_cycle, reach, simulate, steps_made, tracking


@pytest.fixture
def rig():
    return tracking()


def test_status_fits_one_screen_and_tells_the_truth():
    simulation = locked(learn_s=100, wind={"type": "contact", "pin": "GP14"})
    lines = simulation.type("status()").splitlines()
    assert len(lines) <= 22
    assert max(map(len, lines)) <= 80
    shown = {line[:8].strip(): line[8:] for line in lines}
    assert {"State", "UTC", "Sun", "Target", "Actual", "Sensor", "Error", "Today", "Heap", "Loop"} <= set(
        shown
    )
    assert [float(word) for word in shown["Actual"].split()[:2]] == pytest.approx(
        loads_deg(simulation), abs=0.01
    )
    # pvlib's SPA gives 03:16 and 20:00 UTC for this site and day.
    assert "rise 2027-06-21T03:16" in shown["Today"]
    assert "set 2027-06-21T19:59:5" in shown["Today"]


def test_help_lists_every_command_and_is_not_kept_in_ram(rig):
    listed = {line.split("(")[0] for line in rig.type("help()").splitlines()}
    assert listed == {name for name, value in rig._repl.items() if type(value).__name__ == "Command"}
    assert rig.type("help(jog)").startswith("jog(axis1_deg")
    assert "switch" in rig.type("help('stuck')")
    assert "services.repl.prompt" in rig.runtime.modules
    assert not {"commands.messages", "services.repl.reports", "system.rules", "system.assembly"} & set(
        rig.runtime.modules
    )


def test_jog_and_goto_move_and_resume_returns(rig):
    rig.type("goto(-20, 40)")
    rig.type("jog(1.5); jog(axis2_deg=-2)")
    rig.run(60)
    assert loads_deg(rig) == pytest.approx([-18.5, 38], abs=0.004)
    rig.type("resume()")
    assert errors_deg(reach(rig, "tracking"), 10).max() < 0.01


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("goto(201, 10)", "axis 1 would be at 201.00 deg, outside -200 to 200"),
        ("jog(0, 60)", "outside 0 to 90"),
        ("jog('east')", "numbers of degrees"),
        ("goto(float('nan'), 1)", "numbers of degrees"),
        ("jog(1, 2, 3)", "jog(axis1_deg=0, axis2_deg=0)"),
        ("sight()", "first jog()"),
        ("teach()", "only a heliostat"),
        ("search()", "no sensor"),
        ("set_home()", "use home()"),
        ("forget()", "forget(True)"),
        ("watch(-1)", "whole number"),
        ("set_time('2027-06-21T12:00:00')", "with its zone"),
        ("set_time('2027-02-30T12:00:00Z')", "no such time"),
        ("set_time(5)", "with its zone"),
    ],
)
def test_bad_commands_are_refused_with_the_cause_and_tracking_goes_on(rig, line, cause):
    said = rig.type(line)
    assert said.startswith("Refused")
    assert cause in said
    assert errors_deg(rig, 10).max() < 0.01


def test_set_time_honours_the_offset(rig):
    rig.type("set_time('2027-06-21T05:30:00-03:30')")
    assert rig.world.oscillator.utc() == (2027, 6, 21, 9, 0, 0)


def test_set_time_while_homing_does_not_overrun_the_switch():
    simulation = reach(simulate(), "homing")
    while simulation.tracker.state == "homing":
        simulation.type("set_time('2027-06-21T09:00:00.05Z')")
        simulation.run(0.1)
    assert [motor.overtravel_deg for motor in simulation.world.motors] == [0, 0]


def test_watch_runs_beside_tracking_and_drops_lines_on_a_full_port(rig):
    before = steps_made(rig)
    assert len(rig.type("watch(5)").splitlines()) == 5
    rig.board.terminal_reads = False
    assert rig.type("watch(5)") == ""
    assert steps_made(rig) > before + 20


def test_forget_outlasts_a_reset():
    simulation = locked(learn_s=60)
    simulation.type("stop(); forget(True)")
    simulation.run(3)
    power_cycle(simulation)
    assert "Nothing is learned" in simulation.type("model()")


def test_events_has_yesterdays_summary():
    simulation = locked(hour=17, learn_s=8 * 3600)
    day = simulation.type("events()").splitlines()[0].split()
    assert day[:2] == ["2027-06-21", "tracked"]
    assert 190 < int(day[2]) < 204  # from 17:00 local mean time to sunset at 20:23


def test_watch_drops_its_lines_while_a_black_pills_terminal_is_suspended():
    simulation = simulate("blackpill")
    assert len(simulation.type("watch(3)").splitlines()) == 3
    simulation.board.terminal_reads = False
    assert simulation.type("watch(3)") == ""


def test_homing_by_hand_allows_only_short_jogs():
    simulation = simulate("desk")
    assert "at most 30" in simulation.type("jog(45)")
    assert "unknown" in simulation.type("goto(5, 5)")
    simulation.type("jog(-20, 10)")
    simulation.run(5)
    assert loads_deg(simulation) == pytest.approx([-20, 10], abs=0.09)


@pytest.mark.parametrize("error", [MemoryError, RuntimeError])
def test_a_poll_that_a_report_leaves_short_of_heap_or_stack_is_no_crash(error):
    simulation = tracking()

    def fail_once(_now_ms):
        del simulation.tracker.poll
        raise error

    simulation.tracker.poll = fail_once
    simulation.runner.sharing_heap(simulation.run, 2)
    assert (simulation.runner.crash, "poll" in vars(simulation.tracker)) == (None, False)
    simulation.tracker.poll = fail_once
    simulation.run(2)
    assert isinstance(simulation.runner.crash, error)
