"""Makes the mount's present place the sun sensor's setpoint, and moves the model along with it."""

from commands.control import need
from features import WITH_CELL, WITH_ROOF, WITH_TARGETS
from loading import TYPE_CHECKING, unload
from pointing.terms import TARGET_BEARING, TARGET_ELEVATION
from pointing.vectors import apart_deg

if TYPE_CHECKING:
    from collections.abc import Sequence

    from feedback.parts import Parts
    from pointing.vectors import Vector
    from tracker import Tracker

unload(__name__)

_READINGS = 8
_MOST_FIELDS = 0.5  # further out, a sensor's reading hardly changes with the angle


def sees_sun(parts: "Parts") -> bool:
    """Whether the sensor has been measured, and is lit now."""
    parts.sensor.read()
    return bool(parts.sensor_model.gains) and parts.sensor.lit


def _mean_reading(parts: "Parts") -> complex:
    sensor, total = parts.sensor, 0j
    for _ in range(_READINGS):
        sensor.read()
        total += complex(sensor.x, sensor.y)
    return total / _READINGS


def is_in_middle(parts: "Parts") -> bool:
    """Whether the Sun is where the sensor could be trimmed to it. The sensor must see the Sun."""
    model = parts.sensor_model
    off_deg = complex(*model.to_deg(_mean_reading(parts)))
    if WITH_TARGETS:
        off_deg -= complex(*parts.aim.parallax_deg)
    return abs(off_deg) < _MOST_FIELDS * model.field_deg


def take_trim(tracker: "Tracker", sun: "Vector") -> complex:
    """Returns how far right and up that has moved the setpoint. The sensor must see the Sun."""
    assert tracker.feedback
    parts, aim, mount = tracker.feedback.parts, tracker.aim, tracker.mount
    now_deg = tracker.motors.angles_deg()
    model, direction, reading = parts.sensor_model, aim.direction(sun), _mean_reading(parts)
    need(direction and aim.sensing(), "the mount would not face its mark at this hour")
    problem = "the Sun is too far from the middle of the sensor; turn the sensor toward it"
    need(is_in_middle(parts), problem)
    assert direction
    goal_deg = mount.solve(direction, now_deg[0])
    move_deg = complex(*mount.offset_deg(now_deg, goal_deg))
    model.orient(mount.payload(goal_deg))
    model.set_trim(model.learned_trim + model.reading_for(model.error_deg(reading.real, reading.imag)))
    aim.realign(move_deg, goal_deg)
    tracker.set_offset(None)
    tracker.rest_correctors(None)
    parts.gate.drop_outlier()
    if WITH_ROOF and parts.roof:
        parts.roof.forget_sightings()
    if WITH_CELL and tracker.cell:
        tracker.cell.restore(())
    tracker.history.note("trimmed", urgent=True)
    return move_deg


def follow_target(tracker: "Tracker", sun: "Vector", terms: "Sequence[float]") -> float:
    """A heliostat's target has been taught with the Sun on its sensor. Returns how far it has moved.

    `terms` are the model's from before.
    """
    assert tracker.feedback
    model, now = tracker.feedback.parts.sensor_model, tracker.mount.terms_deg
    bearing_deg, elevation_deg = tracker.aim.target_deg or (0, 0)
    old_deg, new_deg = (
        (bearing_deg + each[TARGET_BEARING], elevation_deg + each[TARGET_ELEVATION]) for each in (terms, now)
    )
    take_trim(tracker, sun)
    moved_deg = apart_deg(old_deg, new_deg)
    if moved_deg > model.field_deg:  # so the sensor has been moved, and may have been turned
        model.set_gains(None)
    return moved_deg
