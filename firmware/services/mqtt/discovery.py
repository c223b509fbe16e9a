"""The messages by which Home Assistant finds a tracker, as a device with sensors and buttons."""

import json

from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from services.mqtt.session import Message

unload(__name__)

_PREFIX = "homeassistant"
_DEG = "\u00b0"


def _item(key: str, index: int) -> str:
    return "value_json.%s[%d] if value_json.%s else None" % (key, index, key)


def _sensor(name: str, value: str, unit: str = "", **more: object) -> "dict[str, Any]":
    """Home Assistant shows a value of None as unknown."""
    more.update({"name": name, "value_template": "{{ %s }}" % value})
    if unit:
        more.update({"unit_of_measurement": unit, "state_class": "measurement"})
    return more


def _angle(name: str, value: str) -> "dict[str, Any]":
    return _sensor(name, value, _DEG, suggested_display_precision=3)


def _readings(
    axes: int, has_wind: bool, has_power: bool
) -> "Iterator[tuple[str, str, str, dict[str, Any] | None]]":
    """The kind of entity, its key, the topic that it reads, and its own settings or None."""
    troubles = "(value_json.faults + value_json.warnings) | map('first') | join(', ') or 'none'"
    yield "sensor", "state", "status", _sensor("State", "value_json.state")
    why = "value_json.reason or (value_json.guidance if value_json.state == 'tracking' else 'none')"
    yield "sensor", "reason", "status", _sensor("Reason", why)
    yield "sensor", "mode", "status", _sensor("Mode", "value_json.mode")
    yield "sensor", "faults", "status", _sensor("Faults", troubles)
    has_problem = "value_json.faults or value_json.warnings or value_json.clock_trouble"
    problem = _sensor("Problem", "'ON' if %s else 'OFF'" % has_problem, device_class="problem")
    yield "binary_sensor", "problem", "status", problem
    yield "sensor", "sun_azimuth", "status", _angle("Sun azimuth", _item("sun_deg", 0))
    yield "sensor", "sun_altitude", "status", _angle("Sun altitude", _item("sun_deg", 1))
    for i in range(2):
        angle = _angle("Axis %d" % (i + 1), _item("actual_deg", i))
        yield "sensor", "axis%d" % (i + 1), "status", angle if i < axes else None
    yield "sensor", "expected_error", "status", _angle("Expected error", "value_json.expected_error_deg")
    wind = _sensor("Wind", "value_json.wind_m_per_s", "m/s", device_class="wind_speed")
    yield "sensor", "wind", "status", wind if has_wind else None
    power = _sensor("Power", "value_json.power_w", "W", device_class="power")
    yield "sensor", "power", "status", power if has_power else None
    energy = _sensor("Energy today", "value_json.energy_wh", "Wh", device_class="energy")
    energy["state_class"] = "total_increasing"  # which takes the fall at midnight for a new day
    yield "sensor", "energy", "status", energy if has_power else None
    signal = _sensor("Signal", "value_json.network.signal_dbm", "dBm", device_class="signal_strength")
    signal["entity_category"] = "diagnostic"
    yield "sensor", "signal", "status", signal
    tracked = _sensor("Tracked yesterday", "value_json.tracked_min", "min", device_class="duration")
    yield "sensor", "tracked", "day", tracked
    yield "sensor", "day_error", "day", _angle("Error yesterday", "value_json.rms_error_deg")


def _entities(
    root: str, axes: int, has_wind: bool, has_power: bool, commands: "list[str]", obeys: bool
) -> "Iterator[tuple[str, str, dict[str, Any] | None]]":
    for kind, key, topic, entity in _readings(axes, has_wind, has_power):
        if entity:
            entity["state_topic"] = root + topic
        yield kind, key, entity
    for command in commands:
        name = command[0].upper() + command[1:].replace("_", " ")
        button = {"name": name, "command_topic": root + "command", "payload_press": command}
        yield "button", command.replace(" ", "_"), button if obeys else None


def announcements(
    name: str, root: str, axes: int, has_wind: bool, has_power: bool, commands: "list[str]", obeys: bool
) -> "Iterator[Message]":
    """All are retained. An empty one removes an entity that earlier settings had."""
    node = "soltracker_" + name
    device = {"identifiers": [node], "name": name, "manufacturer": "soltracker", "model": "Solar tracker"}
    for kind, key, entity in _entities(root, axes, has_wind, has_power, commands, obeys):
        if entity:
            entity["unique_id"], entity["device"] = "%s_%s" % (node, key), device
            entity["availability_topic"] = root + "availability"
        yield "%s/%s/%s/%s/config" % (_PREFIX, kind, node, key), json.dumps(entity) if entity else "", True
