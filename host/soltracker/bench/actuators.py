"""The figures of DC motors and linkages, on rigs of the grade `stock` whose base is 3 deg off."""

import dataclasses
import json
from concurrent.futures import ProcessPoolExecutor
from math import hypot
from pathlib import Path

from tqdm import tqdm

from soltracker.bench import tracking
from soltracker.bench.rigs import LEAD_SCREW, changed
from soltracker.sim.days import Days
from soltracker.sim.simulation import Scenario, Simulation

SEEDS = 3
_BASE_DEG = 3
_MONTH_DAYS = 30
_WEEK_DAYS = 7
_ALARMS = ("knocked", "sensor_bad", "lost_steps", "stalled", "wrong_way", "runaway")
_WRONG_MM = 3


def _scenario(example: str, seed: int) -> Scenario:
    scenario = tracking.scenario(seed, False, "pico" if example == "lead screw" else example, _BASE_DEG)
    yaw, pitch, roll = (_BASE_DEG * each / hypot(*scenario.misalign_deg) for each in scenario.misalign_deg)
    scenario = dataclasses.replace(scenario, grade="stock", misalign_deg=(yaw, pitch, roll))
    if example != "lead screw":
        return scenario
    settings = changed(scenario.settings, **LEAD_SCREW)
    axis = settings["axis2"]
    way = 1 if seed % 2 else -1
    arms = {
        "base_arm_mm": axis["base_arm_mm"] + way * _WRONG_MM,
        "load_arm_mm": axis["load_arm_mm"] - way * _WRONG_MM,
    }
    return dataclasses.replace(scenario, settings=settings, true_settings={"axis2": {**axis, **arms}})


def play(job: tuple[str, int, int]) -> dict:
    """An example, a seed and a number of days. With more than two, there is no sensor to hide a drift."""
    example, seed, count = job
    scenario = _scenario(example, seed)
    if count > 2:
        scenario = dataclasses.replace(scenario, settings=changed(scenario.settings, sensor=None))
    simulation = Simulation(scenario)
    for motor in simulation.world.motors if example == "lead screw" else ():
        motor.true_screw = motor.screw  # its errors are the stated ones alone
    days, summaries, counts_deg = Days(simulation), [], []
    for _ in range(count):
        summaries.append(days.run(12 if count > 2 else 24).summary())
        angles_deg = zip(simulation.tracker.motors.angles_deg(), simulation.world.motors)
        counts_deg.append(round(max(abs(angle_deg - motor.load_deg) for angle_deg, motor in angles_deg), 3))
        if count > 2:
            days.run()
    events = simulation.runtime.load("commands.history_data").read(simulation.tracker)["events"]
    return {
        "example": example,
        "seed": seed,
        "last_day": summaries[-1],
        "count_errors_deg": counts_deg,
        "missed": sum(motor.missed for motor in simulation.world.supply.motors),
        "alarms": [code for _, code, _ in events if code in _ALARMS],
    }


def describe(result: dict) -> str:
    """In one line."""
    day, errors_deg = result["last_day"], result["count_errors_deg"]
    if len(errors_deg) > 2:
        first_deg, last_deg = max(errors_deg[:_WEEK_DAYS]), max(errors_deg[-_WEEK_DAYS:])
        text = (
            f"{result['missed']} pulses missed in {len(errors_deg)} days: the count at noon was off by up to "
        )
        text += f"{first_deg} deg in the first week and {last_deg} in the last"
    else:
        text = "{date}: 95 % {reached_p95_deg} deg in reach, {sunny_p95_deg} in all sunshine".format(**day)
        text += f" ({day['reached_s'] / day['sunny_s']:.0%} in reach), starts {day['starts']}"
    return f"{result['example']}, seed {result['seed']}, {text}; alarms {result['alarms']}"


def run(out_dir: Path, quick: bool, seeds: int = SEEDS, with_months: bool = True) -> None:
    """Print a line for each run, and keep its figures in `out_dir`. The months show the count's drift."""
    examples = ("slew-drive", "linear-actuator")
    jobs = [(example, 0, _MONTH_DAYS) for example in examples if with_months and not quick]
    jobs += [(name, seed, 2) for name in (*examples, "lead screw") for seed in range(1 if quick else seeds)]
    results = []
    with ProcessPoolExecutor() as pool:
        for result in tqdm(pool.map(play, jobs), total=len(jobs), leave=False, disable=None):
            results.append(result)
            tqdm.write(describe(result))
    out_dir.mkdir(parents=True, exist_ok=True)
    (out_dir / "actuators.json").write_text(json.dumps(results, indent=1))
