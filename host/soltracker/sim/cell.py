"""What a concentrator's cell makes of the beam, by how far its optics are off the Sun."""

from math import atan2, cos, exp, log, pi, sin, sqrt

from soltracker.sim.sky import clear_beam

if False:  # for the type checker; MicroPython has no typing
    from typing import Any

    from soltracker.sim.world import World

_ACCEPTED_SHARE = 0.9  # which defines the acceptance angle
_ACCEPTANCE_DEG = 0.3, 1
_MOST_OVAL = 1.25  # times as wide one way as the other
# The loss grows as this power of the angle, and by so much more on one side and less on the other.
_STEEPNESS = 5
_MOST_LOPSIDED = 1

_STATED_ERROR = 0.1  # of the acceptance angle in the settings
_FULL_SUN = 0.6  # of the meter's range, for 1 kW/m2
_NOISE = 0.003
_WARMTH_GAIN, _WARMTH_LAG_S = 0.04, 40  # the current of a cell that 1 kW/m2 has warmed, and how soon
_VOLTS = 2.8


class Response:
    """Flat on top, oval, and steeper on one side. The optical axis is midway between its 90 % angles."""

    def __init__(self, acceptance_deg: "float | None", random: "Any") -> None:
        """`acceptance_deg` is the narrowest of those angles. Without one, it is drawn."""
        drawn_deg = random.uniform(*_ACCEPTANCE_DEG)
        self.acceptance_deg = acceptance_deg or drawn_deg
        self._oval, self._lopsided = random.uniform(1, _MOST_OVAL), random.uniform(0, _MOST_LOPSIDED)
        self._wide_rad, self._steep_rad = random.uniform(0, pi), random.uniform(0, 2 * pi)

    def share(self, right_deg: float, up_deg: float) -> float:
        """Of the current on the axis."""
        c, s = cos(self._wide_rad), sin(self._wide_rad)
        wide_deg, narrow_deg = c * right_deg + s * up_deg, c * up_deg - s * right_deg
        radius = sqrt((wide_deg / self._oval) ** 2 + narrow_deg**2) / self.acceptance_deg
        steepness = _STEEPNESS + self._lopsided * cos(atan2(narrow_deg, wide_deg) - self._steep_rad)
        return exp(log(_ACCEPTED_SHARE) * radius**steepness)


class Cell:
    """The one that [cell] describes. A level is a share of its meter's range.

    `shade` is the share of its light that is left, and 0 also stands for a cell that is dead or has no load.
    An inverter holds it below `clip_level`. With `lag_s` it is a thermopile, and `dark_level` is an offset.
    """

    def __init__(self, world: "World", settings: dict, random: "Any") -> None:
        self._world, self._random = world, random
        true_deg = settings["acceptance_deg"] * (1 + random.uniform(-_STATED_ERROR, _STATED_ERROR))
        self.response = Response(true_deg, random)
        self.shade, self.clip_level, self.lag_s, self.dark_level = 1.0, 1.0, 0.0, 0.0
        self.volts = _VOLTS
        self._at_s, self._light, self._warmth, self._level = world.board.now_s, 0.0, 0.0, 0.0

    def _caught(self, now_s: float) -> float:
        """In kW/m2."""
        world = self._world
        sun = world.sun.vector(now_s)
        beam = clear_beam(sun[2])
        beam = beam and beam * world.clouds.light(now_s)[0]
        return beam and beam * self.shade * self.response.share(*world.rig.cell_error_deg(sun))

    def level(self) -> float:
        """Its noise changes too slowly for a burst of conversions to average it."""
        now_s = self._world.board.now_s
        passed_s = abs(now_s - self._at_s)
        if passed_s > 0.05:
            self._at_s, light = now_s, self._caught(now_s)
            self._light = light + (self._light - light) * (exp(-passed_s / self.lag_s) if self.lag_s else 0)
            self._warmth = light + (self._warmth - light) * exp(-passed_s / _WARMTH_LAG_S)
            uniform = self._random.uniform
            noise = _NOISE * sqrt(-2 * log(uniform(1e-12, 1))) * cos(uniform(0, 2 * pi))
            level = _FULL_SUN * self._light * (1 + _WARMTH_GAIN * self._warmth)
            self._level = min(level, self.clip_level) * (1 + noise) + self.dark_level
        return self._level

    def counts(self) -> int:
        """One conversion of a 12-bit ADC, whose range is 3.3 V."""
        step = int(self.level() * 4096 * 3.3 / self._world.board.reference_v + self._random.uniform(-5, 5))
        return min(max(step, 0), 4095)
