"""Sweeps the sky for the Sun, inside the limits. In RAM only while searching."""

from math import atan2, cos, degrees, radians, sqrt

from port import borrow
from vectors import from_angles

if False:  # for the type checker; costs nothing on the board
    from collections.abc import Generator

    from feedback import Feedback
    from mount import Angles
    from vectors import Vector

_NEAR_DEG = 10  # either side of the computed place, before looking all round
_TILT_DEG = 6  # above and below it; every third search goes twice as far
_PAUSES_S = (0, 300, 600, 1200, 1800)


def search(feedback: "Feedback") -> "Generator[Angles, None, None]":
    """Step once a second; yields axis angles. Sweeps, and locks on to what it finds."""
    failures = feedback.failures
    feedback.tracker.note("search", failures)
    # Set first, so that a search that is cut short backs off too.
    feedback.failures += 1
    feedback.pause_s = _PAUSES_S[min(failures, len(_PAUSES_S) - 1)]
    if feedback.mount.aligned and feedback.sigma_deg < feedback.field_deg / 4:
        feedback.pause_s = 43200  # a good model that stays in the dark probably has a dead sensor
    if feedback.sensor.lit or (yield from _sweep(feedback, failures)):
        feedback.activity = "calibrating"
        # Come to rest where the light was: an import takes longer than a ramp can wait.
        found_deg = feedback.now_deg[0], feedback.now_deg[-1]
        while feedback.tracker.motors.moving():
            yield found_deg
        yield from borrow("survey").lock_on(feedback)


def _angles(direction: "Vector") -> "Angles":
    east, north, up = direction
    return degrees(atan2(east, north)), degrees(atan2(up, sqrt(east * east + north * north)))


def _sweep(feedback: "Feedback", failures: int) -> "Generator[Angles, None, bool]":
    mount, range_deg = feedback.mount, feedback.search_deg
    field_deg = feedback.field_deg / feedback.tracker.aim.magnification
    height_deg = min(range_deg, _TILT_DEG * (2 if failures % 3 == 2 else 1))
    lifts_deg = [0.0]
    while 0.75 * field_deg - lifts_deg[-1] < height_deg:
        lift_deg = 1.5 * field_deg - lifts_deg[-1]
        lifts_deg += [lift_deg, -lift_deg]
    level = max(cos(radians(_angles(feedback.direction)[1])), 0.05)
    near_deg = min(range_deg, _NEAR_DEG / level)
    spans = [(0.0, near_deg)]
    if range_deg > near_deg and (not mount.aligned or feedback.sigma_deg < field_deg / 4):
        centre_deg = 0.0
        if range_deg >= 180:
            # A full circle about the middle of axis 1's travel needs no unwinding on the way.
            middle_deg = sum(mount.limits_deg[0]) / 2
            centre_deg = middle_deg - mount.angles(feedback.direction, middle_deg)[0]
        spans.append((centre_deg, range_deg))
    # Starting from the other side each time keeps a glint from hiding the Sun for good.
    way = -1 if failures % 2 else 1
    for centre_deg, half_deg in spans:
        for lift_deg in lifts_deg:
            start_deg = centre_deg - way * half_deg
            if (yield from _line(feedback, start_deg, 2 * way * half_deg, lift_deg, field_deg / 1.5 / level)):
                return True
            way = -way
    return False


def _line(
    feedback: "Feedback", start_deg: float, length_deg: float, lift_deg: float, stride_deg: float
) -> "Generator[Angles, None, bool]":
    """Sweep in bearing at one height, a stride a second at most. True as soon as the sensor is lit."""
    strides = int(abs(length_deg) / stride_deg) + 1
    for stride in range(strides + 1):
        # Leading the axes by two strides keeps them from stopping at each one.
        lead_deg = stride_deg * (2 if 0 < stride < strides else 0.2)
        bearing_deg, elevation_deg = _angles(feedback.direction)
        bearing_deg += start_deg + length_deg * stride / strides
        goal_deg = feedback.mount.solve(
            from_angles(bearing_deg, elevation_deg + lift_deg), feedback.now_deg[0]
        )
        while True:
            before_deg = feedback.now_deg
            yield goal_deg
            if feedback.sensor.lit:
                return True
            gap_deg = max(abs(goal - now) for goal, now in zip(goal_deg, feedback.now_deg))
            if gap_deg < lead_deg or feedback.now_deg == before_deg:
                break
    return False
