"""The whole firmware's flash, heap and time, on the emulated Pico."""

import datetime as dt
import json
from pathlib import Path

import numpy as np

from soltracker import bundle, config
from soltracker.emulated_rig import EmulatedRig
from soltracker.emulator import EmulatedPico
from soltracker.paths import EXAMPLES_DIR
from soltracker.sim.simulation import EPOCH

HEAP = "import gc\ngc.collect()\nprint(gc.mem_alloc())"
# The timed stretch then includes the full hour, when the ephemeris does most work.
MORNING = dt.datetime(2027, 6, 21, 7, 56, 30, tzinfo=dt.timezone.utc)
# For each example: axis 1's lower limit and the axes' start, close to the Sun so that little is slewing.
_NEAR_THE_SUN = {"pico": (-90, [-87, 4]), "heliostat": (-50, [-47, 86])}

# Keeps every value of app.loop_us[0] without making garbage, as asking each second would.
_RECORD = """import array, gc
class _Times:
    def __init__(self): self.all, self.count, self.last = array.array('i', bytes(800)), 0, [0, 0]
    def __getitem__(self, i): return self.last[i]
    def __setitem__(self, i, us):
        self.last[i] = us
        if not i: self.all[self.count] = us; self.count += 1
app.loop_us = _Times()
gc.collect()"""
_REPORT = """_Times, app.loop_us = app.loop_us, [0, 0]
print([list(_Times.all[:_Times.count]), _Times.last[1]])
del _Times"""


def near_the_sun(pico: EmulatedPico, example: str, misalign_deg: tuple[float, float, float]) -> EmulatedRig:
    """An example rig with faster axes and its first switch moved, since emulated time is dear."""
    settings = config.load(EXAMPLES_DIR / f"{example}.toml")
    low_deg, start_deg = _NEAR_THE_SUN[example]
    settings["axis1"].update(min_deg=low_deg, home_deg=low_deg + 2)
    for name in ("axis1", "axis2"):
        settings[name].update(speed_deg_per_s=12, accel_deg_per_s2=40)
    return EmulatedRig(pico, settings, MORNING, [float(angle) for angle in start_deg], misalign_deg)


def measure(example: str, seconds: int) -> dict:
    """Lock on with a misaligned base, then track. Heap is net of what bare MicroPython holds."""
    with EmulatedPico() as pico:
        pico.exec(HEAP)
        bare_bytes = int(pico.exec(HEAP))
        rig = near_the_sun(pico, example, (0.4, 0.3, -0.3))
        rig.install()
        rig.run_until_state("calibrating", 120)
        pico.run(10)
        calibrating_bytes = int(pico.exec(HEAP))
        rig.run_until_state("tracking", 200)
        pico.run(45)
        began = EPOCH + dt.timedelta(seconds=rig.sync())
        pico.exec(_RECORD)
        errors_deg = []
        for _ in range(seconds):
            pico.run(1)
            errors_deg.append(rig.error_deg())
        update_us, longest_us = json.loads(pico.exec(_REPORT))
        rig.ask("status")
        return {
            "bare_heap_bytes": bare_bytes,
            "tracking_heap_bytes": int(pico.exec(HEAP)) - bare_bytes,
            "calibrating_heap_bytes": calibrating_bytes - bare_bytes,
            "timed_from": f"{began:%H:%M:%S}",
            "update_mean_ms": round(float(np.mean(update_us)) / 1000, 2),
            "update_max_ms": max(update_us) / 1000,
            "with_collection_max_ms": longest_us / 1000,
            "error_max_deg": round(max(errors_deg), 4),
        }


def run(out_dir: Path, quick: bool = False) -> None:
    """Print each example's files, and the heap and time of the reference rig and the heaviest one."""
    results: dict[str, dict] = {}
    for path in sorted(EXAMPLES_DIR.glob("*.toml")):
        sizes = [len(data) for data in bundle.files(config.load(path)).values()]
        results[path.stem] = {"files_kib": bundle.size_bytes(sizes) / 1024}
        if path.stem in (["pico"] if quick else _NEAR_THE_SUN):
            results[path.stem].update(measure(path.stem, 20 if quick else 120))
        print(path.stem, results[path.stem], flush=True)
    out_dir.mkdir(parents=True, exist_ok=True)
    (out_dir / "board.json").write_text(json.dumps(results, indent=1))
