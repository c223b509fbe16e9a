"""Brings what earlier releases stored up to today's layouts."""

from math import atan2, degrees
from struct import pack, unpack_from

from loading import TYPE_CHECKING, unload
from pointing.terms import PITCH, ROLL, YAW
from pointing.vectors import UP, to_angles, turn, wrapped_deg

if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from pointing.mount import Mount

unload(__name__)

_VERSION_1_HEAD = "<IB"  # the clock's earliest valid time, mode
_VERSION_1_HEAD_BYTES = 5
_FLAGS_AT = 16  # in a calibration
_MEASURED = 2

# Version 1 of a calibration has these floats after its label: ten of the backlashes and the sensor, the
# terms, and a square of the fit's cells, each row with its right-hand side. It has no gears.
_LABEL_BYTES = 18
_FIRST_FLOATS = 10
_FLOAT_BYTES = 4

_POSITION_HEAD_BYTES = 10
_POSITION_AXIS_BYTES = 9
_POSITION_AXIS = "<iHBBB"
_WIDER_POSITION_AXIS = "<iIBBB"
_DC_MOTOR_BYTES = 7


def position(stored: bytes) -> bytes:
    """Version 2 has room for a larger uncertainty, the supply's resets and a DC motor's dead reckoning."""
    payload = stored[:_POSITION_HEAD_BYTES] + bytes(1)
    for at in range(_POSITION_HEAD_BYTES, len(stored), _POSITION_AXIS_BYTES):
        payload += pack(_WIDER_POSITION_AXIS, *unpack_from(_POSITION_AXIS, stored, at)) + bytes(
            _DC_MOTOR_BYTES
        )
    return payload


def state(version: int, stored: bytes) -> bytes:
    """Version 2 added the time of the last learning. Version 3 may hold either version of a calibration."""
    if version > 1:
        return stored
    # A rig with a sensor was learning until its last save. Of another nothing is known.
    (earliest_valid_s, _), calibration = unpack_from(_VERSION_1_HEAD, stored), stored[_VERSION_1_HEAD_BYTES:]
    measured = calibration and calibration[_FLAGS_AT] & _MEASURED
    return stored[:_VERSION_1_HEAD_BYTES] + pack("<I", earliest_valid_s if measured else 0) + calibration


def floats(calibration: bytes, size: int, gear_floats: int, priors: "Sequence[float]") -> "Iterator[float]":
    """Those of version 2, from a version 1 with `size` terms. Of the gears it knows only their priors."""

    def old(start: int, count: int) -> "tuple[float, ...]":
        return unpack_from("<%df" % count, calibration, _LABEL_BYTES + _FLOAT_BYTES * start)

    wheels = [0.0] * (len(priors) - size)
    yield from old(0, _FIRST_FLOATS)
    yield from [0.0] * gear_floats
    yield from old(_FIRST_FLOATS, size)
    yield from wheels
    for i, prior in enumerate(priors):
        if i < size:
            row = old(_FIRST_FLOATS + size + i * (size + 2), size + 1 - i)
            yield from row[:-1]
            yield from wheels
            yield row[-1]
        else:
            yield 1 / prior
            yield from [0.0] * (len(priors) - i)


def unroll(mount: "Mount", roll_deg: float) -> None:
    """The first release turned a row's base by `roll_deg`. Move that turn into the terms that it learned."""
    (heading_deg, pitch_deg, _), terms = mount.base_deg, list(mount.terms_deg)
    (right, forward, top), _ = mount.frame_for((heading_deg, pitch_deg, roll_deg), terms)
    top, forward = turn(top, forward, -pitch_deg)
    bearing_deg, elevation_deg = to_angles(forward)
    terms[YAW], terms[PITCH] = wrapped_deg(bearing_deg - heading_deg), -elevation_deg
    terms[ROLL] = degrees(atan2(-right[UP], top[UP]))
    mount.set_terms(terms)
