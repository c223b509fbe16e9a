"""The aim of a heliostat: the mirror's normal bisects the Sun and a target."""

from math import cos, radians, sqrt

import codes
from loading import TYPE_CHECKING
from pointing.aim import TWO_AXIS_PRIORS_DEG, SunAim
from pointing.daylight import BEAM_SINE
from pointing.terms import CLOCK, TARGET_BEARING, TARGET_ELEVATION
from pointing.vectors import UP, displaced, dot, from_angles, mix, reflect

if TYPE_CHECKING:
    from collections.abc import Sequence

    from pointing.aim import Matrix
    from pointing.keepout import KeepOut
    from pointing.mount import Angles, Frame, Mount
    from pointing.vectors import Vector

_STATED_TARGET_DEG = 2  # the prior for each of its angles
_TAUGHT_TARGET_DEG = 8
_CLOCK_DEG = 0.2
_GRAZING_MARGIN = 0.005  # keeps a change of model from parking and starting the mirror by turns


def priors_deg(target_stated: bool) -> "tuple[float, ...]":
    """For the mount's terms and this aim's."""
    target_deg = _STATED_TARGET_DEG if target_stated else _TAUGHT_TARGET_DEG
    return TWO_AXIS_PRIORS_DEG + (target_deg, target_deg, _CLOCK_DEG)


class Heliostat(SunAim):
    """The sensor sits at the target and looks at the mirror. `target_deg` is None if it is to be taught."""

    magnification = 2
    has_target = True

    def __init__(
        self,
        mount: "Mount",
        target_deg: "Angles | None",
        keep_out: "KeepOut | None",
        latitude_deg: float,
        max_incidence_deg: float,
    ) -> None:
        super().__init__(mount)
        self.target_deg, self._keep_out = target_deg, keep_out
        self._pole = from_angles(0, latitude_deg)
        self._shortest = 2 * cos(radians(max_incidence_deg))  # of the Sun plus the target
        self._terms: object = None  # those that `_frame` was worked out for

    def _target(self) -> "Frame":
        """The target's direction, with the directions to its right and above it."""
        terms = self.mount.terms_deg
        if terms is not self._terms:
            bearing_deg, elevation_deg = self.target_deg or (0, 0)
            bearing_deg += terms[TARGET_BEARING]
            elevation_deg += terms[TARGET_ELEVATION]
            right, up = from_angles(bearing_deg + 90, 0), from_angles(bearing_deg, elevation_deg + 90)
            self._frame, self._terms = (right, from_angles(bearing_deg, elevation_deg), up), terms
        return self._frame

    def _drift(self, sun: "Vector") -> "Vector":
        """The Sun's move for a radian of hour angle."""
        (east, north, up), (_, pole_north, pole_up) = sun, self._pole
        return north * pole_up - up * pole_north, -east * pole_up, east * pole_north

    def direction(self, sun: "Vector") -> "Vector | None":
        """The mirror's normal. None at grazing incidence, or with no target."""
        terms = self.mount.terms_deg
        if not (self.target_deg or terms[TARGET_BEARING] or terms[TARGET_ELEVATION]):
            self.refusal = codes.NO_TARGET
            return None
        _, target, _ = self._target()
        x, y, z = both = mix(1, mix(1, sun, radians(terms[CLOCK]), self._drift(sun)), 1, target)
        self._length = length = sqrt(dot(both, both))
        self.refusal = (
            codes.GRAZING if length < self._shortest + (_GRAZING_MARGIN if self.refusal else 0) else ""
        )
        return None if self.refusal else (x / length, y / length, z / length)

    def offset_direction(self, sun: "Vector", direction: "Vector", offset_deg: "Angles") -> "Vector":
        """The beam moves right and up, for a person at the mirror who faces the target."""
        both = mix(1, sun, 1, displaced(reflect(sun, direction), *offset_deg))
        return mix(1 / sqrt(dot(both, both)), both, 0, both)

    def realign(self, move_deg: complex, angles_deg: "Angles") -> None:
        """The target is where that move sends the beam."""
        a, b, c, d = self.coupling(self.mount.payload(angles_deg))
        (_, _, above), terms = self._target(), list(self.mount.terms_deg)
        terms[TARGET_BEARING] += (a * move_deg.real + b * move_deg.imag) / above[UP]
        terms[TARGET_ELEVATION] += c * move_deg.real + d * move_deg.imag
        self.mount.set_terms(terms)

    def coupling(self, payload: "Frame") -> "Matrix":
        """By the law of reflection: across the target t, the beam moves 2 (t.n) dn - 2 (t.dn) n."""
        right, normal, up = payload
        across, target, above = self._target()
        facing = 2 * dot(target, normal)
        a, b = (mix(facing, move, -2 * dot(target, move), normal) for move in (right, up))
        return dot(across, a), dot(across, b), dot(above, a), dot(above, b)

    def shifts(self, sun: "Vector") -> "Sequence[Vector]":
        """How the normal moves with the target's bearing and elevation, and with the clock."""
        across, _, above = self._target()
        moves = (above[UP], across), (1, above), (1, self._drift(sun))
        return [mix(size / self._length, move, 0, move) for size, move in moves]

    def route(
        self, sun: "Vector | None", now_deg: "Sequence[float]", goal_deg: "Sequence[float]"
    ) -> "Sequence[float]":
        """The next place on a way round the keep-out cones, while there is a beam."""
        if self._keep_out and sun and sun[UP] > BEAM_SINE:
            return self._keep_out.route(sun, now_deg, goal_deg)
        return goal_deg
