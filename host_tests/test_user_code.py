"""user.py, the functions given to api.on(), and [outputs]: what they can do, and what they cannot spoil."""

import json

import pytest

from networked import QUICK
from rigs import (
    DATA,
    as_toml,
    events,
    faults,
    loads_deg,
    power_cycle,
    reach,
    run_until,
    settings,
    simulate,
    status,
)
from soltracker import bundle
from soltracker.board import backup
from soltracker.paths import EXAMPLES_DIR

RIG = {
    "axis1": QUICK,
    "axis2": QUICK,
    "sensor": None,
    "wind": {"type": "pulses", "pin": "GP14", "m_per_s_per_hz": 2.4, "hold_s": 60},
    "safety": {"estop_pin": "GP15"},
}
SHUTTER = (EXAMPLES_DIR / "shutter.py").read_text(encoding="utf-8")


def running(code, **sections):
    """On the Sun, with this after `import api, time` in its user.py."""
    user_code = ("import api, time\n" + code).encode()
    return reach(simulate(world={"user_code": user_code}, **{**RIG, **sections}), "tracking")


def user(simulation):
    return simulation.runtime.modules["user"]


def test_a_function_gets_each_seconds_status_and_another_each_event():
    simulation = running(
        "seconds, heard = [], []\napi.on('second', seconds.append)\napi.on('event', heard.append)"
    )
    seconds, heard = user(simulation).seconds, user(simulation).heard
    simulation.run(2)
    seconds.clear()
    simulation.run(30)
    assert len({now["utc"] for now in seconds}) == len(seconds) == 30
    assert seconds[-1].keys() == user(simulation).api.status().keys()
    assert sorted((event["event"], event["detail"]) for event in heard) == [("homed", 1), ("homed", 2)]
    user(simulation).api.off("second", seconds.append)
    simulation.run(5)
    assert len(seconds) == 30


def test_no_step_is_delayed_by_a_function_that_takes_all_its_time():
    """It takes more than twice as long as the queued steps last."""
    simulation, plain = running("api.on('second', lambda now: time.sleep_ms(390))"), running("")
    simulation.type("stow()")
    reach(simulation, "stowed", 30).type("resume()")
    reach(simulation, "tracking", 30)
    plain.run(simulation.board.now_s - plain.board.now_s)
    for _ in range(300):
        simulation.run(0.11)
        plain.run(simulation.board.now_s - plain.board.now_s)
        assert loads_deg(simulation) == pytest.approx(loads_deg(plain), abs=0.003)
    assert (status(simulation)["stalls"], faults(simulation)) == (0, [])


@pytest.mark.parametrize("cause", ["wind", "stow()", "goto(0, 0)", "home()", "offset(5)"])
def test_the_shutter_closes_before_the_mount_leaves_the_sun(cause):
    simulation = running(SHUTTER, outputs={"on_sun_pin": "GP20"})
    simulation.run(6)
    pins = simulation.board.outputs
    assert (pins["GP22"], pins["GP20"]) == (1, 1)
    simulation.world.cups.blow(25) if cause == "wind" else simulation.type(cause)
    while simulation.error_deg() < 1:
        assert simulation.error_deg() < 0.02 or (pins["GP22"], pins["GP20"]) == (0, 0)
        simulation.run(0.01)


@pytest.mark.parametrize(
    ("code", "shown"),
    [
        (
            "def f(now):\n  1 / 0\napi.on('second', f)",
            "ZeroDivisionError('division by zero') at user.py, line 3",
        ),
        ("def f(now):\n\n  api.jog(999)\napi.on('event', f)", "degrees') at user.py, line 4"),
        ("def f(now): raise SystemExit\napi.on('second', f)", "SystemExit() at user.py, line 2"),
        ("api.on('second', lambda now: list(api.watch()))", "cannot call it') at user.py, line 2"),
        ("\nimport numpy", "at user.py, line 3"),
        ("api.on('minute', print)", 'the occasions are "second" and "event"'),
        ("api.on('second', None)", "give the function itself"),
    ],
)
def test_an_exception_is_a_warning_with_its_line_and_costs_no_update(code, shown):
    simulation = running(code)
    simulation.run(60)
    assert (faults(simulation), simulation.runner.crash) == ([("user_error", 0)], None)
    assert shown in simulation.type("faults()")
    assert shown in simulation.type("status()")
    assert (simulation.error_deg() < 0.005, events(simulation).count("user_error")) == (True, 1)


def test_a_function_that_raises_does_not_keep_the_next_from_its_call():
    simulation = running(
        "seen = []\napi.on('second', lambda now: now.pop('state') / 2)\napi.on('second', seen.append)"
    )
    simulation.run(3)
    assert user(simulation).seen[-1]["state"] == "tracking"


def test_a_slow_function_is_dropped_at_its_third_time():
    code = "calls, seen = [], []\ndef log(now): calls.append(time.sleep_ms(2000))\n"
    simulation = running(code + "api.on('second', log)\napi.on('second', seen.append)")
    simulation.run(30)
    assert (len(user(simulation).calls), faults(simulation)) == (3, [("user_slow", 0)])
    assert "log() took 2000 ms, and is no longer called" in simulation.type("faults()")
    assert len(user(simulation).seen) > 25


def test_after_a_hang_the_next_start_goes_without_it_and_stows():
    simulation = running("api.on('second', lambda now: now['reason'] == 'wind' and time.sleep_ms(100000))")
    simulation.world.cups.blow(25)
    run_until(simulation, lambda: simulation.resets, 20)
    simulation.world.cups.blow(0)  # the gust was stored before the function was called
    reach(simulation, "stowed", 30)
    assert (simulation.resets, faults(simulation)[-1]) == (1, ("user_hung", 0))
    assert "user" not in simulation.runtime.modules
    power_cycle(simulation)
    assert "user" in simulation.runtime.modules


def test_a_loop_that_runs_out_of_heap_drops_the_code_and_starts_again_without_it():
    simulation = running("hoard = [1]")
    hoarder, sun = user(simulation), simulation.tracker.sun
    position = sun.position

    def starved(utc):
        if hasattr(hoarder, "hoard"):
            raise MemoryError
        return position(utc)

    sun.position = starved
    run_until(simulation, lambda: simulation.resets, 10)
    reach(simulation, "tracking", 20)
    assert (faults(simulation), "crash" in events(simulation)) == ([("user_heap", 0)], False)
    assert "user" not in simulation.runtime.modules


MEDDLER = """
def meddle(now):
    calls = ["clear_faults"], ["stop"], ["resume"], ["set_home"], ["home", True], ["goto", 0, 0]
    for name, *arguments in calls:
        try:
            armed and api.call(name, *arguments)
        except api.Refused:
            pass
armed = False
api.on("second", meddle)
"""


@pytest.mark.parametrize("cups", ["turning", "dead"])
def test_it_cannot_cancel_a_wind_stow(cups):
    simulation = running(MEDDLER)
    simulation.world.cups.blow(25)
    reach(simulation, "stowing", 10)
    user(simulation).armed, simulation.world.cups.dead = True, cups == "dead"
    reach(simulation, "stowed", 30)
    for _ in range(300):
        simulation.run(1)
        assert loads_deg(simulation) == pytest.approx([0, 90], abs=0.01)


@pytest.mark.parametrize("stop", ["button", "stop()"])
def test_it_cannot_cancel_a_stop_also_after_a_reset(stop):
    simulation = running(MEDDLER)
    if stop == "button":
        simulation.world.estop_pressed = True
        simulation.run(2)
        simulation.world.estop_pressed = False
        with pytest.raises(ValueError, match="cleared only at the board"):
            user(simulation).api.clear_faults()
    else:
        simulation.type(stop)
    for _ in range(2):
        simulation.run(2)
        before_deg, user(simulation).armed = loads_deg(simulation), True
        simulation.run(60)
        assert loads_deg(simulation) == before_deg
        power_cycle(simulation)
    simulation.type("clear_faults(); resume()")
    reach(simulation, "tracking", 30)


def test_nor_can_a_timer_of_its_own_which_calls_from_outside_its_functions():
    simulation = running(MEDDLER)
    simulation.type("stop()")
    api = user(simulation).api
    api.stop()
    with pytest.raises(api.Refused, match="someone else has stopped the mount"):
        api.resume()
    assert simulation.type("resume()").strip() == "Resuming."


def test_it_can_end_a_stop_of_its_own():
    code = "steps = []\napi.on('second', lambda now: steps and steps.pop(0)())"
    simulation = running(code)
    api = user(simulation).api
    user(simulation).steps += [lambda: api.jog(3), api.resume]
    simulation.run(15)
    assert (events(simulation)[-2:], simulation.tracker.state, faults(simulation)) == (
        ["manual", "auto"],
        "tracking",
        [],
    )


def test_the_outputs_follow_the_sensor_and_the_faults():
    outputs = {"on_sun_pin": "GP20", "fault_pin": "GP21", "fault_level": "low"}
    simulation = simulate(outputs=outputs, **{**RIG, "sensor": {}})
    pins = simulation.board.outputs
    reach(simulation, "calibrating")
    assert (pins["GP20"], pins["GP21"]) == (0, 1)
    run_until(simulation, lambda: pins["GP20"])
    assert simulation.error_deg() < 0.05
    simulation.world.sensor.brightness = 0
    simulation.run(12)
    assert (simulation.tracker.state, pins["GP20"], pins["GP21"]) == ("tracking", 0, 1)
    simulation.world.estop_pressed = True
    simulation.run(1.1)
    assert pins["GP21"] == 0


def test_a_halted_tracker_and_one_with_no_time_show_a_fault():
    simulation = running("", outputs={"on_sun_pin": "GP20", "fault_pin": "GP21"})
    simulation.runner.halt()
    assert (simulation.board.outputs["GP20"], simulation.board.outputs["GP21"]) == (0, 1)
    simulation.board.i2c_fails = lambda: True
    power_cycle(simulation)
    simulation.run(10)
    assert simulation.board.outputs["GP21"] == 1


@pytest.mark.parametrize(
    ("example", "outputs", "cause"),
    [
        ("pico", {"on_sun_pin": "GP4"}, "GP4 is already used"),
        ("pico", {"fault_level": "low"}, "outputs.fault_level needs outputs.fault_pin"),
        ("blackpill", {"fault_pin": "PB10"}, "[outputs] needs more flash than a Black Pill has"),
    ],
)
def test_outputs_that_cannot_work_are_refused(example, outputs, cause, run, tmp_path):
    (tmp_path / "tracker.toml").write_text(as_toml(settings(example, outputs=outputs)))
    assert cause in run("check").err


@pytest.mark.parametrize(
    ("example", "content", "cause"),
    [
        ("pico", b"x = 1\ndef f(:\n", "cannot compile mine.py, line 2: SyntaxError"),
        ("pico", "x = 1".encode("utf-16"), "mine.py is not UTF-8"),
        ("pico", None, "mine.py"),
        ("blackpill", b"x = 1", "your own code needs more flash than a Black Pill has"),
    ],
)
def test_a_file_that_cannot_work_is_refused(example, content, cause, run, tmp_path):
    if content:
        (tmp_path / "mine.py").write_bytes(content)
    refused = run("build", EXAMPLES_DIR / f"{example}.toml", "--out", "out", "--user", "mine.py")
    assert (refused.status, cause in refused.err, (tmp_path / "out").exists()) == (1, True, False), (
        refused.err
    )


def test_build_puts_it_before_main_py_and_without_a_byte_order_mark(run, tmp_path):
    (tmp_path / "mine.py").write_bytes("x = 'é'\r\n".encode("utf-8-sig"))
    said = run("build", EXAMPLES_DIR / "pico.toml", "--out", "out", "--user", "mine.py").out
    assert "out/user.py out/main.py" in said
    assert (tmp_path / "out" / "user.py").read_bytes() == "x = 'é'\r\n".encode()


def test_an_edit_of_main_py_is_told_from_what_was_deployed():
    main = bundle.files(settings())["main.py"]
    assert bundle.is_as_deployed(main)
    for edited in (main + b"import mine\n", b"import mine\n" + main, main.replace(b"-1", b"3"), b""):
        assert not bundle.is_as_deployed(edited)


def test_a_backup_with_user_code_opens_whole():
    path = DATA / "backup-2.json"
    assert backup.read(path)[0] == json.loads(path.read_text())["settings"]
    assert backup.read(path).user_code == b"# caf\xe9\nimport api\n"
    assert backup.read(DATA / "release-2" / "backup.json").user_code is None


@pytest.mark.long
def test_the_simulator_says_what_went_wrong_in_it(run, tmp_path):
    (tmp_path / "mine.py").write_text("import api\napi.on('event', lambda event: 1 / 0)\n")
    done = run("sim", "--user", "mine.py", "--date", "2027-12-21", "--lat", 80, "--lon", 0)
    assert "In your code: ZeroDivisionError" in done.err
