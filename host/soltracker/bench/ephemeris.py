"""`soltracker bench ephemeris`: the accuracy, time and heap of soltrack.py beside other algorithms."""

import json
import timeit
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from soltracker.bench import ephemeris_events, ephemeris_plot, ephemeris_rivals
from soltracker.bench.ephemeris_cases import (
    ARNHEM,
    BASELINES_DIR,
    FIRST_S,
    LAST_S,
    Cases,
    directions,
    load_baseline,
    random_cases,
)
from soltracker.errors import UserError
from soltracker.paths import FIRMWARE_DIR
from soltracker.runtime.loader import Runtime
from soltracker.sim import reference
from soltracker.sim.reference import Floats

Table = dict[str, dict[str, float]]
_SOURCE = FIRMWARE_DIR / "soltrack.py"
_YEAR_S = 365.2425 * 86400


def _spread(errors_deg: Floats) -> dict[str, float]:
    return {
        "cases": len(errors_deg),
        "mean_deg": float(errors_deg.mean()),
        "sd_deg": float(errors_deg.std()),
        "max_deg": float(errors_deg.max()),
    }


def _airless_row(cases: Cases, positions: list[Any]) -> dict[str, float]:
    row = _spread(cases.airless_errors_deg(*directions(positions)))
    if hasattr(positions[0], "distance_au"):
        ratios = np.array([p.distance_au for p in positions]) / cases.distance_au
        row["distance_mean_percent"] = float(abs(ratios - 1).mean() * 100)
    return row


def _off_paper_row(cases: Cases, positions: list[Any]) -> dict[str, float]:
    exact = cases.positions(load_baseline("straight_port", float32=False).Sun)
    return _spread(reference.separation_deg(*directions(exact), *directions(positions)))


def _arnhem(soltrack: Any, count: int, picture: Path) -> Table:
    cases = random_cases(count, seed=1, site=ARNHEM, sun_up=True)
    found = {
        "PSA": ephemeris_rivals.psa(cases.unix_s, *ARNHEM),
        "soltrack from PyPI": ephemeris_rivals.pypi_soltrack(cases.unix_s, *ARNHEM),
        "paper, float32": directions(cases.positions(soltrack.Sun, model="paper")),
        "SPA": ephemeris_rivals.spa(cases.unix_s, *ARNHEM),
        "precise, float32": directions(cases.positions(soltrack.Sun)),
    }
    apparent_deg = cases.altitude_deg + reference.refraction_deg(cases.altitude_deg)
    errors = {
        name: reference.separation_deg(cases.azimuth_deg, apparent_deg, *at) for name, at in found.items()
    }
    ephemeris_plot.save(picture, cases.altitude_deg, errors)
    return {name: _spread(errors_deg) for name, errors_deg in errors.items()}


def _airless(soltrack: Any, count: int) -> Table:
    cases, fewer = random_cases(count, seed=2), random_cases(count // 5, seed=3)
    table = {
        "precise, float32": _airless_row(cases, cases.positions(soltrack.Sun, pressure_kpa=0)),
        "paper, float32": _airless_row(fewer, fewer.positions(soltrack.Sun, pressure_kpa=0, model="paper")),
    }
    for name in ("noaa", "straight_port"):
        positions = fewer.positions(load_baseline(name, float32=True).Sun, pressure_kpa=0)
        table[f"{name}, float32"] = _airless_row(fewer, positions)
    for name, between_s in (
        ("1900-2016", (FIRST_S - 116.99 * _YEAR_S, FIRST_S)),
        ("2117-2200", (LAST_S, LAST_S + 83.99 * _YEAR_S)),
    ):
        outside = random_cases(count // 10, seed=4, between_s=between_s)
        table[f"precise, float32, {name}"] = _airless_row(
            outside, outside.positions(soltrack.Sun, pressure_kpa=0)
        )
    return table


def _refraction(soltrack: Any) -> Table:
    rows = [
        line.split(",") for line in reference.REFRACTION_TABLE.read_text().splitlines() if line[0].isdigit()
    ]
    table: Table = {}
    for model in ("precise", "paper"):
        worst = table[model] = {}
        for pressure_kpa, temperature_c, altitude_deg, true_deg in np.array(rows, float).tolist():
            error_deg = abs(
                refraction_at(soltrack, altitude_deg, pressure_kpa, temperature_c, model) - true_deg
            )
            for lowest in (0, 2, 10):
                if altitude_deg >= lowest:
                    worst[f"max_from_{lowest}_deg"] = max(worst.get(f"max_from_{lowest}_deg", 0), error_deg)
    return table


def refraction_at(
    soltrack: Any, altitude_deg: float, pressure_kpa: float, temperature_c: float, model: str
) -> float:
    """The module's refraction, seen from the latitude that puts a noon Sun at this airless altitude."""
    noon = 2030, 3, 10, 12, 10, 16  # on the meridian of Greenwich, 4 deg south of the equator
    latitude_deg = 86.0 - altitude_deg
    for _ in range(2):
        airless_deg = soltrack.Sun(latitude_deg, 0, 0, model=model).position(noon).altitude_deg
        latitude_deg += airless_deg - altitude_deg
    in_air = soltrack.Sun(latitude_deg, 0, pressure_kpa, temperature_c, model).position(noon)
    return in_air.altitude_deg - soltrack.Sun(latitude_deg, 0, 0, model=model).position(noon).altitude_deg


def _cpython_us() -> float:
    sun = Runtime().load("soltrack").Sun(*ARNHEM)
    times = [(2045, 7, 16, s // 3600, s // 60 % 60, s % 60 + 0.5) for s in range(86400)]

    def day() -> None:
        for utc in times:
            p = sun.position(utc)
            _ = p.azimuth_deg, p.altitude_deg

    return min(timeit.repeat(day, number=1, repeat=3)) / len(times) * 1e6


def _board_costs(seconds: int) -> Table:
    # Imported here so that a missing emulator gets the advice in `run`.
    from soltracker.bench import ephemeris_board as board
    from soltracker.emulators.pico import EmulatedPico

    table: Table = {}
    runs: list[tuple[str, Path, int, dict[str, Any]]] = [
        ("precise", _SOURCE, seconds, {}),
        ("precise, result reused", _SOURCE, seconds, {"reuse": True}),
        ("paper", _SOURCE, seconds, {"model": "paper"}),
        ("noaa", BASELINES_DIR / "noaa.py", seconds // 12, {}),
        ("straight_port", BASELINES_DIR / "straight_port.py", seconds // 12, {}),
    ]
    for name, path, calls, options in runs:
        with EmulatedPico() as pico:
            size = {"mpy_bytes": board.install(pico, path), "heap_bytes": board.heap_bytes(pico, path.stem)}
            table[name] = {"calls": calls, **board.cost(pico, path.stem, calls, **options), **size}
    with EmulatedPico() as pico:
        pico.put(_SOURCE.name, _SOURCE.read_bytes())
        table["precise, imported as source"] = {"heap_bytes": board.heap_bytes(pico, "soltrack")}
    return table


def _board_accuracy(count: int) -> Table:
    from soltracker.bench import ephemeris_board as board
    from soltracker.emulators.pico import EmulatedPico

    anywhere, sun_up = random_cases(count, seed=6), random_cases(count, seed=7, sun_up=True)
    days = ephemeris_events.random_days(count // 20, seed=8)
    with EmulatedPico() as pico:
        board.install(pico, _SOURCE)
        precise = board.positions(pico, list(anywhere.rows()), pressure_kpa=0)
        paper = board.positions(pico, list(sun_up.rows()), model="paper")
        worst = ephemeris_events.worst_errors(board.events(pico, days), ephemeris_events.true_events(days))
    return {
        "precise, airless, against ERFA": _airless_row(anywhere, precise),
        "paper against its equations in double precision": _off_paper_row(sun_up, paper),
        "events up to 60 deg latitude": {"cases": len(days), **worst},
    }


def _show(title: str, table: Table) -> None:
    print(f"\n{title}")
    width = max(map(len, table))
    for name, row in table.items():
        cells = (f"{key} {value:.0f}" if value >= 100 else f"{key} {value:.2g}" for key, value in row.items())
        print(f"  {name:{width}}  {'  '.join(cells)}", flush=True)


def run(out_dir: Path, quick: bool = False) -> None:
    """Print the figures, and save them as ephemeris.json beside ephemeris-altitude.png."""
    missing = [name for name in ("pvlib", "rp2040py", "soltrack") if not find_spec(name)]
    if missing:
        raise UserError(
            f"this benchmark needs {', '.join(missing)}: install soltracker with its [bench] extra"
        )
    from soltracker.emulators import pico

    out_dir.mkdir(parents=True, exist_ok=True)
    soltrack = Runtime(float32=True).load("soltrack")
    count = 2000 if quick else 100_000
    picture = out_dir / "ephemeris-altitude.png"
    tables: dict[str, Table] = {}

    def add(title: str, table: Table) -> None:
        tables[title] = table
        _show(title, table)

    add("Arnhem, 2017-2116, Sun up, refracted", _arnhem(soltrack, count, picture))
    add("Any site, airless, 2017-2116 unless named", _airless(soltrack, count))
    cases = random_cases(count // 5, seed=5, sun_up=True)
    off_paper = _off_paper_row(cases, cases.positions(soltrack.Sun, model="paper"))
    add("Against the paper's equations in double precision, Sun up", {"paper, float32": off_paper})
    add("Refraction against the ray-traced table, four atmospheres, float32", _refraction(soltrack))
    days = ephemeris_events.random_days(count // 50, seed=9)
    found = [soltrack.Sun(lat, lon, 0).events(day) for lat, lon, day in days]
    worst = ephemeris_events.worst_errors(found, ephemeris_events.true_events(days))
    add("Events up to 60 deg latitude", {"precise, float32": {"cases": len(days), **worst}})
    add("CPython on this computer: consecutive seconds", {"precise": {"call_us": _cpython_us()}})
    if pico.IMAGE.is_file():
        add("Emulated Pico at 125 MHz: consecutive seconds", _board_costs(120 if quick else 3600))
        add("Emulated Pico: accuracy", _board_accuracy(20 if quick else 500))
    else:
        print(f"\nNothing was measured on the board: {pico.NO_IMAGE}")
    (out_dir / "ephemeris.json").write_text(json.dumps(tables, indent=2) + "\n")
    print(f"\nSaved {out_dir / 'ephemeris.json'} and {picture}")
