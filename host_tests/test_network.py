"""A networked tracker in the simulator, on the model broker."""

import json
from collections import defaultdict

import numpy as np
import pytest

from rigs import (
    DARK,
    MIDSUMMER,
    events,
    faults,
    loads_deg,
    power_cycle,
    reach,
    run_until,
    settings,
    simulate,
    status,
    steps_made,
)
from soltracker.sim.broker import FAULTS
from soltracker.sim.simulation import Scenario, Simulation

COMMAND, GROUP = "soltracker/roof/command", "soltracker/group/field/"
QUICK = {"speed_deg_per_s": 15, "accel_deg_per_s2": 40}
ESTOP = {"estop_pin": "GP15"}
TIMED = {"time_server": "time.example"}


def networked(mqtt=None, **sections):
    """With `heard`, the payloads by the last part of their topics."""
    sections = {"axis1": QUICK, "axis2": QUICK, "sensor": DARK, **sections}
    simulation = simulate("pico-w", mqtt={"commands": True, **(mqtt or {})}, **sections)
    simulation.heard = heard = defaultdict(list)
    simulation.lan, simulation.broker = simulation.world.lan, simulation.world.lan.broker
    simulation.broker.on_message = lambda topic, payload, _: heard[topic.split("/")[-1]].append(payload)
    return simulation


def online(*arguments, **sections):
    simulation = reach(networked(*arguments, **sections), "tracking")
    run_until(simulation, lambda: link(simulation)["broker"] == "connected")
    simulation.run(2)
    return simulation


def link(simulation):
    return simulation.tracker.uplink.report()


def heard(simulation, topic):
    return [json.loads(payload) for payload in simulation.heard[topic]]


def order(simulation, payload, topic=COMMAND):
    """The reply, if there is one."""
    simulation.heard["reply"].clear()
    simulation.broker.publish(topic, payload)
    simulation.run(3)
    return (heard(simulation, "reply") or [None])[0]


def updates_s(simulation):
    """A list that fills with the time of each update."""
    times_s, update = [], simulation.tracker._update
    simulation.tracker._update = lambda: (times_s.append(simulation.board.now_s), update())
    return times_s


def test_it_reports_its_status_events_and_days():
    simulation = online(hour=15)
    assert simulation.heard["availability"] == [b"online"]
    assert heard(simulation, "status")[-1].keys() == status(simulation).keys()
    assert [each["state"] for each in heard(simulation, "status")][-2:] == ["slewing", "tracking"]
    assert [each["event"] for each in heard(simulation, "event")] == events(simulation)
    assert heard(simulation, "event")[0]["utc"].startswith("2027-06-21T14:36:1")
    before = len(simulation.heard["status"])
    simulation.run(301)
    assert len(simulation.heard["status"]) - before == 10
    assert not simulation.heard["day"]
    simulation.type("set_time('2027-06-21T23:35:00Z')")
    simulation.run(200)
    assert heard(simulation, "day") == [
        {"date": "2027-06-21", "tracked_min": 0, "sunny_min": 0, "rms_error_deg": None}
    ]


def test_events_wait_for_the_broker_and_the_newest_24_are_kept():
    simulation = online()
    simulation.heard.clear()
    simulation.broker.fault = "deaf"
    for detail in range(30):
        simulation.tracker.history.note("homed", detail)
        simulation.run(1)
    simulation.broker.restart()
    simulation.run(60)
    assert [each["detail"] for each in heard(simulation, "event")] == list(range(6, 30))
    assert len(simulation.heard["config"]) > 15  # the broker may have lost them


STATES = {"absent": "no_broker", "deaf": "no_broker", "refusing": "bad_login", "rubbish": "garbled"}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_bad_broker_costs_no_update_and_no_step(fault):
    simulation, twin = online(), online()
    times_s = updates_s(simulation)
    simulation.broker.restart(fault)
    for each in (simulation, twin):
        each.run(100)
        each.type("goto(100, 10)")
        each.run(20)
        each.type("resume()")
        each.run(80)
    assert np.diff(times_s).max() < 1.02
    assert (steps_made(simulation), status(simulation)["stalls"]) == (steps_made(twin), 0)
    assert (link(simulation)["broker"], link(simulation)["error"]) == (STATES.get(fault, "connected"), None)
    assert simulation.broker.tries < 12
    assert simulation.tracker.mode == "auto"  # an oversized message is a command but for its length
    simulation.broker.restart()
    simulation.run(100)
    assert order(simulation, b"stow")["done"]


@pytest.mark.parametrize(
    ("part", "key", "code"),
    [
        ("has_access_point", "wifi", "no_wifi"),
        ("takes_key", "wifi", "bad_key"),
        ("has_name_server", "broker", "no_name"),
    ],
)
def test_a_bad_network_is_named_and_tried_ever_less_often(part, key, code):
    simulation = online()
    times_s = updates_s(simulation)
    setattr(simulation.lan, part, False)
    simulation.broker.restart()
    simulation.run(600)
    assert link(simulation)[key] == code
    assert f"{code}: The " in simulation.type("status()")
    assert f"Warning: {code}" in simulation.type("faults()")
    assert simulation.lan.joins < 15
    assert np.diff(times_s).max() < 1.02
    setattr(simulation.lan, part, True)
    run_until(simulation, lambda: link(simulation)["broker"] == "connected", 190)
    assert len(simulation.lan.sockets) == 1


def test_the_radio_is_left_alone_while_an_axis_moves():
    simulation = online(axis1={})
    simulation.type("goto(150)")
    simulation.run(1)
    simulation.lan.disconnect()
    run_until(simulation, lambda: not simulation.tracker.motors.moving() or simulation.lan.joins > 1)
    assert loads_deg(simulation)[0] == pytest.approx(150, abs=0.1)
    run_until(simulation, lambda: link(simulation)["wifi"] == "joined", 10)


def test_a_dc_motor_that_is_held_fast_in_wind_does_not_keep_the_tracker_off_the_air():
    given = settings("pico-w", mqtt={"commands": True}, wind={"type": "contact", "pin": "GP14"})
    given = settings("slew-drive", sensor=None) | {
        key: given[key] for key in ("board", "network", "mqtt", "wind")
    }
    simulation = Simulation(Scenario(given, MIDSUMMER, start_hour=9))
    lan = simulation.world.lan
    simulation.run(20)
    for motor in simulation.world.motors:
        motor.jammed = True
    simulation.world.wind_contact = True
    simulation.run(10)
    lan.disconnect()
    lan.broker.restart()
    simulation.run(60)
    lan.broker.publish(COMMAND, b"stow")
    simulation.run(5)
    assert ("stalled", 1) in faults(simulation)
    assert (link(simulation)["broker"], simulation.tracker.mode) == ("connected", "stow")


def test_the_slow_parts_of_a_report_wait_for_the_axes_to_rest():
    simulation = online(axis1={}, hour=15)
    simulation.type("set_time('2027-06-21T23:35:50Z'); goto(-150)")
    simulation.run(60)
    before = heard(simulation, "status")[-1]
    assert (before["utc"][:15], before["rise"][:10], before["state"]) == (
        "2027-06-21T23:3",
        "2027-06-21",
        "manual",
    )
    assert simulation.tracker.motors.moving()
    assert not simulation.heard["day"]
    run_until(simulation, lambda: not simulation.tracker.motors.moving())
    simulation.run(3)
    assert heard(simulation, "status")[-1]["rise"].startswith("2027-06-22T03:1")
    assert simulation.heard["day"]


@pytest.mark.parametrize("host", ["homeassistant.local", "192.0.2.7"])
def test_a_local_name_or_an_address_needs_no_name_server(host):
    simulation = networked({"host": host})
    simulation.lan.has_name_server = host.endswith("local")  # which then answers only by multicast
    run_until(simulation, lambda: link(simulation)["broker"] == "connected", 10)


@pytest.mark.parametrize("error", [KeyboardInterrupt, MemoryError, ZeroDivisionError])
def test_an_exception_in_the_network_never_reaches_the_tracker(error):
    simulation = online()

    def fail(_count):
        raise error

    simulation.broker.connection.give = fail
    simulation.run(40)
    assert (simulation.tracker.state, simulation.runner.crash) == ("tracking", None)
    assert (link(simulation)["broker"], len(simulation.lan.sockets), simulation.broker.tries) == (
        "connected",
        1,
        2,
    )
    assert link(simulation)["error"] == (None if error is KeyboardInterrupt else error.__name__)


def test_commands_act_as_the_prompts_do_and_outlast_a_cut():
    simulation = online()
    assert order(simulation, b" STOW\n") == {"command": "stow", "done": True, "remark": ""}
    simulation.run(10)
    power_cycle(simulation)
    simulation.run(30)
    assert loads_deg(simulation) == pytest.approx([0, 90], abs=0.2)
    assert order(simulation, b"resume", GROUP + "command")["done"]
    assert simulation.tracker.motors.moving()
    assert order(simulation, b"stop")["done"]
    assert (simulation.tracker.state, simulation.tracker.motors.moving()) == ("manual", False)


def test_a_repeated_command_does_not_slow_the_move():
    simulation, twin = online(axis1={}), online(axis1={})
    order(twin, b"stow")
    twin.run(12)
    assert all(order(simulation, b"stow")["done"] for _ in range(5))
    assert simulation.tracker.motors.moving()
    assert loads_deg(simulation) == pytest.approx(loads_deg(twin), abs=0.1)


def test_a_command_waits_for_the_wind_stow_to_arrive_before_it_is_stored():
    simulation = online(axis1={}, wind={"type": "contact", "pin": "GP14"})
    simulation.world.wind_contact = True
    reach(simulation, "stowed", 3)
    assert order(simulation, b"stow") is None
    run_until(simulation, lambda: simulation.tracker.mode == "stow")
    assert loads_deg(simulation) == pytest.approx([0, 90], abs=0.2)


def test_commands_are_off_unless_the_settings_allow_them():
    simulation = online({"commands": None})
    assert simulation.broker.connection.topics == []
    assert order(simulation, b"stow") is order(simulation, b"stow", GROUP + "command") is None
    assert simulation.tracker.state == "tracking"


@pytest.mark.parametrize(
    "payload", [b"stow()", b"forget(True)", b"home", b"__import__('os')", b"\xff\xfe", b"stow stop"]
)
def test_anything_else_is_refused_and_not_repeated(payload):
    simulation = online()
    reply = order(simulation, payload)
    assert reply == {
        "command": None,
        "done": False,
        "remark": "the commands are stow, stop, resume, clear_faults",
    }
    assert simulation.tracker.state == "tracking"


def test_another_trackers_command_and_a_retained_one_are_ignored():
    simulation = networked()
    simulation.broker.retained = {COMMAND: b"stow", GROUP + "command": b"stop"}
    reach(simulation, "tracking")
    assert order(simulation, b"stow", "soltracker/shed/command") is None
    assert (simulation.tracker.mode, link(simulation)["broker"]) == ("auto", "connected")


def test_a_flood_of_commands_writes_the_store_once_a_second_and_the_last_one_stands():
    simulation = online()
    for _ in range(100):
        for payload in (b"stop", b"resume"):
            simulation.broker.publish(COMMAND, payload)
        simulation.run(0.1)
    simulation.broker.publish(COMMAND, b"stow")
    simulation.run(15)
    assert simulation.tracker.mode == "stow"
    assert len(simulation.heard["reply"]) <= 20


@pytest.mark.parametrize("after_a_cut", [False, True])
def test_no_command_clears_an_emergency_stop(after_a_cut):
    simulation = online(safety=ESTOP)
    simulation.world.estop_pressed = True
    simulation.run(2)
    simulation.world.estop_pressed = False
    if after_a_cut:
        power_cycle(simulation)
        simulation.run(10)
    before = steps_made(simulation)
    for payload in (b"clear_faults", b"resume", b"stow"):
        assert order(simulation, payload)["remark"] == "an emergency stop is cleared only at the board"
    assert (faults(simulation), steps_made(simulation), simulation.world.enabled()) == (
        [("estop", 0)],
        before,
        False,
    )


def test_no_command_ends_the_wait_for_a_store_that_may_hold_a_stop():
    simulation = online(store={"type": "at24c32"})
    del simulation.board.i2c_chips[0x57]
    power_cycle(simulation)
    simulation.run(10)
    before = steps_made(simulation)
    assert not any(order(simulation, payload)["done"] for payload in (b"resume", b"stop", b"clear_faults"))
    assert (simulation.tracker.reason, steps_made(simulation)) == ("no_store", before)


def test_other_faults_are_cleared_and_the_wind_overrides_every_command():
    simulation = online(wind={"type": "contact", "pin": "GP14"})
    simulation.tracker.faults.crashes = 1
    assert order(simulation, b"clear_faults")["done"]
    assert faults(simulation) == []
    simulation.world.wind_contact = True
    for payload in (b"stop", b"resume", b"clear_faults") * 3:
        order(simulation, payload)
        assert (simulation.tracker.state, simulation.tracker.reason) == ("stowed", "wind")
    assert loads_deg(simulation) == pytest.approx([0, 90], abs=0.2)


SHARED = {"type": "network", "hold_s": 60}


def test_one_report_of_a_gust_stows_until_it_has_been_calm():
    simulation = online(wind=SHARED)
    for payload in (b"14.9", b"nan", b"inf", b"-20", b"1e3", b"999", b"20 m/s", b".", b"\xff"):
        order(simulation, payload, GROUP + "wind")
    assert (simulation.tracker.state, link(simulation)["error"]) == ("tracking", None)
    simulation.broker.publish(GROUP + "wind", b"15")
    simulation.broker.publish(GROUP + "wind", b"0")
    reach(simulation, "stowed", 2)
    simulation.run(55)
    assert simulation.tracker.state == "stowed"
    reach(simulation, "tracking", 25)


def test_a_gust_gets_past_other_traffic():
    simulation = online(wind=SHARED)
    for _ in range(100):
        simulation.broker.publish(GROUP + "wind", b"x" * 100)
    simulation.broker.publish(GROUP + "wind", b"20")
    reach(simulation, "stowed", 3)


@pytest.mark.parametrize("cause", ["publisher", "nonsense", "broker", "wifi"])
def test_silence_counts_as_wind(cause):
    simulation = online(wind=SHARED)
    if cause == "broker":
        simulation.broker.restart("absent")
    elif cause == "wifi":
        simulation.lan.has_access_point = False
    else:
        simulation.broker.wind_m_per_s = None if cause == "publisher" else -1
    simulation.run(28)
    assert simulation.tracker.state == "tracking"
    reach(simulation, "stowed", 4)
    simulation.run(300)
    assert (simulation.tracker.state, status(simulation)["wind_m_per_s"]) == ("stowed", None)
    assert faults(simulation) == [("wind_lost", 0)]
    assert events(simulation)[-2:] == ["wind_lost", "wind"]


def test_after_a_start_it_waits_for_a_fresh_report_and_stows_without_one():
    simulation = online(wind=SHARED)
    simulation.broker.wind_m_per_s, simulation.broker.retained = None, {GROUP + "wind": b"0"}
    power_cycle(simulation)
    before = steps_made(simulation)
    simulation.run(28)
    assert (simulation.tracker.state, steps_made(simulation)) == ("waiting", before)
    reach(simulation, "stowed", 5)


def test_a_publisher_shares_each_gust_and_calls_dead_cups_a_gale():
    simulation = online({"share_wind": True}, wind={"type": "pulses", "pin": "GP14"})
    simulation.world.cups.blow(12)
    simulation.run(10)
    simulation.heard.clear()
    simulation.run(30)
    assert heard(simulation, "wind") == pytest.approx([12] * len(simulation.heard["wind"]), abs=0.3)
    assert 25 <= len(simulation.heard["wind"]) <= 40
    simulation.world.cups.dead = True
    simulation.run(8)
    assert heard(simulation, "wind")[-1] > 60


def test_a_gust_is_not_lost_on_a_slow_broker_and_a_contact_is_a_gale():
    simulation = online({"share_wind": True}, wind={"type": "contact", "pin": "GP14", "stow_m_per_s": 11})
    simulation.broker.fault = "slow"
    simulation.run(2)
    simulation.heard.clear()
    simulation.world.wind_contact = True
    simulation.run(1.2)
    simulation.world.wind_contact = False
    simulation.run(30)
    assert max(heard(simulation, "wind")) > 60
    assert simulation.heard["event"]


def clock_error_s(simulation):
    return simulation.world.oscillator.seconds() - simulation.board.now_s


@pytest.mark.parametrize(
    ("chip", "ppm"), [("ds3231", 2), ("ds1307", -100), ("pcf8523", 100), ("internal", 50)]
)
def test_a_time_server_keeps_the_clock_within_a_fifth_of_a_second(chip, ppm):
    simulation = networked(network=TIMED, clock={"chip": chip}, hour=22)
    oscillator = simulation.world.oscillator
    oscillator.set(oscillator.seconds() - 3.6)
    oscillator.rate, simulation.lan.latency_s = 1 + ppm * 1e-6, 0.04
    simulation.run(60)
    errors_s = []
    for _ in range(120):
        simulation.run(30)
        errors_s.append(clock_error_s(simulation))
    assert np.abs(errors_s).max() < 0.2
    assert (events(simulation).count("ntp_set"), link(simulation)["time"]) == (1, "synced")


@pytest.mark.parametrize("flaw", ["in the past", "erratic", "racing", "silent", "right but once"])
def test_a_doubtful_time_server_is_not_followed(flaw):
    simulation = networked(network=TIMED, hour=22)
    board, lan, start_s, draw = (
        simulation.board,
        simulation.lan,
        simulation.board.now_s,
        simulation.random("x"),
    )
    errors_s = iter([3600])
    lan.has_time_server = flaw != "silent"
    lan.time_error_s = {
        "in the past": lambda: -2 * 365 * 86400,
        "erratic": lambda: draw.uniform(5, 8),
        "racing": lambda: 5 + 0.01 * (board.now_s - start_s),
        "right but once": lambda: next(errors_s, 0),
    }.get(flaw)
    simulation.run(600)
    assert abs(clock_error_s(simulation)) < 0.001
    assert link(simulation)["time"] == {"silent": "no_server", "right but once": "synced"}.get(
        flaw, "bad_time"
    )


@pytest.mark.parametrize("mishap", ["lost", "jumped"])
def test_a_time_server_puts_a_failed_clock_right(mishap):
    simulation = online(network=TIMED)
    if mishap == "lost":
        simulation.board.i2c_chips[0x68].lose_time()
    else:
        simulation.world.oscillator.set(simulation.board.now_s + 86400)
    simulation.run(20)
    assert simulation.tracker.clock.trouble
    run_until(simulation, lambda: not simulation.tracker.clock.trouble, 700)
    assert abs(clock_error_s(simulation)) < 0.1
    assert simulation.tracker.state == "tracking"


def test_a_time_server_needs_no_broker_and_yields_to_a_gps():
    simulation = simulate("pico-w", mqtt=None, network=TIMED, gps={"tx_pin": "GP0", "rx_pin": "GP1"}, hour=22)
    simulation.world.lan.time_error_s = lambda: 30
    simulation.tracker.gps.poll, simulation.tracker.gps.fixes = lambda _: 500, 10
    simulation.run(100)
    assert (link(simulation)["time"], link(simulation)["broker"], simulation.world.lan.broker.tries) == (
        "bad_time",
        None,
        0,
    )
    simulation.tracker.gps.fixes = 0
    simulation.run(200)
    assert clock_error_s(simulation) == pytest.approx(30, abs=0.1)


def test_without_a_server_in_the_settings_none_is_asked():
    simulation = networked({"host": "192.0.2.7"})
    asked = []
    simulation.lan.time_error_s = lambda: asked.append(1) or 0
    simulation.run(100)
    assert (asked, link(simulation)["time"]) == ([], None)


def test_no_secret_is_shown_or_published():
    simulation = online({"user": "someone", "password": "hunter-broker"}, network={"password": "hunter-wifi"})
    simulation.broker.restart("refusing")
    simulation.run(10)
    said = simulation.type("status(); faults(); events(); selftest(False); model()")
    stored = [data for name, data in simulation.flash.files.items() if name != "settings.json"]
    assert "bad_login" in said
    assert "hunter" not in said + repr([simulation.heard, stored, status(simulation)])
