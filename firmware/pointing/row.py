"""The aim of a single-axis row or trough, with backtracking."""

from math import acos, atan2, cos, radians, sin, sqrt

import codes
from loading import TYPE_CHECKING
from pointing.aim import TILT_PRIOR_DEG, SunAim
from pointing.vectors import dot, mix, turn

if TYPE_CHECKING:
    from pointing.aim import Matrix
    from pointing.mount import Angles, Frame, Mount
    from pointing.vectors import Vector


_NO_FLAW_DEG = 0.001  # for the terms of a second axis, which there is not
PRIORS_DEG = (TILT_PRIOR_DEG,) * 3 + (_NO_FLAW_DEG,) * 4
_LEAST_COSINE = 0.1  # of the Sun's angle to the plane across the row


class Row(SunAim):
    """Axis 1 lies along the row. At zero the face looks up; positive is to the right of the heading."""

    limit_state = codes.TRACKING  # resting at the rotation limit is part of a row's day

    def __init__(self, mount: "Mount", ground_cover_ratio: float, slope_deg: float) -> None:
        """The ground falls to the right by `slope_deg`. The mount must have learned nothing yet."""
        super().__init__(mount)
        # The ratio is to the level spacing, as pvlib's is. Along the slope the rows are further apart.
        self._ground_cover_ratio = ground_cover_ratio * cos(radians(slope_deg))
        right, face, _ = mount.frame
        self._ground_normal, _ = turn(face, right, slope_deg)
        self._backtracking = False

    def direction(self, sun: "Vector") -> "Vector":
        """The Sun, turned back about the axis until the next row is out of the shade."""
        right, face, along = self.mount.frame
        # Shade depends on the ground's slope across the rows. That is taken as stated, because the learned
        # one includes the home switch's error.
        x, y = dot(right, self._ground_normal), dot(face, self._ground_normal)
        right, face = mix(y, right, -x, face), mix(x, right, y, face)
        size = x * x + y * y
        x, y = dot(right, sun), dot(face, sun)
        across = sqrt(x * x + y * y)
        self._backtracking = abs(y) < across * self._ground_cover_ratio
        if not self._backtracking:
            return sun
        back = acos(min(abs(y) / (across * self._ground_cover_ratio), 1))
        angle = atan2(x, y) - (back if x > 0 else -back)
        return mix(across / size, mix(sin(angle), right, cos(angle), face), dot(along, sun), along)

    def offset_direction(self, sun: "Vector", direction: "Vector", offset_deg: "Angles") -> "Vector":
        """A row can only turn about its axis. Right is toward a higher angle."""
        right, face, along = self.mount.frame
        x, y = dot(right, direction), dot(face, direction)
        face, right = turn(face, right, offset_deg[0])
        return mix(1, mix(x, right, y, face), dot(along, direction), along)

    def realign(self, move_deg: complex, angles_deg: "Angles") -> None:
        """The optics are turned about the row's axis."""
        self.mount.turn_axes((move_deg.real / max(self.mount.cos_lift, _LEAST_COSINE), 0))

    def sensing(self) -> bool:
        """False while it backtracks or rests at a limit, since it is then turned away from the Sun."""
        return self.mount.reachable and not self._backtracking

    def coupling(self, payload: "Frame") -> "Matrix":
        """A vane along the row measures the rotation itself, however oblique the Sun."""
        return 1 / max(self.mount.cos_lift, _LEAST_COSINE), 0, 0, 1
