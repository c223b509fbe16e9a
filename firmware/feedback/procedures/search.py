"""Sweeps the sky for the Sun, inside the limits. Each generator yields axis angles, once a second."""

from math import atan2, cos, degrees, radians, sin

from feedback.parts import ALL_ROUND_DEG
from feedback.schedule import LOCK_ON, RECOUNT, SEARCH, SEARCH_LOST, SEARCH_UNSURE, SIGHT
from loading import TYPE_CHECKING, unload
from pointing.terms import YAW
from pointing.vectors import from_angles, to_angles, wrapped_deg

if TYPE_CHECKING:
    from collections.abc import Generator, Sequence

    from feedback.parts import Parts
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

_PAUSES_MIN = (0, 5, 10, 15, 20, 30, 30, 30, 60, 60, 120, 180)  # after each search that finds nothing
_SURE_PAUSE_S = 43200  # a good model that stays in the dark probably has a dead sensor
_GLOW_PAUSE_S = 1800

_FOLLOWERS = {SEARCH: LOCK_ON, SEARCH_LOST: RECOUNT, SEARCH_UNSURE: SIGHT}  # once there is light

_GLOW_TIMES = 1.5  # the darkest level, and
_LEAST_GLOW = 0.004  # so much more, of full scale
_ONE_GLOW_SHARE = 0.98  # of the light's weight in one direction; with less there were several


class Glow:
    """Where the sky was far brighter than at its darkest, as a cloud is in front of the Sun."""

    def __init__(self) -> None:
        self._darkest = 1.0
        self._weight = self._lift_deg = 0.0
        self._bearing = 0j

    def add(self, level: float, turn_deg: float, lift_deg: float) -> None:
        """Add the light's level at this bearing and elevation from the computed place."""
        self._darkest = min(self._darkest, level)
        weight = level - _GLOW_TIMES * max(self._darkest, 0) - _LEAST_GLOW
        if weight > 0:
            self._weight += weight
            self._lift_deg += weight * lift_deg
            self._bearing += weight * complex(cos(radians(turn_deg)), sin(radians(turn_deg)))

    def place_deg(self) -> "Angles | None":
        """The glow's middle, if there was just one."""
        if abs(self._bearing) <= _ONE_GLOW_SHARE * self._weight:
            return None
        return degrees(atan2(self._bearing.imag, self._bearing.real)), self._lift_deg / self._weight


def _goal_deg(parts: "Parts", turn_deg: float, lift_deg: float, near_deg: float) -> "Angles":
    """The axis angles for this bearing and elevation from the computed place, with axis 1 `near_deg`."""
    bearing_deg, elevation_deg = to_angles(parts.view.direction)
    return parts.mount.solve(from_angles(bearing_deg + turn_deg, elevation_deg + lift_deg), near_deg)


def _row(
    parts: "Parts", glow: Glow, centre_deg: float, half_deg: float, lift_deg: float, stride_deg: float
) -> "Generator[Angles, None, bool]":
    """Sweep in bearing from `half_deg` before the centre to as far past it, a stride a second at most.

    True as soon as the sensor is lit.
    """
    strides = int(2 * abs(half_deg) / stride_deg) + 1
    # Both ends of a circle have one bearing. From the wrong one it would run to a limit, and unwind.
    is_circle, middle_deg = abs(half_deg) >= ALL_ROUND_DEG, sum(parts.mount.limits_deg[0]) / 2
    for stride in range(strides + 1):
        lead_deg = stride_deg * (_LEAD_STRIDES if 0 < stride < strides else _END_STRIDES)
        aside_deg = half_deg * (2 * stride / strides - 1)
        turn_deg = centre_deg + aside_deg
        near_deg = middle_deg + aside_deg if is_circle else parts.view.now_deg[0]
        goal_deg = _goal_deg(parts, turn_deg, lift_deg, near_deg)
        while True:
            before_deg = parts.view.now_deg
            yield goal_deg
            if parts.sensor.lit:
                return True
            gap_deg = max(abs(goal - now) for goal, now in zip(goal_deg, parts.view.now_deg))
            if gap_deg < lead_deg or parts.view.now_deg == before_deg:
                break
        if gap_deg < lead_deg:
            glow.add(parts.sensor.level, turn_deg - (gap_deg if half_deg > 0 else -gap_deg), lift_deg)
    return False


def find_light(parts: "Parts", glow: Glow, all_round: bool, tries: int) -> "Generator[Angles, None, bool]":
    """Look near the computed place, and then if `all_round` as far as `search_deg`. True once it is lit."""
    mount, range_deg = parts.mount, parts.search_deg
    field_deg = parts.sensor_model.field_deg / parts.aim.magnification
    height_deg = min(range_deg, _TILT_DEG * (1 if (tries + 1) % _TALL_EVERY else 2))
    lifts_deg = [0.0]
    while _ROW_FIELDS * field_deg / 2 - lifts_deg[-1] < height_deg:
        lift_deg = _ROW_FIELDS * field_deg - lifts_deg[-1]
        lifts_deg += [lift_deg, -lift_deg]
    _, elevation_deg = to_angles(parts.view.direction)
    cosine = max(cos(radians(elevation_deg)), _LEAST_COSINE)
    near_deg, stride_deg = min(range_deg, _NEAR_DEG / cosine), field_deg / _STRIDES_IN_FIELD / cosine
    spans = [(0.0, near_deg)]
    if range_deg > near_deg and all_round:
        centre_deg = 0.0
        if range_deg >= ALL_ROUND_DEG:
            # A full circle about the middle of axis 1's travel needs no unwinding on the way.
            middle_deg = sum(mount.limits_deg[0]) / 2
            centre_deg = middle_deg - mount.angles(parts.view.direction, middle_deg)[0]
        spans.append((centre_deg, range_deg))
    # Starting from the other side each time keeps a glint from hiding the Sun for good.
    way = -1 if tries % 2 else 1
    for centre_deg, half_deg in spans:
        for lift_deg in lifts_deg:
            if (yield from _row(parts, glow, centre_deg, way * half_deg, lift_deg, stride_deg)):
                return True
            way = -way
        if glow.place_deg():
            break
    return False


def _wait_at(parts: "Parts", place_deg: "Sequence[float]") -> None:
    """Have a model that is not aligned follow the Sun at these axis angles, as a first guess."""
    from pointing import sightings

    mount = parts.mount
    # A false light must not move a bounded search, nor a heliostat's cones.
    if parts.search_deg >= ALL_ROUND_DEG and not parts.aim.has_target:
        terms = list(mount.terms_deg)
        turn_deg = sightings.heading_error_deg(mount, parts.view.direction, place_deg)
        terms[YAW] = wrapped_deg(terms[YAW] + turn_deg)
        mount.set_terms(terms)
    right_deg, up_deg = mount.offset_deg(place_deg, mount.angles(parts.view.direction, place_deg[0]))
    if abs(right_deg) < _NEAR_DEG:
        mount.correct(complex(-right_deg, -up_deg))


def run(parts: "Parts", procedure: int) -> "Generator[Angles, None, None]":
    """SEARCH, SEARCH_LOST or SEARCH_UNSURE. It asks for a lock if it finds the Sun, or waits at a glow."""
    schedule, glow, tries, aligned = parts.schedule, Glow(), parts.schedule.searches, parts.mount.aligned
    parts.log.note("search", tries)
    parts.filter.clear()
    # A model that is merely unsure has the Sun nearby. A sure one that has lost it may be anywhere.
    is_sure = parts.is_sure()
    # The pause is set first, so that a search which is cut short backs off too.
    pause_s = 60 * _PAUSES_MIN[min(tries, len(_PAUSES_MIN) - 1)]
    schedule.pause_searches(_SURE_PAUSE_S if is_sure and procedure != SEARCH_LOST else pause_s)
    schedule.count_search()
    is_lit = parts.sensor.lit or (yield from find_light(parts, glow, is_sure or not aligned, tries))
    # Come to rest where the light was: an import takes longer than a ramp can wait.
    place_deg, glow_deg = parts.view.here_deg(), glow.place_deg()
    while parts.motors.moving():
        yield place_deg
    if is_lit:
        schedule.request(_FOLLOWERS[procedure] if aligned else LOCK_ON)
    elif glow_deg and not aligned:
        place_deg = _goal_deg(parts, glow_deg[0], glow_deg[1], place_deg[0])
        schedule.pause_searches(_GLOW_PAUSE_S)
    if (is_lit or glow_deg) and not aligned:
        _wait_at(parts, place_deg[: len(parts.motors.axes)])
