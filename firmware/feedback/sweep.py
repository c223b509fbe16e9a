"""Sweeps the sky for the Sun, inside the limits."""

from math import cos, radians

from loading import TYPE_CHECKING, unload
from pointing.vectors import from_angles, to_angles

if TYPE_CHECKING:
    from collections.abc import Generator

    from feedback.gauge import Gauge
    from pointing.mount import Angles

unload(__name__)

_NEAR_DEG = 10  # either side of the computed place, before looking all round
_TILT_DEG = 6  # above and below it
_TALL_EVERY = 3  # one search in so many goes twice as far
_ROW_FIELDS = 1.5  # between rows, which then overlap by a quarter
_STRIDES_IN_FIELD = 1.5
_LEAST_COSINE = 0.05  # of the elevation, which stretches a turn in bearing
# How close the axes must come to each goal, in strides. Leading them keeps them from stopping at each one.
_LEAD_STRIDES = 2
_END_STRIDES = 0.2


def find_light(
    gauge: "Gauge", range_deg: float, all_round: bool, tries: int
) -> "Generator[Angles, None, bool]":
    """Step once a second; yields axis angles. Returns True as soon as the sensor is lit.

    It looks near the computed place, and then if `all_round` as far as `range_deg` either way.
    """
    mount, field_deg = gauge.mount, gauge.field_deg / gauge.aim.magnification
    height_deg = min(range_deg, _TILT_DEG * (1 if (tries + 1) % _TALL_EVERY else 2))
    lifts_deg = [0.0]
    while _ROW_FIELDS * field_deg / 2 - lifts_deg[-1] < height_deg:
        lift_deg = _ROW_FIELDS * field_deg - lifts_deg[-1]
        lifts_deg += [lift_deg, -lift_deg]
    _, elevation_deg = to_angles(gauge.direction)
    cosine = max(cos(radians(elevation_deg)), _LEAST_COSINE)
    near_deg, stride_deg = min(range_deg, _NEAR_DEG / cosine), field_deg / _STRIDES_IN_FIELD / cosine
    spans = [(0.0, near_deg)]
    if range_deg > near_deg and all_round:
        centre_deg = 0.0
        if range_deg >= 180:
            # A full circle about the middle of axis 1's travel needs no unwinding on the way.
            middle_deg = sum(mount.limits_deg[0]) / 2
            centre_deg = middle_deg - mount.angles(gauge.direction, middle_deg)[0]
        spans.append((centre_deg, range_deg))
    # Starting from the other side each time keeps a glint from hiding the Sun for good.
    way = -1 if tries % 2 else 1
    for centre_deg, half_deg in spans:
        for lift_deg in lifts_deg:
            if (
                yield from _row(gauge, centre_deg - way * half_deg, 2 * way * half_deg, lift_deg, stride_deg)
            ):
                return True
            way = -way
    return False


def _row(
    gauge: "Gauge", start_deg: float, length_deg: float, lift_deg: float, stride_deg: float
) -> "Generator[Angles, None, bool]":
    """Sweep in bearing at one height, a stride a second at most."""
    strides = int(abs(length_deg) / stride_deg) + 1
    for stride in range(strides + 1):
        lead_deg = stride_deg * (_LEAD_STRIDES if 0 < stride < strides else _END_STRIDES)
        bearing_deg, elevation_deg = to_angles(gauge.direction)
        bearing_deg += start_deg + length_deg * stride / strides
        goal_deg = gauge.mount.solve(from_angles(bearing_deg, elevation_deg + lift_deg), gauge.now_deg[0])
        while True:
            before_deg = gauge.now_deg
            yield goal_deg
            if gauge.sensor.lit:
                return True
            gap_deg = max(abs(goal - now) for goal, now in zip(goal_deg, gauge.now_deg))
            if gap_deg < lead_deg or gauge.now_deg == before_deg:
                break
    return False
