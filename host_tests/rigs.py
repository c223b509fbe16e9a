"""Shorthand for putting an example rig in the simulator, or on an emulated board."""

import datetime as dt

import numpy as np

from soltracker import bundle
from soltracker.bench.rigs import changed, near_the_sun
from soltracker.paths import EXAMPLES_DIR
from soltracker.settings import config
from soltracker.sim.simulation import Scenario, Simulation

MIDSUMMER = dt.date(2027, 6, 21)
HEAP_LIMIT_BYTES = 56 * 1024
DARK = {"search_deg": 0, "sun_level": 0.9}  # a sensor that never sees the Sun
FALL_DEG = 2.5 * 1.8 / 60  # the most that a cut moves the examples' axes: two and a half full steps
# Such a rig homes after a reset, and so is rid of that.
LOOSE_GEARS = {"axis1": {"self_locking": False}, "axis2": {"self_locking": False}}
DC_EXAMPLES = ("linear-actuator", "slew-drive")
EXAMPLES = sorted(path.stem for path in EXAMPLES_DIR.glob("*.toml"))


def settings(example="pico", **sections):
    """An example with some keys changed. None takes a section or a key out."""
    return changed(config.load(EXAMPLES_DIR / f"{example}.toml"), **sections)


def simulate(example="pico", hour=9, date=MIDSUMMER, world=None, **sections):
    """Powered on at a local hour. `world` holds further fields of the Scenario."""
    return Simulation(Scenario(settings(example, **sections), date, start_hour=hour, **(world or {})))


def run_until(simulation, condition, timeout_s=1000):
    for _ in range(timeout_s):
        simulation.run(1)
        if condition():
            return
    raise AssertionError(f"not within {timeout_s} s:\n{simulation.type('status(); events()')}")


def reach(simulation, state, timeout_s=1000):
    run_until(simulation, lambda: simulation.tracker.state == state, timeout_s)
    return simulation


def tracking(**arguments):
    """A rig with no sensor that has homed and is on the Sun."""
    return reach(simulate(sensor=None, **arguments), "tracking")


def tracking_blind(board, **sections):
    """The reference rig on an emulated board, homed and on the Sun by the ephemeris alone."""
    rig = near_the_sun(board, sensor=DARK, **sections)
    rig.install()
    rig.run_until_state("tracking", 60)
    return rig


def hang(rig):
    """Have an emulated board's loop never return. That may start before the prompt comes back."""
    rig.poke("import time\ndef hang():\n runner.tracker.poll = lambda now_ms: time.sleep(1000)")
    rig.board.send(b"hang()\r")


def run_on_board(board, code):
    """Code in the source's names."""
    return board.exec(bundle.for_board(code))


def compiled_files(*modules):
    return {f"{name}.mpy": data for name, data in bundle.compiled(modules).items()}


def locked(learn_s=600, **arguments):
    """A flawed rig, a little misaligned, that has locked on and learned for a while."""
    world = {"flaws": True, "misalign_deg": (1, 0.5, -0.5), **arguments.pop("world", {})}
    simulation = simulate(world=world, **arguments)
    run_until(simulation, lambda: simulation.tracker.mount.aligned, 1500)
    simulation.run(learn_s)
    return simulation


def errors_deg(simulation, seconds):
    """The true error in each second in which the tracker says that it is tracking."""
    found = []
    for _ in range(seconds):
        simulation.run(1.0013)
        if simulation.tracker.state == "tracking":
            found.append(simulation.error_deg())
    assert len(found) > 0.9 * seconds
    return np.array(found)


def loads_deg(simulation):
    simulation.world.catch_up()
    return [motor.load_deg for motor in simulation.world.motors]


def steps_made(simulation):
    simulation.world.catch_up()
    return sum(motor.steps_made for motor in simulation.world.motors)


def history(simulation):
    entries = simulation.runtime.load("console.history_report").read(simulation.tracker)
    return {key: list(value) for key, value in entries.items()}


def events(simulation):
    return [event[1] for event in history(simulation)["events"]]


def status(simulation):
    return simulation.runtime.load("console.status_data").status(simulation.tracker)


def faults(simulation):
    """Those in force, and the warnings."""
    now = status(simulation)
    return [tuple(pair) for pair in now["faults"] + now["warnings"]]


def power_cycle(simulation, off_s=5):
    simulation.power_off()
    simulation.run(off_s)
    simulation.power_on()
