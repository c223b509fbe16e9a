"""Runs under MicroPython for Unix: boots the deployed files in the simulated world. See emulators/unix.py."""

import gc
import json
import random
import sys
from array import array
from math import sqrt

from soltracker.sim.motor import Pulses
from soltracker.sim.sky import SunPath
from soltracker.sim.world import World

if False:  # for the type checker; MicroPython has no typing
    from typing import Any

with open("job.json") as job_file:
    job = json.load(job_file)
table = array("f", bytes(job["table_bytes"]))


def day_table(day: int) -> "array[float]":
    """Into one buffer, so that the world itself does not grow."""
    with open("sun%d.bin" % day, "rb") as file:
        file.readinto(table)
    return table


def install(world: World) -> None:
    """The world's stand-ins, under the names that the bundled firmware uses."""
    for name, short_name in job["methods"].items():
        setattr(Pulses, short_name, getattr(Pulses, name))
    for name, model in world.modules().items():
        if name in job["pulses"]:
            name, class_name = job["pulses"][name]
            setattr(world, class_name, world.Pulses)
        sys.modules[name] = model


def upset(lan: "Any", badly: bool) -> None:
    """Draw the network's next two minutes. A stretch ends with a sound one, so that the heaps compare."""
    from soltracker.sim.broker import FAULTS

    lan.broker.restart(random.choice(FAULTS + ("",) * 3) if badly else "")
    for name in ("has_access_point", "has_name_server", "has_time_server"):
        setattr(lan, name, not badly or random.getrandbits(3) > 0)


def main() -> None:
    """Print a line of JSON for each stretch, then the output of each command."""
    random.seed(1)
    sun = SunPath(job["midnight_s"], day_table)
    world = World(job["settings"], job["start_s"], sun, lambda _: random, job["misalign_deg"], job["clouds"])
    world.add_flaws(random)
    install(world)
    repl: dict = {}
    for name in ("boot.py", "main.py"):
        with open(name) as source:
            exec(source.read(), repl)
    exec(job["look"], repl)
    board, look = world.board, repl["look"]  # gives the tracker's state and faults
    for _ in range(job["stretches"]):
        samples = good = 0
        for left in range(job["stretch_s"] // 10, 0, -1):
            if world.lan and not left % 12:
                upset(world.lan, left > 36)
            board.run_until(board.now_s + 10 + random.uniform(-0.01, 0.01))
            vector = sun.vector(board.now_s)
            if vector[2] > 0.0872:
                right_deg, up_deg = world.rig.error_deg(vector)
                samples += 1
                tracking = look()[0] == "tracking"
                good += tracking and sqrt(right_deg**2 + up_deg**2) <= 0.01
        gc.collect()
        heap_bytes = gc.mem_alloc()  # type: ignore[attr-defined]
        figures = {"heap_bytes": heap_bytes, "on_mark": good / (samples or 1), "faults": look()[1]}
        print(json.dumps(dict(figures, connections=world.lan.broker.tries) if world.lan else figures))
    for line in job["commands"]:
        exec(line, repl)
        board.run_until(board.now_s + 2)


main()
