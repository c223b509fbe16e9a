"""The optics' error and a cell's energy on a roof, with the cell as a reference and without."""

import dataclasses
import json
import random
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from tqdm import tqdm

from soltracker.bench import tracking
from soltracker.commands import weather_file
from soltracker.paths import EXAMPLES_DIR
from soltracker.settings import config
from soltracker.sim import ROOF_FLAWS
from soltracker.sim.days import Days, score
from soltracker.sim.simulation import Scenario, Simulation
from soltracker.sim.weather import Record

SEEDS = 10
_ACCEPTANCE_DEG = 0.3, 1
_KNOWN_HEADING_DEG = 5
_WIND_M_PER_S = 5
_NOON_DAYS = 0.5


@dataclass(frozen=True)
class Job:
    """One rig's run. It is scored from `first_day` on, counting from 0."""

    case: str
    scenario: Scenario
    days: int
    first_day: float


def _rig(seed: int, *flaws: str, yaw_deg: float = 180) -> Scenario:
    return dataclasses.replace(tracking.scenario(seed, True, yaw_deg=yaw_deg), grade="stock", roof=flaws)


def _with_cell(rig: Scenario) -> Scenario:
    acceptance_deg = random.Random(f"acceptance {rig.seed}").uniform(*_ACCEPTANCE_DEG)
    cell = config.load(EXAMPLES_DIR / "concentrator.toml")["cell"] | {"acceptance_deg": acceptance_deg}
    return dataclasses.replace(rig, settings=rig.settings | {"cell": cell})


def _without_sensor(rig: Scenario) -> Scenario:
    return dataclasses.replace(rig, settings={k: v for k, v in rig.settings.items() if k != "sensor"})


def _blind(rig: Scenario, after_days: float) -> Scenario:
    return dataclasses.replace(rig, sensor_fails_after_days=after_days)


def jobs(seed: int, measured: tuple[Record, dict] | None = None) -> list[Job]:
    """Each case for one seed. `measured` is a record of the weather, and its site."""
    worst = _with_cell(_rig(seed, *ROOF_FLAWS))
    alone = _without_sensor(_with_cell(_rig(seed, "flex", yaw_deg=_KNOWN_HEADING_DEG)))
    found = [
        Job("a cell: bolts and flex", _with_cell(_rig(seed, "bolts", "flex")), 2, 1),
        Job("a cell: every flaw", worst, 2, 1),
        Job("a cell and no sensor", alone, 3, 2),
        Job("wind", dataclasses.replace(_rig(seed), wind_m_per_s=_WIND_M_PER_S), 2, 1),
        Job("blind after dew", _blind(_rig(seed, "dew"), 2 + _NOON_DAYS), 3, 2 + _NOON_DAYS),
        Job("blind behind a reducer", _blind(_rig(seed, "reducer"), 2), 3, 2),
        Job("a wrong ratio", _rig(seed, "ratio"), 2, 1),
    ]
    if measured:
        record, site = measured
        first, last = weather_file.dates(record, site["longitude_deg"])
        there = dataclasses.replace(
            worst, settings=worst.settings | {"site": site}, date=first, weather=record
        )
        found.append(Job("a cell: every flaw, measured days", there, (last - first).days + 1, 1))
    return found


def play(job: Job) -> dict:
    """The score of docs/simulator.md."""
    player = Days(Simulation(job.scenario))
    days = []
    for index in range(job.days):
        if index < job.first_day < index + 1:
            player.run(24 * (job.first_day - index))
        day = player.run()
        days += [day] * (index + 1 > job.first_day)
    return {"case": job.case, "seed": job.scenario.seed, **score(days)}


def table(results: list[dict]) -> str:
    """The worst seed of each case."""
    rows = [["Case", "95th percentile, deg", "Energy"]]
    for case in dict.fromkeys(result["case"] for result in results):
        runs = [result for result in results if result["case"] == case and result["sunny_s"]]
        worst_deg, least = max(run["sunny_p95_deg"] for run in runs), min(run["energy_share"] for run in runs)
        rows.append([case, f"{worst_deg:.3g}", f"{least:.2%}"])
    return "\n".join("| " + " | ".join(row) + " |" for row in rows)


def run(out_dir: Path, seeds: int, measured: tuple[Record, dict] | None) -> None:
    """Print the table, and keep each run's figures in `out_dir` as they come."""
    waiting = [job for seed in range(seeds) for job in jobs(seed, measured)]
    out_dir.mkdir(parents=True, exist_ok=True)
    results = []
    with ProcessPoolExecutor() as pool:
        for result in tqdm(pool.map(play, waiting), total=len(waiting), leave=False, disable=None):
            results.append(result)
            (out_dir / "roof.json").write_text(json.dumps(results, indent=1))
    print(table(results))
    print(f"The worst of {seeds} seeds in float32.")
