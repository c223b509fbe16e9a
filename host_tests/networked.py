"""Shorthand for a networked tracker in the simulator, on the model broker."""

import json
from collections import defaultdict

from rigs import (
    DARK,
    reach,
    run_until,
    simulate,
)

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
    return simulation.runner.hardware.uplink.report()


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
