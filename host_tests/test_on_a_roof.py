"""The firmware against the flaws of a roof that need no cell: wind, dew, gears and a skyline."""

import dataclasses
import datetime as dt

import numpy as np
import pytest

from rigs import MIDSUMMER, events, faults, locked, power_cycle, settings, simulate
from soltracker.bench import roof
from soltracker.errors import UserError
from soltracker.runtime.loader import Runtime
from soltracker.settings import config
from soltracker.sim import skyline
from soltracker.sim.days import Days

WINTER = dt.date(2027, 1, 20)
TARGETS_DEG = {
    "a cell: bolts and flex": 0.02,
    "a cell and no sensor": 0.08,
    "wind": 0.03,
    "blind after dew": 0.03,
    "blind behind a reducer": 0.03,
    "a wrong ratio": 0.02,
}


def errors_deg(simulation, seconds):
    found = []
    for _ in range(seconds):
        simulation.run(1.0013)
        found.append(simulation.error_deg())
    return np.array(found)


def noted(simulation):
    """A list that fills with every event. The history keeps only the last ones."""
    found, kept = [], simulation.tracker.history
    note = kept.note
    kept.note = simulation.tracker.homing._note = lambda code, *more, **named: (
        found.append(code),
        note(code, *more, **named),
    )
    return found


@pytest.mark.long
@pytest.mark.parametrize("case", TARGETS_DEG)
def test_the_benchmarks_first_rig_meets_its_target(case):
    (job,) = (job for job in roof.jobs(0) if job.case == case)
    result = roof.play(dataclasses.replace(job, scenario=dataclasses.replace(job.scenario, float32=False)))
    assert result["sunny_s"] > 3 * 3600
    assert result["sunny_p95_deg"] < TARGETS_DEG[case]


def test_a_load_that_a_gust_pushes_across_its_backlash_is_back_within_seconds():
    simulation = locked(world={"grade": "stock"})
    motor, worst_deg = simulation.world.motors[0], []
    for second in range(40):
        if second < 20:
            motor.push(1)
        simulation.run(1)
        worst_deg.append(simulation.error_deg())
    assert motor.backlash_deg > 0.1
    assert max(worst_deg[2:]) < 0.035


def test_a_small_knock_along_axis_1_is_not_taken_for_gusts():
    simulation = locked(world={"grade": "stock"})
    simulation.world.motors[0].offset_deg += 0.12
    simulation.run(300)
    assert np.percentile(errors_deg(simulation, 300), 95) < 0.02


@pytest.mark.long
@pytest.mark.parametrize("is_knocked", [False, True])
def test_a_misted_morning_is_not_followed_but_a_knock_in_the_night_is(is_knocked):
    simulation = simulate(hour=0, date=WINTER, world={"grade": "stock", "misalign_deg": (3, 1, 1)})
    Days(simulation).run()
    logged, sensor = noted(simulation), simulation.world.sensor
    if is_knocked:
        simulation.world.rig.set_base((3.4, 1, 1))
    simulation.run(8 * 3600)
    worst_deg = []
    for minute in range(330):
        wetness = 0 if is_knocked else min(max(1 - (minute - 60) / 90, 0), 1)
        sensor.null_deg, sensor.brightness = (0.4 * wetness, 0.2 * wetness), 1 - 0.3 * wetness
        simulation.run(60)
        worst_deg.append(simulation.error_deg())
    assert np.percentile(worst_deg[70:], 90) < 0.04
    assert ("knocked" in logged) == is_knocked


@pytest.mark.long
def test_a_gear_of_61_stated_as_60_is_named_and_allowed_for():
    truth = {"axis1": {**settings()["axis1"], "gear_ratio": 61}}
    simulation = simulate(hour=6, world={"grade": "stock", "misalign_deg": (3, 1, 1), "true_settings": truth})
    simulation.run(11 * 3600)
    assert (faults(simulation), "new_ratio" in events(simulation)) == ([("gear_ratio", 1)], True)
    simulation.type("stow(); resume()")
    power_cycle(simulation)
    first, second = simulation.runtime.load("api").model()["axes"]
    assert (first["gear_ratio"], "gear_ratio" in second) == (pytest.approx(61, abs=0.15), False)
    assert "axis1.gear_ratio should be about" in simulation.type("model()")
    simulation.run(300)
    assert np.percentile(errors_deg(simulation, 600), 95) < 0.02
    simulation.type("forget(True)")
    assert not faults(simulation)


@pytest.mark.long
def test_gears_that_turn_too_far_unwind_short_of_the_stop_and_find_the_sun_again():
    truth = {"axis1": {**settings()["axis1"], "gear_ratio": 58}}
    # With this heading, the Sun leads axis 1 to its far limit within the first hours.
    simulation = simulate(
        hour=5.5,
        world={"grade": "stock", "misalign_deg": (-3, 1, 1), "true_settings": truth},
        mount={"heading_deg": 270},
    )
    motor, furthest_deg = simulation.world.motors[0], -200
    for _ in range(240):
        simulation.run(60)
        furthest_deg = max(furthest_deg, motor.load_deg)
    assert (190 < furthest_deg < 200, motor.load_deg < -140, motor.stalled_deg) == (True, True, 0)
    assert np.median(errors_deg(simulation, 120)) < 0.05


def test_a_search_all_round_keeps_to_one_turn_of_axis_1():
    simulation = simulate(hour=9, sensor={"search_deg": 180})
    simulation.world.sensor.failure, angles_deg = "dead", []
    while len(angles_deg) < 300:
        simulation.run(3)
        if simulation.tracker.state == "searching":
            angles_deg.append(simulation.world.motors[0].load_deg)
    assert (min(angles_deg), max(angles_deg)) == pytest.approx((-180, 180), abs=6)


@pytest.mark.parametrize("true_ratio", [57.7, 62.5])
def test_a_learned_ratio_keeps_the_true_limits_and_never_widens_the_count(true_ratio):
    truth = {"axis1": {**settings()["axis1"], "gear_ratio": true_ratio}}
    simulation = simulate(hour=1, world={"true_settings": truth})
    simulation.tracker.calibration.set_stretches((60 / true_ratio - 1, 0))
    simulation.run(500)
    simulation.type("goto(axis1_deg=200)")
    simulation.run(200)
    reached_deg = min(200, -198 + 398 * 60 / true_ratio)
    assert simulation.world.motors[0].load_deg == pytest.approx(reached_deg, abs=0.05)


def test_the_worm_behind_a_reducer_turns_once_for_each_tooth_of_the_wheel():
    position = (
        simulate(axis1={"gear_ratio": 620, "microsteps": 2, "wheel_teeth": 62, "speed_deg_per_s": 1})
        .tracker.motors.axes[0]
        .position
    )
    assert position.worm_rad(round(position.steps_at(360 / 62 * 3.25))) == pytest.approx(np.pi / 2)


def test_a_skyline_is_joined_point_to_point_and_all_round():
    height_deg, points = (
        Runtime().load("feedback.roof.horizon").skyline_deg,
        [[20, 10], [90, 24], [90, 0], [340, 0]],
    )
    assert [height_deg(points, bearing) for bearing in (0, 55, 89.999, 90, 200, 350)] == pytest.approx(
        [5, 17, 24, 0, 0, 2.5], abs=0.001
    )
    assert height_deg([[100, 7]], 30) == 7


@pytest.mark.parametrize(
    ("points", "sweeps"), [([[0, 0]], True), ([[0, 35], [140, 35], [150, 0], [350, 0]], False)]
)
def test_behind_a_stated_skyline_there_is_no_search_and_no_check(points, sweeps):
    simulation = simulate(hour=5, sensor={"sun_level": 0.9}, horizon={"skyline": points})
    logged = noted(simulation)
    simulation.run(2.4 * 3600)
    assert ("search" in logged) == sweeps
    assert sweeps or "day_check" not in logged


@pytest.mark.long
@pytest.mark.parametrize(
    ("end_deg", "first_checks", "until"), [(160, 0, ("10:15", "10:30")), (185, 1, ("12:00", "12:15"))]
)
def test_a_shaded_morning_is_learned_and_then_costs_no_check(end_deg, first_checks, until):
    """One of less than three hours never costs any."""
    simulation = simulate(hour=0, date=WINTER, world={"roof": ("shade",)})
    simulation.world.clouds.obstacles[:] = [skyline.Obstacle((110 + end_deg) / 2, end_deg - 110, 30)]
    player, logged, checks = Days(simulation), noted(simulation), []
    for _ in range(6):
        logged.clear()
        player.run()
        checks.append(logged.count("day_check"))
    assert (checks[1], checks[-2:]) == (first_checks, [0, 0])
    power_cycle(simulation)
    ((start, end),) = simulation.runtime.load("api").model()["hidden_utc"]
    # NOAA's calculator has the Sun 5 deg high at 08:24 UTC, and at a bearing of 160 at 10:24.
    # It is due south at 11:47, and then turns by 15 deg an hour.
    assert "08:15" <= start <= "08:30" and until[0] <= end <= until[1]


@pytest.mark.long
def test_with_a_dead_sensor_the_checks_by_day_are_logged_and_grow_rare():
    simulation = simulate(hour=0, date=WINTER, world={"sensor_fails_after_days": 1})
    player, logged, checks = Days(simulation), noted(simulation), []
    for _ in range(5):
        logged.clear()
        player.run()
        checks.append(logged.count("day_check"))
    assert checks == [0, 1, 1, 0, 0]
    assert "hidden_utc" not in simulation.runtime.load("api").model()


@pytest.mark.parametrize(
    ("example", "sections", "problem"),
    [
        ("pico", {"horizon": {"skyline": [[90, 10], [80, 5]]}}, "by rising bearing"),
        ("pico", {"horizon": {"skyline": [90, 10]}}, r"\[bearing 0 to 360, height"),
        ("blackpill", {"horizon": {"skyline": [[90, 10]]}}, "needs more RAM"),
        ("linear-actuator", {"axis1": {"wheel_teeth": 60}}, "does not go with a linkage"),
    ],
)
def test_bad_settings_are_refused_by_name(example, sections, problem):
    with pytest.raises(UserError, match=problem):
        config.checked(settings(example, **sections))


def under_a_tree(hour, light):
    """A locked rig whose model is then 0.07 deg off, for 15 minutes in this light."""
    simulation = locked(hour=hour, world={"roof": ("shade",)})
    shade = simulation.world.clouds
    shade.obstacles[:] = []
    simulation.run(600)
    light(shade)
    simulation.run(5)
    simulation.world.motors[1].offset_deg += 0.07
    simulation.run(780)
    return np.median(errors_deg(simulation, 120))


def leaves(shade):
    shade.obstacles[:] = [skyline.Obstacle(180, 360, 90, has_leaves=True)]


def test_the_sun_is_followed_through_leaves():
    assert under_a_tree(15, leaves) < 0.025


def test_it_is_not_followed_through_leaves_while_there_may_be_dew():
    assert under_a_tree(6, leaves) > 0.05


def test_a_clouds_lasting_bright_edge_is_not_taken_for_leaves():
    def edge(shade):
        # The beam swings smoothly, and a tenth of the light comes from 1 deg to the right.
        shade.light = lambda now_s: (beam := 0.7 + 0.25 * np.sin(now_s / 5), [(beam / 9, 1, 0)])

    assert under_a_tree(15, edge) == pytest.approx(0.07, abs=0.02)


@pytest.mark.long
@pytest.mark.parametrize("true_ratio", [60, 62.2])
def test_a_scrap_of_sun_far_from_the_last_one_shows_a_wrong_ratio(true_ratio):
    """It has sun for three hours of one afternoon, and for 20 minutes of the next morning."""
    truth = {"axis1": {**settings()["axis1"], "gear_ratio": true_ratio}}
    simulation = simulate(hour=15, date=MIDSUMMER, world={"grade": "stock", "true_settings": truth})
    logged, clouds = noted(simulation), simulation.world.clouds
    simulation.run(3 * 3600)
    clouds.light = lambda now_s: (0, [])
    simulation.run(13.5 * 3600)
    del clouds.light
    assert "new_ratio" not in logged
    simulation.run(20 * 60)
    assert np.median(errors_deg(simulation, 60)) < 0.05
    first = simulation.runtime.load("api").model()["axes"][0]
    assert first.get("gear_ratio", 60) == pytest.approx(true_ratio, abs=0.4)
    assert logged.count("locked") == (1 if true_ratio == 60 else 2)


@pytest.mark.long
def test_a_model_that_has_seen_the_whole_day_keeps_still_under_cloud():
    simulation = simulate(hour=0, date=WINTER, world={"grade": "stock"})
    Days(simulation).run()
    simulation.world.clouds.light = lambda now_s: (0, [])
    assert "searching" not in Days(simulation).run().states
