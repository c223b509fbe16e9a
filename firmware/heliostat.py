"""The aim of a heliostat: the mirror's normal bisects the Sun and a target."""

from math import cos, radians, sqrt

from aim import Aim
from port import const
from vectors import dot, from_angles, mix

if False:  # for the type checker; costs nothing on the board
    from collections.abc import Sequence

    from aim import Matrix
    from keepout import KeepOut
    from mount import Angles, Frame
    from vectors import Vector

# This aim's terms, after the mount's. A slow clock turns the Sun but not the target, so it needs its own.
_BEARING = const(7)
_ELEVATION = const(8)
_CLOCK = const(9)  # in degrees of hour angle


class Heliostat(Aim):
    """The sensor sits at the target and looks at the mirror. `target_deg` is None if it is to be taught."""

    magnification = 2

    def __init__(self, target_deg: "Angles | None", latitude_deg: float, max_incidence_deg: float) -> None:
        self.keep_out: KeepOut | None = None
        self.target_deg = target_deg
        self._pole = from_angles(0, latitude_deg)
        self._shortest = 2 * cos(radians(max_incidence_deg))
        self._terms: object = None
        doubt_deg = 2 if target_deg else 8
        self.priors_deg = Aim.priors_deg + (doubt_deg, doubt_deg, 0.2)

    def _target(self) -> "Frame":
        """The target's direction, with the directions to its right and above it."""
        terms = self.mount.terms_deg
        if terms is not self._terms:
            bearing_deg, elevation_deg = self.target_deg or (0, 0)
            bearing_deg += terms[_BEARING]
            elevation_deg += terms[_ELEVATION]
            right, up = from_angles(bearing_deg + 90, 0), from_angles(bearing_deg, elevation_deg + 90)
            self._frame, self._terms = (right, from_angles(bearing_deg, elevation_deg), up), terms
        return self._frame

    def _drift(self, sun: "Vector") -> "Vector":
        """The Sun's move for a radian of hour angle."""
        _, north, up = self._pole
        return sun[1] * up - sun[2] * north, -sun[0] * up, sun[0] * north

    def direction(self, sun: "Vector") -> "Vector | None":
        """None at grazing incidence, or with no target."""
        terms = self.mount.terms_deg
        if not (self.target_deg or terms[_BEARING] or terms[_ELEVATION]):
            self.refusal = "no_target"
            return None
        x, y, z = both = mix(1, mix(1, sun, radians(terms[_CLOCK]), self._drift(sun)), 1, self._target()[1])
        self._length = length = sqrt(dot(both, both))
        # The margin keeps a change of model from parking and starting the mirror by turns.
        self.refusal = "grazing" if length < self._shortest + (0.005 if self.refusal else 0) else ""
        return None if self.refusal else (x / length, y / length, z / length)

    def coupling(self, payload: "Frame") -> "Matrix":
        """By the law of reflection: across the target t, the beam moves 2 (t.n) dn - 2 (t.dn) n."""
        right, normal, up = payload
        across, target, above = self._target()
        facing = 2 * dot(target, normal)
        a, b = (mix(facing, move, -2 * dot(target, move), normal) for move in (right, up))
        return dot(across, a), dot(across, b), dot(above, a), dot(above, b)

    def shifts(self, sun: "Vector") -> "Sequence[Vector]":
        """For the target's bearing and elevation, and for the clock."""
        across, _, above = self._target()
        moves = (above[2], across), (1, above), (1, self._drift(sun))
        return [mix(size / self._length, move, 0, move) for size, move in moves]

    def route(
        self, sun: "Vector | None", now_deg: "Sequence[float]", goal_deg: "Sequence[float]"
    ) -> "Sequence[float]":
        """Around the keep-out cones while there is a beam."""
        if self.keep_out and sun and sun[2] > -0.02:
            return self.keep_out.route(sun, now_deg, goal_deg)
        return goal_deg
