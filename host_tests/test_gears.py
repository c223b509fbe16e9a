"""The closed loop on rigs as they are sold. `bench field` has every seed."""

import dataclasses
import datetime as dt
import re

import numpy as np
import pytest

from rigs import errors_deg, events, locked, power_cycle, reach, run_until, simulate, status
from soltracker.bench import field
from soltracker.sim.days import Days, score
from soltracker.sim.simulation import Simulation

ALARMS = {"knocked", "sensor_bad", "lost_steps"}
AUTUMN = dt.date(2027, 10, 10)


def sold(grade, learn_s, seed=2, hour=7.5, **arguments):
    """Seed 2 has play on both axes."""
    return locked(learn_s, hour=hour, date=AUTUMN, world={"grade": grade, "seed": seed}, **arguments)


@pytest.mark.long
@pytest.mark.parametrize(
    ("case", "grade", "seed", "bound_deg"),
    [
        ("clear or mostly clear", "rough", 7, 0.03),
        ("broken cloud", "stock", 4, 0.015),
        ("a heliostat's beam", "stock", 3, 0.04),
    ],
)
def test_one_rig_of_the_benchmark_stays_within_a_bound(case, grade, seed, bound_deg):
    """Each bound is its row's target. In broken cloud this rig holds it, but the worst one does not."""
    (job,) = (
        j for j in field.jobs(8, None) if (j.case, j.scenario.grade, j.scenario.seed) == (case, grade, seed)
    )
    simulation = Simulation(dataclasses.replace(job.scenario, float32=False))
    days = Days(simulation)
    assert score([days.run(), days.run(17)])["sunny_p95_deg"] <= bound_deg
    assert not ALARMS & set(events(simulation))


def test_worms_and_play_are_learned_reported_and_carry_the_mount_after_a_cut_with_a_dead_sensor():
    simulation = sold("stock", 3.5 * 3600)
    report = simulation.type("model()")
    for number, (axis, motor) in enumerate(zip(simulation.tracker.motors.axes, simulation.world.motors), 1):
        true_deg = [size_deg for size_deg, cycles, _ in motor.waves if cycles in (60, 120)]
        shown = re.search(rf"axis {number}: worm (\S+) and (\S+),", report).groups()
        assert list(map(float, shown)) == pytest.approx(true_deg, abs=0.006)
        assert axis.position.backlash_deg == pytest.approx(motor.backlash_deg, abs=0.012)
    simulation.tracker.save()
    power_cycle(simulation)
    reach(simulation, "tracking").run(120)
    simulation.world.sensor.failure = "dead"
    assert np.percentile(errors_deg(simulation, 1500), 95) < 0.02  # a whole turn of axis 1's worm
    simulation.type("forget(True)")
    assert "worm" not in simulation.type("model()")


def test_a_degree_of_unstated_play_is_measured_and_crossed_at_noon():
    simulation = sold("rough", 0, hour=10.5)
    assert min(motor.backlash_deg for motor in simulation.world.motors) > 0.6
    day = Days(simulation).run(13)
    assert day.summary()["p95_deg"] < 0.04  # on the day of the lock, with the worms half learned
    assert day.error_deg.max() < 0.6
    assert not ALARMS & set(events(simulation))


class Gaps:
    """Ten seconds of sun in each minute."""

    def light(self, now_s):
        return float(now_s % 60 < 10), []


def test_ten_seconds_of_sun_in_each_minute_are_enough():
    def p95_deg(sensor_failure):
        simulation = sold("stock", 120)
        simulation.world.clouds, simulation.world.sensor.failure = Gaps(), sensor_failure
        day = Days(simulation).run(8.5)
        return np.percentile(day.error_deg[day.sunny], 95)

    assert p95_deg(None) < 0.03 < 0.05 < p95_deg("dead")


def test_it_locks_on_in_gaps_of_ten_seconds():
    simulation = simulate(world={"grade": "stock", "misalign_deg": (0.5, 0.3, 0)}, sensor={"search_deg": 0})
    simulation.world.clouds = Gaps()
    run_until(simulation, lambda: simulation.tracker.mount.aligned, 2400)
    assert simulation.error_deg() < 0.05


def knock_base(simulation):
    yaw_deg, pitch_deg, roll_deg = simulation.world.rig.misalign_deg
    simulation.world.rig.set_base((yaw_deg + 0.8, pitch_deg - 0.5, roll_deg))


def slip_axis(simulation):
    simulation.world.motors[0].slip(-0.72)


@pytest.mark.parametrize(("mishap", "event"), [(knock_base, "knocked"), (slip_axis, "lost_steps")])
def test_a_knock_or_slip_is_taken_up_in_two_minutes_and_the_gears_stay_known(mishap, event):
    simulation = sold("stock", 2 * 3600)
    axis = simulation.tracker.motors.axes[0]
    worm_deg = np.array(axis.position.worm_deg)
    mishap(simulation)
    assert simulation.error_deg() > 0.5
    simulation.run(25)
    now = status(simulation)
    assert (now["guidance"], now["expected_error_deg"]) == (
        "by_model",
        pytest.approx(simulation.error_deg(), rel=0.3),
    )
    simulation.run(95)
    assert np.percentile(errors_deg(simulation, 300), 95) < 0.02
    simulation.run(1500)
    assert ALARMS & set(events(simulation)) == {event}
    assert np.percentile(errors_deg(simulation, 300), 95) < 0.012
    assert np.array(axis.position.worm_deg) == pytest.approx(worm_deg, abs=0.006)
    assert np.hypot(*worm_deg[:2]) > 0.02


def test_a_knock_during_a_pause_is_not_taken_for_a_glint():
    simulation = locked(hour=5, learn_s=2 * 3600)
    simulation.type("stop()")
    simulation.run(1800)  # the light has changed since the last reading
    knock_base(simulation)
    simulation.type("resume()")
    reach(simulation, "tracking").run(120)
    assert np.percentile(errors_deg(simulation, 120), 95) < 0.02


def test_a_glint_that_came_out_of_a_cloud_is_let_go_and_leaves_no_trace():
    simulation = locked(learn_s=3600)
    sensor, terms = simulation.world.sensor, np.array(simulation.tracker.mount.terms_deg)
    sensor.brightness = 0
    simulation.run(120)
    sensor.brightness, sensor.glints = 1, [(0.2, 1.5, -1.0)]
    simulation.run(300)
    assert simulation.error_deg() > 0.2, "nothing tells it from a knock"
    sensor.glints = []
    simulation.run(10)
    assert errors_deg(simulation, 120).max() < 0.015
    assert events(simulation)[-1] == "locked"
    assert simulation.tracker.mount.terms_deg == pytest.approx(terms, abs=0.2)


@pytest.mark.parametrize(("slip_deg", "logged"), [(0, False), (1.4, True)])
def test_a_switch_that_scatters_is_no_lost_steps_but_a_slip_still_is(slip_deg, logged):
    simulation = reach(simulate(sensor=None, world={"grade": "rough", "seed": 1}), "tracking")
    simulation.world.motors[1].slip(slip_deg)
    for _ in range(4):
        simulation.type("home()")
        simulation.run(3)
        run_until(simulation, lambda: not simulation.tracker.homing.jobs)
    assert events(simulation).count("lost_steps") == logged
    assert not status(simulation)["warnings"]
    scatter_deg = max(axis.scatter_deg for axis in simulation.tracker.motors.axes)
    assert 0.05 < scatter_deg < 0.25  # the true one is 0.105 to 0.15
    assert f"{scatter_deg:.3f}" in simulation.type("model()").splitlines()[-1]


class Overcast:
    """With no glow where the Sun is."""

    def light(self, _now_s):
        return 0.0, []


@pytest.mark.long
def test_a_start_in_dull_weather_sweeps_less_each_day():
    simulation = simulate(hour=7, date=dt.date(2027, 12, 21), world={"misalign_deg": (100, 1, 1)})
    simulation.world.clouds = Overcast()
    days, motor, turns = Days(simulation), simulation.world.motors[0], []
    for _ in range(2):
        before = motor.steps_made
        day = days.run(16)
        turns.append((motor.steps_made - before) * motor.step_deg / 360)
        simulation.run(8.5 * 3600)
    assert day.overtravel_deg == 0
    assert (day.states == "searching").mean() < 0.15
    assert 5 < turns[1] < 25 and turns[1] < turns[0]


def test_what_thin_cloud_taught_a_young_model_gives_way_to_the_sun():
    simulation = simulate(hour=10, world={"flaws": True, "misalign_deg": (1, 2, -2)})
    sky = [0.2, [(0.05, 1.2, 0.8)]]  # steady, and it pulls a reading by 0.3 deg
    simulation.world.clouds.light = lambda _now_s: sky
    run_until(simulation, lambda: simulation.tracker.mount.aligned, 1500)
    simulation.run(120)
    assert simulation.error_deg() > 0.2
    for beam, seconds in ((0, 1500), (1, 2400), (0, 1800)):
        sky[:] = beam, []
        simulation.run(seconds)
    assert errors_deg(simulation, 60).max() < 0.03


def test_it_waits_for_the_sun_where_a_cloud_glows():
    simulation = simulate(hour=8, world={"clouds": 1, "misalign_deg": (100, 2, -2)})
    day = Days(simulation).run(9.5)
    assert (day.states[-1800:] == "searching").mean() < 0.1
    assert simulation.error_deg() < 2.5
    simulation.world.clouds.fraction = 0
    run_until(simulation, lambda: simulation.tracker.mount.aligned, 150)
