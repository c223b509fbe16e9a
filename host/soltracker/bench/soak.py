"""Thirty days under MicroPython for Unix with a capped heap, to show that nothing grows."""

import datetime as dt
import json
from pathlib import Path

from soltracker.emulators import unix
from soltracker.paths import REFERENCE_RIG
from soltracker.settings import config
from soltracker.sim.simulation import Scenario


def run(out_dir: Path, quick: bool = False) -> None:
    """The heap in use at each midnight, on a flawed, misaligned rig under 30 % cloud."""
    scenario = Scenario(config.load(REFERENCE_RIG), dt.date(2034, 1, 1), misalign_deg=(40, 2, -1), clouds=0.3)
    days, _ = unix.run(scenario, 86400, 2 if quick else 30)
    out_dir.mkdir(parents=True, exist_ok=True)
    (out_dir / "soak.json").write_text(json.dumps(days, indent=1))
    print("heap at each midnight, bytes:", *(day["heap_bytes"] for day in days))
    print(f"least share of a later day within 0.01 deg: {min(day['on_mark'] for day in days[1:]):.4f}")
    print("faults:", days[-1]["faults"] or "none")
