"""The rules for DC motors and linkages. It puts their settings in a stepper's terms, for the other rules."""

from math import acos, degrees, pi

from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Callable, Container

    from system.schema import Settings

    Need = Callable[[object, str, str], None]  # a condition, a key of this section, and the problem

unload(__name__)

_DEAD_POINT_DEG = 10  # nearer than this, a screw has a sixth of its leverage
_END_SWITCH_DEG = 0.5  # outside the limits, so that no other move meets it
_GEOMETRY_KEYS = ("base_arm_mm", "load_arm_mm", "length_mm", "length_at_deg")


def _check_shared(motors: "Settings", stated: "Container[str]", driver: str, need: "Need") -> None:
    key = "soft_start_ms" if driver == "relays" else "relay_level"
    need(key not in stated, key, "does not go with this motors.driver")
    if driver == "relays":
        motors["soft_start_ms"] = 0


def _check_motor(axis: "Settings", stated: "Container[str]", driver: str, need: "Need") -> None:
    for key in ("steps_per_turn", "microsteps", "accel_deg_per_s2"):
        need(key not in stated, key, "is for a stepper")
    names = "PWM and DIR" if driver == "pwm_dir" else "one for each direction"
    need(len(axis["drive_pins"] or ()) == 2, "drive_pins", "must list two pins: " + names)
    channels = len(axis["pulse_pins"] or ())
    need(channels in (1, 2), "pulse_pins", "must list one pin, or two in quadrature")
    for key in () if "travel_mm" in axis else ("pulses_per_turn", "speed_deg_per_s"):
        need(key in stated, key, "is required for a DC motor with no linkage")
    holds = axis["self_locking"] or "self_locking" not in stated
    need(holds, "self_locking", "must be true: a DC motor is off between its moves")
    axis["self_locking"], axis["microsteps"] = True, 2 * channels  # every edge is a step
    axis["steps_per_turn"] = axis["pulses_per_turn"] or axis["steps_per_turn"]
    if axis["end_switch"]:
        need(not axis["home_pin"], "home_pin", "does not go with end_switch")
        outside_deg = max(axis["min_deg"] - axis["home_deg"], axis["home_deg"] - axis["max_deg"])
        problem = "must be at least %g deg outside the limits with end_switch" % _END_SWITCH_DEG
        need(outside_deg >= _END_SWITCH_DEG, "home_deg", problem)


def _check_linkage(axis: "Settings", stated: "Container[str]", need: "Need") -> None:
    for key in _GEOMETRY_KEYS + ("extending", "travel_mm", "speed_mm_per_s"):
        need(key in stated, key, "is required for a linkage")
    for key in ("gear_ratio", "speed_deg_per_s"):
        need(key not in stated, key, "does not go with a linkage, which has travel_mm and speed_mm_per_s")
    base_mm, load_mm, length_mm, at_deg = (axis[key] for key in _GEOMETRY_KEYS)
    shortest_mm, longest_mm = abs(base_mm - load_mm), base_mm + load_mm
    problem = "must be between %g and %g, or the arms make no triangle with it" % (shortest_mm, longest_mm)
    need(shortest_mm < length_mm < longest_mm, "length_mm", problem)
    cosine = (base_mm * base_mm + load_mm * load_mm - length_mm * length_mm) / (2 * base_mm * load_mm)
    way = 1 if axis["extending"] == "raises" else -1
    axis["folded_deg"] = folded_deg = at_deg - way * degrees(acos(min(max(cosine, -1), 1)))
    low_deg, high_deg = sorted((folded_deg, folded_deg + way * 180))
    problem = "must be from %.1f to %.1f, to keep %d deg from the linkage's dead points"
    problem %= low_deg + _DEAD_POINT_DEG, high_deg - _DEAD_POINT_DEG, _DEAD_POINT_DEG
    for key in ("min_deg", "max_deg", "home_deg"):
        need(low_deg + _DEAD_POINT_DEG <= axis[key] <= high_deg - _DEAD_POINT_DEG, key, problem)
    # The gear that is like it where its leverage is best. A whole number is the same in any precision.
    turn_mm = axis["travel_mm"] * axis["steps_per_turn"]
    axis["gear_ratio"] = max(round(2 * pi * min(base_mm, load_mm) / turn_mm), 1)
    axis["speed_deg_per_s"] = axis["speed_mm_per_s"] * 360 / (axis["gear_ratio"] * turn_mm)
    # What a calibration's label has of it.
    sizes = [round(axis[key] * 10) for key in _GEOMETRY_KEYS] + [way * round(axis["travel_mm"] * 100000)]
    axis["type"] = " ".join(map(str, sizes))


def check(section: "Settings", stated: "Container[str]", driver: str, need: "Need") -> None:
    """[motors] or an axis, with only the keys that apply. `stated` are those that the file gives."""
    if "driver" in section:
        _check_shared(section, stated, driver, need)
    if "drive_pins" in section:
        _check_motor(section, stated, driver, need)
    if "travel_mm" in section:
        _check_linkage(section, stated, need)
