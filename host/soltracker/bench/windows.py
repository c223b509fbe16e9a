"""`soltracker bench windows`: the spots of a heliostat that serves three targets."""

import datetime as dt
import json
import random
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from soltracker.paths import EXAMPLES_DIR
from soltracker.settings import config
from soltracker.sim import grades, operator
from soltracker.sim.days import Days
from soltracker.sim.simulation import Scenario, Simulation

_DATES = (dt.date(2027, 6, 21), dt.date(2027, 3, 20), dt.date(2027, 9, 1), dt.date(2027, 11, 1))
_LESSON_SHARES = (0.12, 0.5, 0.88)  # of the first day's sunshine
_BY_EYE_DEG = 0.01  # which is 2 mm at 11 m
_SUN_UP_SINE = 0.09
_SLEW_S = 60


def _teach(player: Days, names: list[str]) -> None:
    """Each target in the morning, at noon and in the evening."""
    simulation = player.simulation
    sun, midnight_s = simulation.world.sun, simulation.midnight_s
    hours = [tenth / 10 for tenth in range(240) if sun.vector(midnight_s + 360 * tenth)[2] > _SUN_UP_SINE]
    for number, share in enumerate(_LESSON_SHARES):
        player.run(hours[round(share * len(hours))])
        for name in names:
            simulation.type(f"target({name!r})")
            simulation.run(_SLEW_S)
            operator.sight(simulation, _BY_EYE_DEG, True, f"{name!r}, also={number > 0}")
        simulation.type("target()")


def second_day(seed: int, is_taught: bool, first: int = 0) -> list[dict]:
    """Of examples/windows.toml on stock gears, with another target each hour. The `first` has the sensor."""
    given = config.load(EXAMPLES_DIR / "windows.toml")
    given["target"] = given["target"][first:] + given["target"][:first]
    names = [target["name"] for target in given["target"]]
    given["schedule"] = [
        {"target": names[hour % len(names)], "from_utc": f"{hour}:00", "to_utc": f"{hour + 1}:00"}
        for hour in range(4, 19)
    ]
    misalign_deg = grades.misalignment_deg(random.Random(f"{seed} base"), False)
    scenario = Scenario(given, _DATES[seed % len(_DATES)], seed, True, misalign_deg, grade="stock")
    player = Days(Simulation(scenario))
    if is_taught:
        _teach(player, names[1:])
    player.run()
    return player.run().summary()["spots"]


def run(out_dir: Path, quick: bool, seeds: int = 10) -> None:
    """Print each target's worst figures, as stated and as taught, and keep each rig's in `out_dir`."""
    seeds, results = 1 if quick else seeds, {}
    with ProcessPoolExecutor() as pool:
        for case, is_taught in (("stated", False), ("taught", True)):
            results[case] = list(pool.map(second_day, range(seeds), [is_taught] * seeds))
    out_dir.mkdir(parents=True, exist_ok=True)
    (out_dir / "windows.json").write_text(json.dumps(results, indent=1))
    for case, days in results.items():
        for spots in zip(*days):
            p95_deg, max_deg = (max(spot[key] for spot in spots) for key in ("p95_deg", "max_deg"))
            print(f"{spots[0]['name']}, {case}: 95 % {p95_deg:.3f}, max {max_deg:.3f} deg")
