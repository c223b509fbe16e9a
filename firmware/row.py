"""The aim of a single-axis row or trough, with backtracking."""

from math import acos, atan2, cos, sin, sqrt

from aim import Aim
from vectors import dot, mix

if False:  # for the type checker; costs nothing on the board
    from aim import Matrix
    from mount import Frame
    from vectors import Vector


class Row(Aim):
    """Axis 1 lies along the row. At zero the face looks up; positive is to the right of the heading."""

    priors_deg = (3, 3, 3, 0.001, 0.001, 0.001, 0.001)  # there is no second axis to be flawed
    limit_state = "tracking"  # resting at the rotation limit is part of a row's day

    def __init__(self, ground_cover_ratio: float, stated_face: "Vector") -> None:
        self._ground_cover_ratio = ground_cover_ratio
        self._stated_face = stated_face
        self._backtracking = False

    def direction(self, sun: "Vector") -> "Vector":
        """The Sun, turned back about the axis until the next row is out of the shade."""
        right, face, along = self.mount.frame
        # Shade depends on the ground's slope across the rows. That is taken as stated, because the learned
        # one includes the home switch's error.
        x, y = dot(right, self._stated_face), dot(face, self._stated_face)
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

    def sensing(self) -> bool:
        """Not while turned away from the Sun."""
        return self.mount.reachable and not self._backtracking

    def coupling(self, payload: "Frame") -> "Matrix":
        """A vane along the row measures the rotation itself, however oblique the Sun."""
        return 1 / max(self.mount.cos_lift, 0.1), 0, 0, 1
