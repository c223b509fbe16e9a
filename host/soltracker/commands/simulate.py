"""`soltracker sim`: runs a scenario, and reports it in words, JSON, a picture or a log."""

import argparse
import dataclasses
import json
from pathlib import Path

from tqdm import tqdm

from soltracker.commands import telemetry
from soltracker.errors import UserError
from soltracker.paths import REFERENCE_RIG
from soltracker.settings import config
from soltracker.sim.days import ZENITH_DEG, Day, Days
from soltracker.sim.simulation import Scenario, Simulation


def _without_sensor(scenario: Scenario) -> Scenario:
    settings = {name: section for name, section in scenario.settings.items() if name != "sensor"}
    return dataclasses.replace(scenario, settings=settings)


def _scenario(options: argparse.Namespace) -> Scenario:
    settings = config.load(options.config or REFERENCE_RIG)
    if (options.lat is None) != (options.lon is None):
        raise UserError("--lat and --lon go together")
    if options.lat is not None:
        settings["site"].update(latitude_deg=options.lat, longitude_deg=options.lon, from_gps=False)
    if not (options.date.year > 2001 and options.date.year + (options.days + 366) // 366 <= 2100):
        raise UserError("--date and --days must stay within 2002 to 2099, the clock chips' range")
    scenario = Scenario(
        settings,
        options.date,
        options.seed,
        options.float32,
        options.misalign,
        options.flaws,
        options.clouds,
        options.sensor_fails_after,
        options.power_cuts,
    )
    return _without_sensor(scenario) if options.no_sensor else scenario


def _play(scenario: Scenario, count: int, label: str, quiet: bool) -> list[Day]:
    layout = "{desc} {percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with tqdm(desc=label, total=count * 86400, bar_format=layout, leave=False, disable=quiet or None) as bar:
        simulation = Simulation(scenario)
        if not simulation.tracker:
            raise UserError(simulation.runner.problem)
        days = Days(simulation, bar.update)
        return [days.run() for _ in range(count)]


def describe(summary: dict) -> str:
    """One day, in a line or a few."""
    if summary["tracked_fraction"] is None:
        return f"{summary['date']}  the Sun stays below 5 deg"
    line = f"{summary['date']}  tracking {100 * summary['tracked_fraction']:5.1f} % of the day"
    if summary["p50_deg"] is not None:
        line += ", error median {p50_deg:.4f}, 95 % {p95_deg:.4f}, max {max_deg:.4f} deg".format(**summary)
    notes = (
        (summary["lock_delay_s"], "locked on {:.0f} s after the Sun came into reach"),
        (summary["zenith_swing_deg"], f"up to {{:.3f}} deg off within {ZENITH_DEG} deg of the zenith"),
        (summary["overtravel_deg"], "an axis went {:.3f} deg past a limit"),
        (summary["keep_out_s"], "the beam was in a keep-out cone for {} s"),
    )
    return "\n".join([line, *(" " * 12 + text.format(value) for value, text in notes if value)])


def run(options: argparse.Namespace) -> None:
    """With --json, only JSON is printed, and a picture is drawn only if --png names one."""
    scenario = _scenario(options)
    png = options.png or (None if options.json else Path("simulation.png"))
    for path in (png, options.log):
        if path and not path.parent.is_dir():
            raise UserError(f"there is no folder {path.parent}")
    days = _play(scenario, options.days, "Simulating", options.json)
    summaries = [day.summary() for day in days]
    print(json.dumps({"days": summaries}) if options.json else "\n".join(map(describe, summaries)))
    if options.log:
        telemetry.write_days(options.log, days)
    if png:
        from soltracker.commands import plots  # matplotlib takes a second to import

        imperfect = "sensor" in scenario.settings and (scenario.flaws or any(scenario.misalign_deg))
        bare = (
            _play(_without_sensor(scenario), options.days, "Without feedback", options.json)
            if imperfect
            else []
        )
        site = scenario.settings["site"]
        title = f"Simulated at latitude {site['latitude_deg']:.2f}°, longitude {site['longitude_deg']:.2f}°"
        plots.simulation(
            png, title + (f", {scenario.clouds:.0%} cloud" if scenario.clouds else ""), days, bare
        )
        if not options.json:
            print(f"Picture: {png}")
