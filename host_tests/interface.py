"""Takes stock of what programs can rely on. Run in a release's checkout, it gave that release's record."""

import json

import numpy as np

from rigs import DARK, reach, simulate

QUICK = {"speed_deg_per_s": 15, "accel_deg_per_s2": 40}


def keys(value, prefix=""):
    """Each key of nested JSON, as "section.key"."""
    if isinstance(value, list) and value:
        return keys(value[0], prefix)
    items = value.items() if isinstance(value, dict) else ()
    return {found for key, inner in items for found in (prefix + key, *keys(inner, f"{prefix}{key}."))}


def as_version_1(calibration_hex):
    """Today's calibration without what the first release did not know, by the layouts in the manual."""
    data = bytes.fromhex(calibration_hex)
    size, floats = data[17], np.frombuffer(data[18:], "<f4")
    old = size - 6
    terms, cells = floats[50 : 50 + size], np.zeros((size, size + 1), "<f4")
    cells[np.triu_indices(size, m=size + 1)] = floats[50 + size :]
    assert not (
        terms[old:].any() or cells[:old, old:size].any() or floats[14:18].any() or floats[32:36].any()
    )
    kept = np.concatenate([floats[:10], terms[:old], cells[:old, [*range(old), size]].ravel()])
    return (data[:16] + bytes([data[16] & 3, old]) + kept.tobytes()).hex()


def ask(simulation, what):
    return json.loads(simulation.type(f"from services.host_requests import ask; ask({what!r})"))["answer"]


def mqtt_tour():
    """Each topic that a tracker publishes on, with its JSON's keys; and what it does with what it hears."""
    published, heard = {}, {}

    def note(topic, payload, retained):
        found = keys(json.loads(payload)) if payload.startswith(b"{") else set()
        published[topic] = sorted({*published.get(topic, ()), *found, "retained" if retained else "passing"})

    def started(wind, **mqtt):
        parts = {"axis1": QUICK, "axis2": QUICK, "sensor": DARK, "wind": wind}
        simulation = simulate("pico-w", 15, mqtt={"commands": True, **mqtt}, **parts)
        simulation.world.lan.broker.on_message = note
        reach(simulation, "tracking").run(70)
        return simulation, simulation.world.lan.broker

    simulation, broker = started({"type": "contact", "pin": "GP14"}, share_wind=True)
    for topic in ("soltracker/roof/command", "soltracker/group/field/command"):
        for command in ("stow", "stop", "clear_faults", "resume"):
            broker.publish(topic, command.encode())
            simulation.run(3)
            heard[f"{topic} {command}"] = simulation.tracker.mode
    simulation.type("set_time('2027-06-22T12:00:00Z')")  # which ends a day
    simulation.run(130)

    simulation, broker = started({"type": "network"})
    broker.wind_m_per_s = None
    for _ in range(5):
        broker.publish("soltracker/group/field/wind", b"25.0")
        simulation.run(1)
    heard["soltracker/group/field/wind 25.0"] = simulation.tracker.reason
    return {"published": published, "heard": heard}
