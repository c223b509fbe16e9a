"""Keeps a heliostat's reflected beam out of cones that it must not enter.

The beam moves at most twice as far as the axes together. So from a place with some clearance, half of
it is a safe move in any direction. Every second's move is held to that; detour.py only finds the way.
"""

from math import acos, degrees

from loading import TYPE_CHECKING
from pointing.terms import WHEEL_TERMS, ZERO
from pointing.vectors import dot, from_angles, reflect

if TYPE_CHECKING:
    from collections.abc import Sequence

    from pointing.detour import Detour, Place
    from pointing.mount import Mount
    from pointing.vectors import Vector


_MARGIN_DEG = 2  # for a known mount: the Sun's width, ramps and backlash
_UNALIGNED_DEG = 13  # more, for a base up to 3 deg off on every axis
_ALIGNED_DEG = 1  # or, once that is less, this and so many standard deviations of the model
_SIGMAS = 6
_UNKNOWN_SIGMA_DEG = 9.0
_WATCHED_TERMS = ZERO + 1  # the base's three and axis 2's zero, one of them each second
_KEEP_DETOUR_S = 30


class KeepOut:
    """Each cone is (bearing_deg, elevation_deg, radius_deg), seen from the mirror."""

    def __init__(self, mount: "Mount", cones: "Sequence[Sequence[float]]") -> None:
        self._mount = mount
        self._cones = [
            (from_angles(bearing, elevation), radius + _MARGIN_DEG) for bearing, elevation, radius in cones
        ]
        self._sigmas_deg = [_UNKNOWN_SIGMA_DEG] * _WATCHED_TERMS
        self._term = self._direct_s = 0
        self._terms: object = None  # those that the sigmas are of
        self._detour: Detour | None = None

    def _safe_deg(self, place: "Place") -> float:
        """How far the axes can move from here, together. Negative within a cone's margin."""
        _, normal, _ = self._mount.payload(place)
        beam = reflect(self._sun, normal)
        gaps = [degrees(acos(min(max(dot(beam, axis), -1), 1))) - radius for axis, radius in self._cones]
        return (min(gaps) - min(_UNALIGNED_DEG, _ALIGNED_DEG + _SIGMAS * max(self._sigmas_deg))) / 2

    def route(self, sun: "Vector", now_deg: "Place", goal_deg: "Place") -> "Place":
        """Where to head in this second. Holds still when the goal is barred."""
        self._sun, mount = sun, self._mount
        if mount.terms_deg is not self._terms:  # each change of the model is followed by a turn of them all
            fit, term = mount.fit, self._term
            self._sigmas_deg[term] = fit.sigma([i == term for i in range(fit.size - WHEEL_TERMS)])
            self._term = (term + 1) % _WATCHED_TERMS
            if not term:
                self._first_terms = mount.terms_deg
            elif not self._term:
                self._terms = self._first_terms
        distance_deg = 0.0
        for now, goal, (low, high) in zip(now_deg, goal_deg, self._mount.limits_deg):
            distance_deg += abs(min(max(goal, low), high) - now)
        safe_deg = self._safe_deg(now_deg)
        if distance_deg < safe_deg:
            self._direct_s += 1
            if self._direct_s > _KEEP_DETOUR_S:
                self._detour = None  # out of RAM again
            elif self._detour:
                self._detour.drop(now_deg)
            return goal_deg
        self._direct_s = 0
        if not self._detour:
            from pointing import detour

            self._detour = detour.Detour(self._safe_deg, self._mount.limits_deg)
        return self._detour.step(now_deg, goal_deg, safe_deg)
