"""A neighbour, a chimney and a tree, between the rig and the Sun."""

from dataclasses import dataclass
from math import acos, asin, atan2, cos, degrees, pi, radians, sqrt
from random import Random
from typing import Any

from soltracker.sim.flexure import Sway
from soltracker.sim.weather import DAY_S
from soltracker.sim.world import World

SUN_RADIUS_DEG = 0.267
# Each one's width in bearing, and its height.
_NEIGHBOUR_DEG = (30, 60), (12, 25)
_CHIMNEY_DEG = (3, 8), (25, 45)
_TREE_DEG = (12, 25), (15, 30)
# The share of its height at which the Sun passes behind its middle, on the first day.
_BEHIND_SHARE, _BEHIND_CHIMNEY_SHARE = 0.5, 0.8
_LOOK_EVERY_S = 120
# Leaves pass a share of the beam that flickers, and gaps between them show a part of the disc.
_LEAF_SHARE, _LEAF_FLICKER, _LEAF_MEMORY_S = 0.4, 0.2, 2
_LEAF_SHIFT_DEG = 0.06


@dataclass(frozen=True)
class Obstacle:
    """It stands on the horizon, and has straight sides and a level top."""

    bearing_deg: float
    width_deg: float
    height_deg: float
    has_leaves: bool = False

    def clearance(self, bearing_deg: float, altitude_deg: float) -> tuple[float, complex]:
        """How far a direction is outside its nearest edge, and which way is out: right, and up."""
        aside_deg = (bearing_deg - self.bearing_deg + 180) % 360 - 180
        beside_deg = (abs(aside_deg) - self.width_deg / 2) * cos(radians(altitude_deg))
        above_deg = altitude_deg - self.height_deg
        return (above_deg, 1j) if above_deg > beside_deg else (beside_deg, 1 if aside_deg > 0 else -1)


def disc_beyond(clearance_deg: float) -> tuple[float, float]:
    """The share of the Sun's disc that shows past a straight edge, and how far out that part's middle is."""
    cut = min(max(-clearance_deg / SUN_RADIUS_DEG, -1), 1)
    chord = sqrt(1 - cut * cut)
    area = acos(cut) - cut * chord
    return area / pi, SUN_RADIUS_DEG * (2 / 3 * chord**3 / area if area else 1)


def _sun_deg(world: World, now_s: float) -> tuple[float, float]:
    east, north, up = world.sun.vector(now_s)
    return degrees(atan2(east, north)), degrees(asin(up))


def obstacles(world: World, midnight_s: float, random: Random) -> list[Obstacle]:
    """In the Sun's way on the first day: the neighbour in one half of it, and the other two in the other."""
    path_deg = [_sun_deg(world, midnight_s + since_s) for since_s in range(0, DAY_S, _LOOK_EVERY_S)]
    halves = [path_deg[: len(path_deg) // 2], path_deg[len(path_deg) // 2 :]]
    random.shuffle(halves)
    found = []
    for half, sizes_deg in ((halves[0], _NEIGHBOUR_DEG), (halves[1], _CHIMNEY_DEG), (halves[1], _TREE_DEG)):
        width_deg, height_deg = (random.uniform(*bounds_deg) for bounds_deg in sizes_deg)
        # A low Sun has lower obstacles, or a winter's day would have none of it.
        height_deg = min(height_deg, max(altitude_deg for _, altitude_deg in half))
        behind_deg = height_deg * (_BEHIND_CHIMNEY_SHARE if sizes_deg is _CHIMNEY_DEG else _BEHIND_SHARE)
        _, bearing_deg = min((abs(altitude - behind_deg), bearing) for bearing, altitude in half)
        found.append(Obstacle(bearing_deg, width_deg, height_deg, sizes_deg is _TREE_DEG))
    return found


class Skyline:
    """In place of the world's clouds, whose light it shades."""

    def __init__(self, world: World, standing: list[Obstacle], random: Random) -> None:
        self._world, self.obstacles = world, standing
        self._clouds: Any = world.clouds
        self._leaves = [Sway(world.board.clock, 1, Random(random.random()), _LEAF_MEMORY_S) for _ in range(3)]

    def _view(self, now_s: float) -> tuple[float, complex]:
        """The share of the disc that shows, and how far right and up the middle of its light has moved."""
        sun_deg, shown, middle_deg = _sun_deg(self._world, now_s), 1.0, 0j
        for obstacle in self.obstacles:
            clearance_deg, outward = obstacle.clearance(*sun_deg)
            if clearance_deg < SUN_RADIUS_DEG:
                share, out_deg = disc_beyond(clearance_deg)
                moment_deg = share * out_deg * outward
                if obstacle.has_leaves:
                    flicker, right, up = (sway() for sway in self._leaves)
                    passed = min(max(_LEAF_SHARE + _LEAF_FLICKER * flicker, 0), 1)
                    # The hidden part's middle is as far the other way as balances the part that shows.
                    moment_deg += passed * ((1 - share) * _LEAF_SHIFT_DEG * complex(right, up) - moment_deg)
                    share += (1 - share) * passed
                shown, middle_deg = shown * share, middle_deg + moment_deg / (share or 1)
        return shown, middle_deg

    def light(self, now_s: float) -> tuple[float, list[tuple[float, float, float]]]:
        """As sky.Clouds has it."""
        (through, others), (shown, _) = self._clouds.light(now_s), self._view(now_s)
        return through * shown, [(strength * shown, right, up) for strength, right, up in others]

    def blemish(self, now_s: float) -> tuple[complex, float]:
        """A sensor balances on the middle of what shows. light() has the loss of light."""
        return self._view(now_s)[1], 1
