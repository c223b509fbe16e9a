"""The firmware and a plain servo on rigs as they are sold, by the score of docs/simulator.md."""

import dataclasses
import json
import time
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from tqdm import tqdm

from soltracker.bench import tracking
from soltracker.bench.plain_servo import PlainServo
from soltracker.commands import weather_file
from soltracker.sim.days import Days, score
from soltracker.sim.grades import GRADES
from soltracker.sim.simulation import Scenario, Simulation
from soltracker.sim.weather import Record

SEEDS = 20
_MEASURED_SEEDS = 5
_ALARMS = ("knocked", "sensor_bad", "lost_steps")  # none of which has a cause in these runs
_MOSTLY_CLEAR, _BROKEN = 0.1, 0.6  # shares of cloud
_CLEAR_DAYS, _BLIND_DAYS = 2, 7


@dataclass(frozen=True)
class Job:
    """One rig's run. Its days before `first_day` are not scored."""

    case: str
    scenario: Scenario
    days: int
    first_day: int = 0


def jobs(
    seeds: int, measured: tuple[Record, dict] | None, measured_seeds: int = _MEASURED_SEEDS
) -> list[Job]:
    """For every grade. `measured` is a record of the weather, and its site."""
    found = []
    for grade in GRADES:
        for seed in range(seeds):
            rig = dataclasses.replace(tracking.scenario(seed, True), grade=grade, scraps=True)
            blind = dataclasses.replace(rig, sensor_fails_after_days=_CLEAR_DAYS)
            found += [
                Job("clear or mostly clear", dataclasses.replace(rig, clouds=seed % 2 * _MOSTLY_CLEAR), 2),
                Job("broken cloud", dataclasses.replace(rig, clouds=_BROKEN), 3),
                Job("a week with a dead sensor", blind, _CLEAR_DAYS + _BLIND_DAYS, _CLEAR_DAYS),
            ]
            if measured and seed < measured_seeds:
                record, site = measured
                first, last = weather_file.dates(record, site["longitude_deg"])
                there = dataclasses.replace(
                    rig, settings={**rig.settings, "site": site}, date=first, weather=record
                )
                found.append(Job("measured days", there, (last - first).days + 1))
    for seed in range(seeds):
        mirror = dataclasses.replace(tracking.scenario(seed, True, "heliostat", 3), grade="stock")
        found.append(Job("a heliostat's beam", mirror, 2))
    return found


def _p95_deg(job: Job, days: Days) -> float | None:
    return score([days.run() for _ in range(job.days)][job.first_day :])["sunny_p95_deg"]


def play(job: Job) -> dict:
    """The scores of both, and the firmware's false alarms."""
    simulation = Simulation(job.scenario)
    events: set[tuple] = set()

    def collect(_seconds: int) -> None:
        report = simulation.runtime.load("commands.history_data")
        events.update(map(tuple, report.read(simulation.tracker)["events"]))

    result: dict = {"case": job.case, "grade": job.scenario.grade, "seed": job.scenario.seed}
    result["firmware_deg"] = _p95_deg(job, Days(simulation, collect))
    result["alarms"] = dict(Counter(code for _, code, _ in events if code in _ALARMS))
    is_altaz = simulation.world.settings["mount"]["type"] == "altaz"
    result["servo_deg"] = _p95_deg(job, Days(PlainServo(job.scenario))) if is_altaz else None
    return result


def table(results: list[dict]) -> str:
    """The worst seed of each case and grade."""

    def cell(case: str, grade: str) -> str:
        runs = [result for result in results if (result["case"], result["grade"]) == (case, grade)]
        firmware, servo = (
            [run[key] for run in runs if run[key] is not None] for key in ("firmware_deg", "servo_deg")
        )
        alarms = sum(sum(run["alarms"].values()) for run in runs)
        if not firmware:
            return ""
        return f"{max(firmware):.3g}" + (f" / {max(servo):.3g}" if servo else "") + f" ({alarms})"

    rows = [["95th percentile, deg: firmware / plain servo (false alarms)", *GRADES]]
    for case in dict.fromkeys(result["case"] for result in results):
        rows.append([case, *(cell(case, grade) for grade in GRADES)])
    return "\n".join("| " + " | ".join(row) + " |" for row in rows)


def run(
    out_dir: Path, seeds: int, measured: tuple[Record, dict] | None, measured_seeds: int = _MEASURED_SEEDS
) -> None:
    """Print the table, and keep each run's figures in `out_dir` as they come."""
    began_s, waiting = time.monotonic(), jobs(seeds, measured, measured_seeds)
    out_dir.mkdir(parents=True, exist_ok=True)
    results = []
    with ProcessPoolExecutor() as pool:
        for result in tqdm(pool.map(play, waiting), total=len(waiting), leave=False, disable=None):
            results.append(result)
            (out_dir / "field.json").write_text(json.dumps(results, indent=1))
    print(table(results))
    days, minutes = sum(job.days for job in waiting), (time.monotonic() - began_s) / 60
    print(f"The worst of {seeds} seeds in float32: {days} days in {minutes:.0f} min.")
