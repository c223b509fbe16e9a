"""The mount's geometry against the simulator's, and its fit against NumPy's."""

import random

import numpy as np
import pytest

from rigs import settings
from soltracker.bench.year import learn_days
from soltracker.runtime.loader import Runtime
from soltracker.settings.config import checked
from soltracker.sim.motor import Motor
from soltracker.sim.rig import Rig, toward

PRIORS_DEG = (20, 3, 3, 1, 0.2, 0.4, 0.1)


def twins(seed, float32):
    """A firmware mount and a simulated one with the same frame and flaws."""
    draw = random.Random(seed).uniform
    base_deg = draw(0, 360), draw(-90, 90), draw(-30, 30)
    terms = [draw(-bound, bound) for bound in (180, 3, 3, 1, 0.2, 0.3, 0.1)]
    given = checked(settings(mount=dict(zip(("heading_deg", "pitch_deg", "roll_deg"), base_deg))))
    rig = Rig(given, [Motor(given[name], 0, draw) for name in ("axis1", "axis2")], terms[:3])
    rig.motors[1].offset_deg, rig.square_deg, rig.collimation_deg, rig.sag_deg = terms[3:]
    mount = Runtime(float32).load("pointing.mount").Mount(base_deg, [(-200, 200), (-90, 90)], PRIORS_DEG)
    mount.set_terms(terms + [0] * 6)
    return mount, rig, terms


def point(rig, angles_deg, direction):
    for motor, angle_deg in zip(rig.motors, angles_deg):
        motor.load_deg = angle_deg
    return np.array(rig.offset_deg(direction))


@pytest.mark.parametrize("seed", range(10))
def test_solved_angles_point_a_flawed_mount_in_float32(seed):
    mount, rig, _ = twins(seed, True)
    optical_axis = Runtime(True).load("pointing.sightings").optical_axis
    draw = random.Random(seed).uniform
    for _ in range(200):
        direction = toward(draw(0, 360), draw(0, 90))
        if abs(rig.in_base(direction)[2]) < 0.9999:  # nearer to axis 1, the flaws leave a blind cone
            angles_deg = mount.solve(direction, 0)
            assert np.hypot(*point(rig, angles_deg, direction)) < 0.0003
            assert np.degrees(np.linalg.norm(np.subtract(optical_axis(mount, angles_deg), direction))) < 0.003


def test_slopes_are_the_true_effect_of_each_term():
    mount, rig, terms = twins(3, False)
    direction = toward(100, 35)
    angles_deg = mount.solve(direction, 0)
    slopes = np.array(mount.slopes(mount.payload(angles_deg), ()))
    for i in range(7):
        changed = [term + 0.01 * (i == j) for j, term in enumerate(terms)]
        rig.set_base(changed[:3])
        rig.motors[1].offset_deg, rig.square_deg, rig.collimation_deg, rig.sag_deg = changed[3:]
        assert point(rig, angles_deg, direction) / 0.01 == pytest.approx(slopes[:, i], abs=0.03)


def test_fit_matches_batch_least_squares_in_float32():
    generator = np.random.default_rng(1)
    rows = generator.normal(size=(400, 7))
    rows[:, 6] = rows[:, 5]  # two terms that only the priors can tell apart
    values = rows @ generator.normal(size=7) * 0.1 + generator.normal(size=400) * 0.01
    fit = Runtime(True).load("pointing.fit").Fit(PRIORS_DEG)
    for row, value in zip(rows.tolist(), values.tolist()):
        list(fit.add(row, value, 0.01))
    design = np.vstack([rows / 0.01, np.diag(1 / np.array(PRIORS_DEG))])
    expected = np.linalg.lstsq(design, np.append(values / 0.01, np.zeros(7)), rcond=None)[0]
    assert fit.steps() == pytest.approx(expected, abs=2e-4)
    sigmas = np.sqrt(np.diag(np.linalg.inv(design.T @ design)))
    assert [fit.sigma(unit) for unit in np.eye(7).tolist()] == pytest.approx(sigmas, rel=0.01)


@pytest.mark.parametrize("index", [0, 3, 6])
def test_a_term_that_wanders_gains_that_variance_and_nothing_else_changes(index):
    generator = np.random.default_rng(2)
    rows, values = generator.normal(size=(20, 7)), generator.normal(size=20) * 0.1
    runtime = Runtime(True)
    fit = runtime.load("pointing.fit").Fit(PRIORS_DEG)
    for row, value in zip(rows.tolist(), values.tolist()):
        list(fit.add(row, value, 0.01))
    list(fit.wander(index, 0.005))
    covariance = np.linalg.inv(rows.T @ rows / 0.01**2 + np.diag(np.array(PRIORS_DEG) ** -2.0))
    assert fit.steps() == pytest.approx(covariance @ rows.T @ values / 0.01**2, abs=1e-6)
    covariance[index, index] += 0.005**2
    for slopes in generator.normal(size=(30, 7)):
        assert fit.sigma(slopes.tolist()) == pytest.approx(np.sqrt(slopes @ covariance @ slopes), rel=1e-4)


@pytest.mark.long
def test_weeks_of_readings_keep_the_model_good():
    p95_deg, finite = learn_days(0, 30, every_s=200)
    assert finite
    assert max(p95_deg) <= 0.02
