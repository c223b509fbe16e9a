"""Steers a heliostat's reflected beam around cones that it must not enter.

The beam moves at most twice as far as the axes together. So from a place with some clearance, half of
it is a safe move in any direction. Every second's move is held to that; the plan only finds the way.
"""

from math import acos, degrees

from port import const
from vectors import dot, from_angles, mix

if False:  # for the type checker; costs nothing on the board
    from collections.abc import Sequence

    from mount import Mount
    from vectors import Vector

    Place = Sequence[float]

MARGIN_DEG = 2  # for a known mount: the Sun's width, ramps and play
_UNALIGNED_DEG = const(13)  # more, for a base up to 3 deg off on every axis
_RETRY_S = const(30)


class KeepOut:
    """Each cone is (bearing_deg, elevation_deg, radius_deg), seen from the mirror."""

    def __init__(self, mount: "Mount", cones: "Sequence[Sequence[float]]") -> None:
        self._mount = mount
        self._cones = [(from_angles(cone[0], cone[1]), cone[2] + MARGIN_DEG) for cone in cones]
        self._sigmas_deg = [9.0] * 4
        self._plan: list[Place] = []
        self._goal_deg: Place = (0, 0)
        self._now_deg: Place = (0, 0)
        self._seconds = self._retry_s = 0

    def _safe_deg(self, place: "Place") -> float:
        """How far the axes can move from here, together. Negative within a cone's margin."""
        normal = self._mount.payload(place)[1]
        beam = mix(2 * dot(self._sun, normal), normal, -1, self._sun)
        gaps = [degrees(acos(min(max(dot(beam, axis), -1), 1))) - radius for axis, radius in self._cones]
        return (min(gaps) - min(_UNALIGNED_DEG, 1 + 6 * max(self._sigmas_deg))) / 2

    def route(self, sun: "Vector", now_deg: "Place", goal_deg: "Place") -> "Place":
        """Where to head in this second. Holds still when the goal is barred."""
        self._sun, before_deg, self._now_deg = sun, self._now_deg, now_deg
        self._seconds += 1
        fit, term = self._mount.fit, self._seconds % 4
        self._sigmas_deg[term] = fit.sigma(fit.unit(term))
        wanted_deg, goal_deg = goal_deg, self._clamped(goal_deg[0], goal_deg[1])
        safe_deg = self._safe_deg(now_deg)
        if _distance(now_deg, goal_deg) < safe_deg:
            self._plan = []
            return wanted_deg
        if safe_deg < 0.1:
            self._plan = []
            return self._retreat(now_deg)
        if _distance(goal_deg, self._goal_deg) > 5:
            self._plan, self._retry_s = [], 0
        # Planning takes longer than a ramp can wait, so it is done at rest.
        if not self._plan and self._seconds >= self._retry_s and _distance(now_deg, before_deg) < 0.1:
            self._goal_deg = goal_deg
            self._plan = self._find_way(now_deg, goal_deg)
            self._retry_s = 0 if self._plan else self._seconds + _RETRY_S
        if not self._plan:
            return now_deg
        corner = self._plan[0]
        distance_deg = _distance(now_deg, corner)
        if distance_deg < 0.3:
            self._plan.pop(0)
        return _along(now_deg, corner, min(safe_deg / (distance_deg + 1e-6), 1))

    def _clamped(self, first_deg: float, second_deg: float) -> "Place":
        (low1, high1), (low2, high2) = self._mount.limits_deg
        return min(max(first_deg, low1), high1), min(max(second_deg, low2), high2)

    def _retreat(self, now_deg: "Place") -> "Place":
        """The neighbouring place with most clearance: the Sun moves the beam of a still mirror too."""
        places = [self._clamped(now_deg[0] + a, now_deg[1] + b) for a in (-2, 0, 2) for b in (-2, 0, 2)]
        return max(places, key=self._safe_deg)

    def _find_way(self, now_deg: "Place", goal_deg: "Place") -> "list[Place]":
        """Lift to some height, cross, and settle: legs of one axis each, so their paths are known."""
        if self._safe_deg(goal_deg) < 0.2:
            return []
        low, high = self._mount.limits_deg[1]
        for height in [goal_deg[1], now_deg[1]] + [high - (high - low) * i / 6 for i in range(7)]:
            corners: list[Place] = [now_deg, (now_deg[0], height), (goal_deg[0], height), goal_deg]
            if all(self._clear(corners[i], corners[i + 1]) for i in range(3)):
                return corners[1:]
        return []

    def _clear(self, start: "Place", end: "Place") -> bool:
        length_deg, done_deg = _distance(start, end), 0.0
        while done_deg < length_deg:
            safe_deg = self._safe_deg(_along(start, end, done_deg / length_deg))
            # A start that is already tight may be left, but nothing as tight may lie ahead.
            if safe_deg < min(0.1 + done_deg / 10, 0.5):
                return False
            done_deg += max(safe_deg, 1)
        return True


def _distance(a: "Place", b: "Place") -> float:
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


def _along(start: "Place", end: "Place", share: float) -> "Place":
    return start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share
