"""What a concentrator's cell makes of the beam, by how far its optics are off the Sun."""

from math import log, pi
from random import Random

import numpy as np

from soltracker.sim.reference import Floats

_ACCEPTED_SHARE = 0.9  # which defines the acceptance angle
_ACCEPTANCE_DEG = 0.3, 1
_MOST_OVAL = 1.25  # times as wide one way as the other
# The loss grows as this power of the angle, and by so much more on one side and less on the other.
_STEEPNESS = 5
_MOST_LOPSIDED = 1


class Response:
    """Flat on top, oval, and steeper on one side. The optical axis is midway between its 90 % angles."""

    def __init__(self, acceptance_deg: float | None, random: Random) -> None:
        """`acceptance_deg` is the narrowest of those angles. Without one, it is drawn."""
        drawn_deg = random.uniform(*_ACCEPTANCE_DEG)
        self.acceptance_deg = acceptance_deg or drawn_deg
        self._oval, self._lopsided = random.uniform(1, _MOST_OVAL), random.uniform(0, _MOST_LOPSIDED)
        self._wide_rad, self._steep_rad = random.uniform(0, pi), random.uniform(0, 2 * pi)

    def share(self, offset_deg: Floats) -> Floats:
        """Of the current on the axis, for each row of (right, up)."""
        right_deg, up_deg = offset_deg.T
        turned = (right_deg + 1j * up_deg) * np.exp(-1j * self._wide_rad) / self.acceptance_deg
        radius = np.hypot(turned.real / self._oval, turned.imag)
        steepness = _STEEPNESS + self._lopsided * np.cos(np.angle(turned) - self._steep_rad)
        return np.exp(log(_ACCEPTED_SHARE) * radius**steepness)
