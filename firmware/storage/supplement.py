"""The floats that version 3 adds to the end of a calibration.

They are the sensor's stated trim and its learned one, as two each, then each axis's stretch, the horizon's
snapshot, and last the snapshot of any cell.
Version 4 puts the number of kept_targets.py's floats, and those floats, before all of these.
"""

from array import array

from features import WITH_CELL, WITH_ROOF, WITH_SENSOR, WITH_TARGETS
from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from storage.calibration import Calibration

unload(__name__)

_LEARNED_TRIM_AT = 2
_STRETCHES_AT = 4
_HORIZON_AT = 6
_CELL_AT = 14


def floats(calibration: "Calibration") -> "tuple[list[float], bool]":
    """Empty if there is nothing to keep. With whether they are of version 4."""
    values = [0.0] * _CELL_AT
    if WITH_SENSOR and calibration.parts:
        model = calibration.parts.sensor_model
        values[:_STRETCHES_AT] = list(model.trim_deg) + [model.learned_trim.real, model.learned_trim.imag]
    if WITH_ROOF and calibration.horizon:
        stretches = [calibration.axes[i].position.stretch for i in (0, -1)]
        values[_STRETCHES_AT:] = stretches + calibration.horizon.snapshot()
    if WITH_CELL and calibration.cell:
        values += calibration.cell.snapshot()
    if WITH_TARGETS and calibration.timetable:
        from storage import kept_targets

        kept = kept_targets.snapshot(calibration.timetable)
        if kept:
            return [float(len(kept))] + kept + values, True
    return values if any(values[_LEARNED_TRIM_AT:]) else [], False


def apply(calibration: "Calibration", stored: bytes, has_targets: bool, is_same_sensor: bool) -> None:
    """Hand them to the rig's parts. A calibration of an earlier version has none."""
    values = list(array("f", stored)) or [0.0] * _CELL_AT
    start = 1 + int(values[0]) if has_targets else 0
    if WITH_TARGETS and calibration.timetable:
        from storage import kept_targets

        kept_targets.restore(calibration.timetable, values[1:start])
    values = values[start:]
    if WITH_ROOF and calibration.horizon:
        calibration.set_stretches(values[_STRETCHES_AT:_HORIZON_AT])
        calibration.horizon.restore(values[_HORIZON_AT:_CELL_AT])
    if not is_same_sensor:
        return
    if WITH_SENSOR and calibration.parts:
        model = calibration.parts.sensor_model
        # A trim that has since been changed in the settings is the user's last word.
        if values[:_LEARNED_TRIM_AT] != list(array("f", model.trim_deg)):
            values = [0.0] * _CELL_AT
        model.set_trim(complex(*values[_LEARNED_TRIM_AT:_STRETCHES_AT]))
    if WITH_CELL and calibration.cell:
        calibration.cell.restore(values[_CELL_AT:])
