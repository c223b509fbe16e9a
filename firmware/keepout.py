"""Keeps a heliostat's reflected beam out of cones that it must not enter.

The beam moves at most twice as far as the axes together. So from a place with some clearance, half of
it is a safe move in any direction. Every second's move is held to that; detour.py only finds the way.
"""

from math import acos, degrees

from port import borrow, const
from vectors import dot, from_angles, mix

if False:  # for the type checker; costs nothing on the board
    from collections.abc import Sequence
    from typing import Any

    from mount import Mount
    from vectors import Vector

    Place = Sequence[float]

_MARGIN_DEG = const(2)  # for a known mount: the Sun's width, ramps and play
_UNALIGNED_DEG = const(13)  # more, for a base up to 3 deg off on every axis


class KeepOut:
    """Each cone is (bearing_deg, elevation_deg, radius_deg), seen from the mirror."""

    def __init__(self, mount: "Mount", cones: "Sequence[Sequence[float]]") -> None:
        self._mount = mount
        self._cones = [(from_angles(cone[0], cone[1]), cone[2] + _MARGIN_DEG) for cone in cones]
        self._sigmas_deg = [9.0] * 4
        self._term = self._direct_s = 0
        self._detour: Any = None

    def _safe_deg(self, place: "Place") -> float:
        """How far the axes can move from here, together. Negative within a cone's margin."""
        normal = self._mount.payload(place)[1]
        beam = mix(2 * dot(self._sun, normal), normal, -1, self._sun)
        gaps = [degrees(acos(min(max(dot(beam, axis), -1), 1))) - radius for axis, radius in self._cones]
        return (min(gaps) - min(_UNALIGNED_DEG, 1 + 6 * max(self._sigmas_deg))) / 2

    def route(self, sun: "Vector", now_deg: "Place", goal_deg: "Place") -> "Place":
        """Where to head in this second. Holds still when the goal is barred."""
        self._sun, self._term = sun, (self._term + 1) % 4
        fit = self._mount.fit
        self._sigmas_deg[self._term] = fit.sigma(fit.unit(self._term))
        distance_deg = 0.0
        for now, goal, (low, high) in zip(now_deg, goal_deg, self._mount.limits_deg):
            distance_deg += abs(min(max(goal, low), high) - now)
        safe_deg = self._safe_deg(now_deg)
        if distance_deg < safe_deg:
            self._direct_s += 1
            if self._direct_s > 30:
                self._detour = None  # out of RAM again
            elif self._detour:
                self._detour.drop(now_deg)
            return goal_deg
        self._direct_s = 0
        if not self._detour:
            self._detour = borrow("detour").Detour(self._safe_deg, self._mount.limits_deg)
        return self._detour.step(now_deg, goal_deg, safe_deg)
