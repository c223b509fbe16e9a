"""The flaws of a roof: what a sun sensor cannot see, and what misleads it. All their sizes are assumed."""

from collections.abc import Callable, Collection
from math import pi
from random import Random

from soltracker.settings.config import checked
from soltracker.sim import skyline
from soltracker.sim.flexure import Optics
from soltracker.sim.grades import drawn_size
from soltracker.sim.weather import Air
from soltracker.sim.window import Blemish, Dew, Dropping, Window, any_way
from soltracker.sim.world import World

_BOLTS_DEG = 0.5
_OPTICS_SAG_DEG = 0.05
_OPTICS_DEG_PER_K = 0.002
_REDUCERS = 5, 50
_MOST_TEETH, _USUAL_TEETH = 150, 60  # a larger ratio than the first has a reducer in it already
_HARMONICS = range(3, 13)  # of the wheel's error
_THIRD_HARMONIC_DEG = 0.015
_RATIO_SHARE = 0.04

NewRandom = Callable[[str], Random]  # gives a source for each purpose, so that no flaw changes another


def _geared_axes(settings: dict) -> dict[str, dict]:
    return {
        name: settings[name]
        for name in ("axis1", "axis2")
        if name in settings and "travel_mm" not in settings[name]
    }


def with_reducers(given: dict, random: Random) -> dict:
    """The settings once a reducer is put before each stepper's worm. Its steps come no faster than before.

    They state the wheel's teeth, as its builder would.
    """
    changed = dict(given)
    for name, axis in _geared_axes(checked(given)).items():
        if axis["step_pin"] and axis["gear_ratio"] <= _MOST_TEETH:
            reducer, microsteps = random.randint(*_REDUCERS), axis["microsteps"]
            while reducer * (microsteps // 2) >= axis["microsteps"]:
                microsteps //= 2
            changed[name] = given[name] | {
                "gear_ratio": axis["gear_ratio"] * reducer,
                "wheel_teeth": round(axis["gear_ratio"]),
                "microsteps": microsteps,
                "speed_deg_per_s": axis["speed_deg_per_s"] * axis["microsteps"] / (reducer * microsteps),
            }
    return changed


def with_true_ratios(stated: dict, random: Random) -> dict:
    """Checked settings, with the gears as they were built."""
    return stated | {
        name: axis
        | {"gear_ratio": axis["gear_ratio"] * (1 + drawn_size(_RATIO_SHARE, random) * random.choice((-1, 1)))}
        for name, axis in _geared_axes(stated).items()
    }


def _fit_reducers(world: World, bare: dict, stated: dict, random: Random) -> None:
    """Slow each worm's error down by its reducer, and give each wheel finer errors."""
    for name, motor, axis in zip(("axis1", "axis2"), world.motors, world.axes):
        if not motor.screw:
            stated_ratio, worm = stated[name]["gear_ratio"], (axis["gear_ratio"], 2 * axis["gear_ratio"])
            reducer = stated_ratio / bare[name]["gear_ratio"]
            if reducer == 1 and stated_ratio > _MOST_TEETH:
                reducer = round(stated_ratio / _USUAL_TEETH)
            motor.waves = [
                (size_deg, cycles / reducer if cycles in worm else cycles, phase)
                for size_deg, cycles, phase in motor.waves
            ]
            motor.waves += [
                (drawn_size(_THIRD_HARMONIC_DEG * _HARMONICS[0] / n, random), n, random.uniform(0, 2 * pi))
                for n in _HARMONICS
            ]


def _optics(world: World, air: Air, random: Random) -> Optics:
    sag_deg = drawn_size(_OPTICS_SAG_DEG, random) * random.choice((-1, 1))
    return Optics(world, air, sag_deg, any_way(drawn_size(_OPTICS_DEG_PER_K, random), random))


def _blemishes(world: World, flaws: Collection[str], midnight_s: float, new: NewRandom) -> list[Blemish]:
    found: list[Blemish] = []
    if "bolts" in flaws:
        random = new("bolts")
        off_deg = any_way(drawn_size(_BOLTS_DEG, random), random)
        found.append(lambda _now_s: (off_deg, 1))
    if "dew" in flaws:
        found.append(Dew(world, midnight_s, new("dew")))
    if "dropping" in flaws:
        found.append(Dropping(midnight_s, new("dropping")))
    return found


class Roof:
    """Some of ROOF_FLAWS, for one rig. `given` has the settings that its board gets."""

    def __init__(self, flaws: Collection[str], given: dict, new_random: NewRandom) -> None:
        self._flaws, self._bare, self._new_random = flaws, given, new_random
        self.given = with_reducers(given, new_random("reducers")) if "reducer" in flaws else given

    def as_built(self, stated: dict) -> dict:
        """What the world is to be made from, for checked settings."""
        return with_true_ratios(stated, self._new_random("ratios")) if "ratio" in self._flaws else stated

    def apply(self, world: World, midnight_s: float, air: Air) -> None:
        """Call once the world has its clouds and its grade."""
        flaws, new = self._flaws, self._new_random
        if "reducer" in flaws:
            _fit_reducers(world, checked(self._bare), checked(self.given), new("harmonics"))
        blemishes = _blemishes(world, flaws, midnight_s, new)
        if "shade" in flaws:
            standing = skyline.obstacles(world, midnight_s, new("skyline"))
            world.clouds = shade = skyline.Skyline(world, standing, new("leaves"))
            blemishes.append(shade.blemish)
        if "flex" in flaws and world.settings["mount"]["type"] in ("altaz", "polar"):
            world.rig.flex_deg = _optics(world, air, new("flex"))
        if world.sensor and blemishes:
            world.rig.changes.append(Window(world.board.clock, world.sensor, blemishes))
