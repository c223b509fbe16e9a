"""How a mount moves with no step made: its post bends in the Sun's warmth, it sways, and its optics flex."""

from collections.abc import Callable
from math import exp, hypot, sqrt
from random import Random

import numpy as np

from soltracker.sim.sky import clear_beam
from soltracker.sim.weather import Air
from soltracker.sim.world import World

_LAG_S = 1200
_FULL_BEAM_KW_PER_M2 = 0.9
_SETTLE_S = 10  # between updates of the lean, which moves less than 1 % in that time
_MEMORY_S = 3
_SUNSHINE_K = 10  # by which a full beam warms the payload


def _warmth(world: World, now_s: float) -> float:
    """The beam, as a share of a full one."""
    beam = clear_beam(world.sun.vector(now_s)[2]) * world.clouds.light(now_s)[0]
    return min(beam / _FULL_BEAM_KW_PER_M2, 1)


class Post:
    """Leans away from the Sun, by `lean_deg` once it has stood in a full beam for long."""

    def __init__(self, world: World, lean_deg: float) -> None:
        self._world, self._lean_deg = world, lean_deg
        self._at_s = world.board.now_s
        self._east_deg = self._north_deg = 0.0

    def __call__(self) -> None:
        """Bring the rig's base up to now."""
        world = self._world
        now_s = world.board.now_s
        if abs(now_s - self._at_s) >= _SETTLE_S:
            east, north, _ = world.sun.vector(now_s)
            away_deg = -self._lean_deg * _warmth(world, now_s) / (hypot(east, north) or 1)
            share, self._at_s = 1 - exp(-abs(now_s - self._at_s) / _LAG_S), now_s
            self._east_deg += share * (away_deg * east - self._east_deg)
            self._north_deg += share * (away_deg * north - self._north_deg)
            world.rig.lean(self._east_deg, self._north_deg)


class Optics:
    """They move against the sensor with their weight, and with the warmth of the air and of the sunshine."""

    def __init__(self, world: World, air: Air, sag_deg: float, deg_per_k: complex) -> None:
        """`sag_deg` is with the Sun on the horizon. `deg_per_k` is right, and up as the imaginary part."""
        self._world, self._air, self._sag_deg, self._deg_per_k = world, air, sag_deg, deg_per_k
        self._at_s, self._sunshine_k = world.board.now_s, 0.0
        self._air_c = self._first_c = self._air_at(self._at_s)

    def _air_at(self, now_s: float) -> float:
        return float(self._air(np.array([now_s]))[1][0])

    def __call__(self, sun: tuple[float, float, float]) -> tuple[float, float]:
        """How far right of and above the payload's axis they look now."""
        now_s = self._world.board.now_s
        if abs(now_s - self._at_s) >= _SETTLE_S:
            share, self._at_s = 1 - exp(-abs(now_s - self._at_s) / _LAG_S), now_s
            self._sunshine_k += share * (_SUNSHINE_K * _warmth(self._world, now_s) - self._sunshine_k)
            self._air_c = self._air_at(now_s)
        warm_deg = self._deg_per_k * (self._air_c - self._first_c + self._sunshine_k)
        return warm_deg.real, warm_deg.imag - self._sag_deg * hypot(sun[0], sun[1])


class Sway:
    """Noise that forgets in a few seconds, however often it is looked at."""

    def __init__(
        self, clock: Callable[[], float], rms: float, random: Random, memory_s: float = _MEMORY_S
    ) -> None:
        self._clock, self._rms, self._gauss, self._memory_s = clock, rms, random.gauss, memory_s
        self._at_s, self._value = clock(), random.gauss(0, rms)

    def __call__(self) -> float:
        """Its value now."""
        now_s = self._clock()
        if now_s != self._at_s:
            kept, self._at_s = exp(-abs(now_s - self._at_s) / self._memory_s), now_s
            self._value = self._gauss(kept * self._value, self._rms * sqrt(1 - kept * kept))
        return self._value
