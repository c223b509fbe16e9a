"""Runs Sun-position modules on the emulated Pico, for their results, time and heap."""

import json
from pathlib import Path
from types import SimpleNamespace

import numpy as np

from soltracker.bundle import mpy
from soltracker.emulators.pico import EmulatedPico

# Calls start 10 s before an hour, so that any run pays for an hourly refresh.
_COST = """
import gc, json
from time import ticks_diff, ticks_us

def loop(sun, out, seconds, call):
    start = ticks_us()
    for s in range(3590, 3590 + seconds):
        utc = (2045, 7, 16, 6 + s // 3600, s // 60 % 60, s % 60 + 0.5)
        if call:
            p = sun.position(utc) if out is None else sun.position(utc, out)
            p.azimuth_deg
            p.altitude_deg
    return ticks_diff(ticks_us(), start)

def garbage(sun, out, seconds, call):
    gc.collect()
    before = gc.mem_alloc()
    gc.disable()
    loop(sun, out, seconds, call)
    gc.enable()
    return gc.mem_alloc() - before

def once(function, argument):
    gc.collect()
    start = ticks_us()
    function(argument)
    return ticks_diff(ticks_us(), start)

def cost(name, options, reuse, seconds, garbage_seconds):
    sun = __import__(name).Sun(51.98738, 5.95027, **options)
    first_us = once(sun.position, (2045, 7, 16, 3, 2, 49.5))
    refresh_us = once(sun.position, (2045, 7, 16, 4, 0, 0.5))
    out = sun.position((2045, 7, 16, 6, 59, 49.5))
    out = out if reuse else None
    gc.collect()
    call_us = (loop(sun, out, seconds, True) - loop(sun, out, seconds, False)) / seconds
    sun.position((2045, 7, 16, 6, 59, 49.5))
    call_bytes = garbage(sun, out, garbage_seconds, True) - garbage(sun, out, garbage_seconds, False)
    figures = dict(call_us=call_us, call_bytes=call_bytes / garbage_seconds, first_us=first_us)
    figures["new_hour_us"] = refresh_us
    if hasattr(sun, "events"):
        figures["events_us"] = once(sun.events, (2045, 7, 16))
    print(json.dumps(figures))
"""
_BATCH = 25
_EVENT_NAMES = "rise_s", "transit_s", "set_s", "rise_azimuth_deg", "transit_altitude_deg", "set_azimuth_deg"


def install(pico: EmulatedPico, path: Path) -> int:
    """Put a module on the board, compiled as deployment does it. Gives its size in bytes."""
    compiled = mpy.compile_file(path)
    pico.put(path.stem + ".mpy", compiled)
    return len(compiled)


def heap_bytes(pico: EmulatedPico, name: str) -> int:
    """What a module holds with one Sun after a call. Needs a fresh board, which has none of its names yet."""
    pico.exec("import gc; gc.collect(); before = gc.mem_alloc()")
    pico.exec(f"import {name}; sun = {name}.Sun(52, 6); sun.position((2045, 7, 16, 6, 2, 49.5))")
    return int(pico.exec("gc.collect(); print(gc.mem_alloc() - before)"))


def cost(
    pico: EmulatedPico, name: str, seconds: int, reuse: bool = False, **options: str
) -> dict[str, float]:
    """Time and garbage of an installed module."""
    # Garbage is counted with the collector off, so that run must fit in the heap.
    garbage_seconds = min(seconds, 600 if name == "soltrack" else 40)
    pico.exec(_COST)
    return json.loads(pico.exec(f"cost({name!r}, {options!r}, {reuse}, {seconds}, {garbage_seconds})"))


def _results(pico: EmulatedPico, call: str, names: tuple[str, ...], rows: list) -> list[SimpleNamespace]:
    results = []
    for start in range(0, len(rows), _BATCH):
        # Sent as bits, because the board prints only seven digits.
        printed = pico.exec(
            "import soltrack, struct\n"
            f"for lat, lon, when in {rows[start : start + _BATCH]!r}:\n"
            f"    result = {call}\n"
            f"    for name in {names!r}:\n"
            "        value = getattr(result, name)\n"
            "        print(struct.pack('<f', float('nan') if value is None else value).hex())"
        )
        values = np.frombuffer(bytes.fromhex(printed), "<f4").reshape(-1, len(names))
        results += [SimpleNamespace(**dict(zip(names, row))) for row in values.tolist()]
    return results


def positions(pico: EmulatedPico, rows: list, **options: object) -> list[SimpleNamespace]:
    """The installed soltrack's result for each (latitude_deg, longitude_deg, utc)."""
    call = f"soltrack.Sun(lat, lon, **{options!r}).position(when)"
    return _results(pico, call, ("azimuth_deg", "altitude_deg", "distance_au"), rows)


def events(pico: EmulatedPico, days: list) -> list[SimpleNamespace]:
    """The installed soltrack's airless events for each (latitude_deg, longitude_deg, date). NaN for None."""
    return _results(pico, "soltrack.Sun(lat, lon, 0).events(when)", _EVENT_NAMES, days)
