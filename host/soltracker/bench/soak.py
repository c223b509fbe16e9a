"""Weeks under MicroPython for Unix with a capped heap, to show that nothing grows."""

import datetime as dt
import json
from pathlib import Path

from soltracker.bench.rigs import changed
from soltracker.emulators import unix
from soltracker.paths import EXAMPLES_DIR, REFERENCE_RIG
from soltracker.settings import config
from soltracker.sim.simulation import Scenario


def _soak(given: dict, count: int, path: Path) -> None:
    scenario = Scenario(given, dt.date(2034, 1, 1), misalign_deg=(40, 2, -1), clouds=0.3)
    days, _ = unix.run(scenario, 86400, count)
    path.write_text(json.dumps(days, indent=1))
    print("heap at each midnight, bytes:", *(day["heap_bytes"] for day in days))
    print(f"least share of a later day within 0.01 deg: {min(day['on_mark'] for day in days[1:]):.4f}")
    print("faults:", days[-1]["faults"] or "none")
    if "connections" in days[-1]:
        print("tries to connect:", days[-1]["connections"])


def on_a_bad_network(path: Path, count: int) -> None:
    """The Pico W's example with commands and a time server."""
    given = config.load(EXAMPLES_DIR / "pico-w.toml")
    _soak(changed(given, mqtt={"commands": True}, network={"time_server": "time.example"}), count, path)


def run(out_dir: Path, quick: bool = False) -> None:
    """The heap in use at each midnight, on a flawed, misaligned rig under 30 % cloud."""
    out_dir.mkdir(parents=True, exist_ok=True)
    _soak(config.load(REFERENCE_RIG), 2 if quick else 30, out_dir / "soak.json")
    print("On a network that keeps failing:")
    on_a_bad_network(out_dir / "soak-network.json", 2 if quick else 7)
