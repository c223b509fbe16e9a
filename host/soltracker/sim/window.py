"""What keeps a sun sensor's null off the optical axis: its bolts, dew, a dropping, and a half-hidden Sun."""

from cmath import rect
from collections.abc import Callable
from math import pi, radians, sin
from random import Random

from soltracker.sim.sensor import Sensor
from soltracker.sim.weather import DAY_S
from soltracker.sim.world import World

_DEW_DEG = 0.1, 0.5
_DEW_LOSS = 0.3
_DRYING_S = 3600, 7200
_DRYING_SINE = sin(radians(5))  # of the Sun's altitude, from which it dries
_LOOK_EVERY_S = 60
_DROPPING_DEG = 0.1, 0.2
_DROPPING_LOSS = 0.1
_DROPPING_AFTER_S = 6 * 3600, 42 * 3600  # from the first midnight

# Gives the null's shift now, as right and up (the imaginary part), and the share of the light that passes.
Blemish = Callable[[float], tuple[complex, float]]


def any_way(size_deg: float, random: Random) -> complex:
    """An offset of this size, in a direction that is drawn."""
    return rect(size_deg, random.uniform(0, 2 * pi))


class Dew:
    """It forms each night, each time in its own way, and dries at an even rate once the Sun is up."""

    def __init__(self, world: World, midnight_s: float, random: Random) -> None:
        self._world, self._midnight_s, self._seed = world, midnight_s, random.random()
        self._day: int | None = None

    def _form(self, day: int) -> None:
        random, start_s = Random(f"{self._seed} {day}"), self._midnight_s + day * DAY_S
        self._day, self._shift_deg = day, any_way(random.uniform(*_DEW_DEG), random)
        self._drying_s = random.uniform(*_DRYING_S)
        times_s = (start_s + since_s for since_s in range(0, DAY_S, _LOOK_EVERY_S))
        risen_s = next((at_s for at_s in times_s if self._world.sun.vector(at_s)[2] > _DRYING_SINE), start_s)
        self._dry_s = risen_s + self._drying_s

    def __call__(self, now_s: float) -> tuple[complex, float]:
        """As a Blemish."""
        if (day := int(now_s - self._midnight_s) // DAY_S) != self._day:
            self._form(day)
        wetness = min(max((self._dry_s - now_s) / self._drying_s, 0), 1)
        return self._shift_deg * wetness, 1 - _DEW_LOSS * wetness


class Dropping:
    """It falls at `falls_s`, some time in the first two days, and stays."""

    def __init__(self, midnight_s: float, random: Random) -> None:
        self.falls_s = midnight_s + random.uniform(*_DROPPING_AFTER_S)
        self._shift_deg = any_way(random.uniform(*_DROPPING_DEG), random)

    def __call__(self, now_s: float) -> tuple[complex, float]:
        """As a Blemish."""
        return (self._shift_deg, 1 - _DROPPING_LOSS) if now_s >= self.falls_s else (0j, 1)


class Window:
    """Sums the blemishes into the sensor's null and brightness."""

    def __init__(self, clock: Callable[[], float], sensor: Sensor, blemishes: list[Blemish]) -> None:
        self._clock, self._sensor, self._blemishes = clock, sensor, blemishes

    def __call__(self) -> None:
        """Bring the sensor up to now."""
        null_deg, brightness = 0j, 1.0
        for blemish in self._blemishes:
            shift_deg, share = blemish(self._clock())
            null_deg, brightness = null_deg + shift_deg, brightness * share
        self._sensor.null_deg, self._sensor.brightness = (null_deg.real, null_deg.imag), brightness
