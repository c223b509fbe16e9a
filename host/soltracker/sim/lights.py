"""What a sensor sees beside a beam that is given for each second: bright edges, lit cloud and glints."""

from array import array
from collections.abc import Callable

import numpy as np

from soltracker.sim.reference import Floats
from soltracker.sim.sky import BRIGHT_EDGE_S
from soltracker.sim.weather import DAY_S

_EDGE_SHARE = 0.5  # of the beam, where a cloud's edge crosses the Sun
# A beam that changes by less than this share within so long either way is passing through an even haze.
_UNEVEN_SHARE, _UNEVEN_S = 0.05, 120
_OPAQUE_SHARE = 0.05  # with less of the beam, nothing shows how even the cloud is
_GLINTS_A_DAY = 4  # of which those in sunshine are seen
_GLINT_S = 20, 300
_SECONDS = np.arange(DAY_S)


def _false_lights(count: int, random: np.random.Generator) -> Floats:
    """Rows of strength, right and up: 1 to 2.5 deg from the Sun, with up to 30 % of a clear beam."""
    angle, distance_deg = random.uniform(0, 2 * np.pi, count), random.uniform(1, 2.5, count)
    strength = random.uniform(0.05, 0.3, count)
    return np.column_stack([strength, distance_deg * np.cos(angle), distance_deg * np.sin(angle)])


def _unevenness(through: Floats) -> Floats:
    """For each second: 0 in a steady haze, and 1 in a cloud or near its edge."""
    travel = np.cumsum(np.abs(np.diff(through, prepend=through[0])))
    before, after = (np.clip(_SECONDS + apart_s, 0, DAY_S - 1) for apart_s in (-_UNEVEN_S, _UNEVEN_S))
    change = (travel[after] - travel[before]) / _UNEVEN_SHARE
    return np.clip(np.maximum(2 * change - 1, 2 - through / _OPAQUE_SHARE), 0, 1)


def _of_clouds(through: Floats, random: np.random.Generator) -> list[Floats]:
    """For each second: the edge before, the edge to come, and the glow of the cloud between them."""
    crossings_s = np.flatnonzero(np.diff(through > _EDGE_SHARE))
    edges_s = np.concatenate([[-DAY_S], crossings_s, [2 * DAY_S]])
    edges, spell = _false_lights(len(edges_s), random), np.searchsorted(edges_s, _SECONDS, "right") - 1
    lights, unevenness = [], _unevenness(through)
    for index in (spell, spell + 1):
        apart = np.minimum(np.abs(_SECONDS - edges_s[index]) / BRIGHT_EDGE_S, 1)
        lights.append(light := edges[index])
        light[:, 0] *= unevenness * (1 + np.cos(np.pi * apart)) / 2
    glow = random.uniform((0.03, -1, -1), (0.15, 1, 1), (len(edges_s), 3))[spell]
    glow[:, 0] *= np.clip(1 - through / _EDGE_SHARE, 0, 1) * (1 + 0.2 * np.sin(_SECONDS / 50))
    glow[:, 1:] *= unevenness[:, None]  # a haze's aureole has the Sun in its middle
    return [*lights, glow]


def _glints(through: Floats, random: np.random.Generator) -> Floats:
    light = np.zeros((DAY_S, 3))
    for glint in _false_lights(random.poisson(_GLINTS_A_DAY), random):
        start_s = random.integers(DAY_S)
        light[start_s : start_s + random.integers(*_GLINT_S)] = glint
    light[:, 0] *= through
    return light


class Lights:
    """In place of sky.Clouds. `through(day)` is the share of a clear beam, and `random(day)` its source."""

    def __init__(
        self,
        start_s: float,
        through: Callable[[int], Floats],
        random: Callable[[int], np.random.Generator],
        glints: bool,
    ) -> None:
        self._start_s, self._through, self._random, self._glints = start_s, through, random, glints
        self._day = -1

    def light(self, now_s: float) -> tuple[float, list[tuple[float, float, float]]]:
        """The share of the direct beam that gets through, and the other lights, as shares of it."""
        day, second = divmod(int(now_s - self._start_s), DAY_S)
        if day != self._day:
            through, random = self._through(day), self._random(day)
            lights = _of_clouds(through, random) + ([_glints(through, random)] if self._glints else [])
            rows = np.column_stack([through, *lights])
            self._day, self._width, self._table = day, rows.shape[1], array("d", rows.tobytes())
        table, at = self._table, second * self._width
        places = range(at + 1, at + self._width, 3)
        return table[at], [(table[i], table[i + 1], table[i + 2]) for i in places if table[i]]
