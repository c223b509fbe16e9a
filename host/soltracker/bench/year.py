"""A year of readings through the firmware's learning in float32, without the loop in between."""

import json
from math import hypot
from pathlib import Path

import numpy as np

from soltracker.bench.tracking import scenario
from soltracker.sim.sensor import NOISE_DEG
from soltracker.sim.simulation import Simulation

_SUN_DEG_PER_S = 1 / 240


def learn_days(seed: int, days: int, every_s: int = 20) -> tuple[list[float], bool]:
    """Each day's p95 error of the model alone, before that day's readings, and whether the fit is finite.

    The clock drifts by 2 ppm, and the base settles by 0.1 deg a year.
    """
    simulation = Simulation(scenario(seed, True))
    world, tracker = simulation.world, simulation.tracker
    simulation.run_until(simulation.midnight_s + 86400)  # the real loop locks on
    mount, parts, rig = tracker.mount, tracker.feedback.parts, world.rig
    gauss = simulation.random("year").gauss
    simulation.power_off()
    yaw_deg, pitch_deg, roll_deg = rig.misalign_deg
    # The last steps of the real loop left the load on one side of the play; its zero is on the other.
    zeros_deg = [
        m.shaft_deg + m.backlash_deg / 2 - a.position.steps / a.position.steps_per_deg
        for m, a in zip(rig.motors, tracker.motors.axes)
    ]

    def readings(day: int, step_s: int) -> list[tuple]:
        found = []
        for now_s in range(
            simulation.midnight_s + day * 86400 + 300, simulation.midnight_s + (day + 1) * 86400 - 300, step_s
        ):
            simulation.board.now_s, sun = now_s, world.sun.vector(now_s)
            if 0.0872 < sun[2] < 0.995:
                found.append((sun, world.sun.vector(world.oscillator.seconds())))
        return found

    def error_deg(sun: tuple, believed: tuple) -> tuple[tuple, tuple[float, float]]:
        mount.correct(0j)
        angles_deg = mount.angles(believed, 0)
        for motor, angle_deg, zero_deg in zip(rig.motors, angles_deg, zeros_deg):
            motor.shaft_deg = motor.load_deg = angle_deg + zero_deg
        return angles_deg, rig.offset_deg(sun)

    p95_deg = []
    for day in range(1, days + 1):
        rig.set_base((yaw_deg, pitch_deg + 0.1 * day / 365, roll_deg))
        p95_deg.append(float(np.percentile([hypot(*error_deg(*pair)[1]) for pair in readings(day, 300)], 95)))
        for sun, believed in readings(day, every_s):
            angles_deg, offset_deg = error_deg(sun, believed)
            parts.view.sun, parts.view.goal_deg = believed, angles_deg
            residual_deg = complex(*(value + gauss(0, NOISE_DEG / 10**0.5) for value in offset_deg))
            for _ in parts.learner.fit_mount(residual_deg, every_s * _SUN_DEG_PER_S):
                pass
    return p95_deg, bool(np.isfinite(mount.fit.cells).all() and np.isfinite(mount.terms_deg).all())


def run(out_dir: Path, quick: bool = False) -> None:
    """Print the worst day of each month."""
    p95_deg, finite = learn_days(0, 10 if quick else 365)
    out_dir.mkdir(parents=True, exist_ok=True)
    (out_dir / "year.json").write_text(json.dumps(p95_deg))
    months = (max(p95_deg[start : start + 31]) for start in range(0, len(p95_deg), 31))
    print("worst daily p95 of the model alone, deg, by month:", *(f"{value:.4f}" for value in months))
    print("the fit is", "finite" if finite else "NOT finite")
