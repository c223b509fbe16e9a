"""soltrack.py on the emulated Pico: real float32, real heap, real mpremote."""

import subprocess
import sys
from pathlib import Path

import pytest

from soltracker.bench import ephemeris_board as board
from soltracker.bench.ephemeris_cases import directions, load_baseline, random_cases
from soltracker.bench.ephemeris_events import true_events, worst_errors
from soltracker.paths import FIRMWARE_DIR
from soltracker.sim import reference

SOURCE = FIRMWARE_DIR / "soltrack.py"

pytestmark = pytest.mark.long


def test_accuracy(pico):
    board.install(pico, SOURCE)
    cases = random_cases(12, seed=31, sun_up=True)
    exact = cases.positions(load_baseline("straight_port", float32=False).Sun)
    paper = board.positions(pico, list(cases.rows()), model="paper")
    assert reference.separation_deg(*directions(exact), *directions(paper)).max() <= 0.0002
    precise = board.positions(pico, list(cases.rows()), pressure_kpa=0)
    errors_deg = cases.airless_errors_deg(*directions(precise))
    assert errors_deg.mean() <= 0.00012 and errors_deg.max() <= 0.0005

    days = [(-60, 180, (2116, 12, 21)), (78.22, 15.65, (2027, 6, 21))]
    worst = worst_errors(board.events(pico, days), true_events(days))
    assert worst["max_s"] <= 1 and worst["max_deg"] <= 0.001


def test_heap_and_garbage(pico):
    board.install(pico, SOURCE)
    assert 0 < board.heap_bytes(pico, "soltrack") <= 10 * 1024
    assert 0 < board.cost(pico, "soltrack", seconds=60)["call_bytes"] <= 700


def test_mip_installs_the_file_alone(pico):
    with pico.serve() as port:
        command = [sys.executable, "-m", "mpremote", "connect", port, "mip", "install", "package.json"]
        subprocess.run(command, cwd=Path(__file__).parents[1], check=True, timeout=600)
    assert 0 < board.heap_bytes(pico, "soltrack") <= 10 * 1024
    files, azimuth_deg, altitude_deg, error = pico.exec("""
import os, soltrack
sun = soltrack.Sun(51.98738, 5.95027, temperature_c=9.85, model="paper")
p = sun.position((2045, 7, 16, 6, 2, 49.217))
print(os.listdir("/lib"), p.azimuth_deg, p.altitude_deg, sep="\\n")
try:
    sun.position((2045, 2, 29, 6, 2, 0))
except ValueError as error:
    print(error)
""").splitlines()
    assert files == "['soltrack.py']"
    assert (float(azimuth_deg), float(altitude_deg)) == pytest.approx((80.33309, 19.74274), abs=0.0001)
    assert error.startswith("day must be")
