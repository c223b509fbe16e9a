"""The world's rigs as they are sold, measured as one would on a bench."""

import dataclasses
import datetime as dt
import json

import numpy as np
import pytest

from rigs import MIDSUMMER, settings
from soltracker import cli
from soltracker.bench import field
from soltracker.bench.plain_servo import PlainServo
from soltracker.sim.days import Day, Days, score
from soltracker.sim.simulation import Scenario, Simulation

# Play, worm, wheel, the switch's scatter and hysteresis, lean and sway.
FIGURES_DEG = {
    "fine": (0.03, 0.005, 0.015, 0.005, 0.05, 0.005, 0.001),
    "stock": (0.15, 0.03, 0.06, 0.05, 0.5, 0.02, 0.003),
    "rough": (1, 0.08, 0.2, 0.15, 1, 0.04, 0.006),
}
SWAY_P95_DEG = 0.005  # the least that a stock rig's sway alone gives
STOCK_TARGET_DEG = 0.012  # for a clear second day, in docs/performance.md
STEP_DEG = 1.8 / 16 / 60
every_grade = pytest.mark.parametrize("grade", FIGURES_DEG)


def world(grade, example="pico", hour=12, **more):
    """With no firmware, and its motors on."""
    simulation = Simulation(Scenario(settings(example), MIDSUMMER, start_hour=hour, grade=grade, **more))
    simulation.power_off()
    for motor in simulation.world.motors:
        motor.power(True)
    return simulation.world


def go_to(motor, angle_deg):
    motor.turn(round((angle_deg - motor.shaft_deg) / STEP_DEG))


def is_near(found, figure, least=0.7, slack=0.02):
    return (least - slack) * figure < found < (1 + slack) * figure


@every_grade
def test_the_gears_err_by_the_worm_the_wheel_and_the_microsteps(grade):
    _, worm_deg, wheel_deg, *_ = FIGURES_DEG[grade]
    motor, errors_deg = world(grade).motors[0], []
    go_to(motor, -200)
    go_to(motor, -180)
    for _ in range(48000):  # one turn
        motor.turn(4)
        errors_deg.append(motor.true_deg() - motor.shaft_deg)
    sizes_deg = 2 * np.abs(np.fft.rfft(errors_deg)) / len(errors_deg)
    expected = {1: wheel_deg, 2: wheel_deg / 3, 60: worm_deg, 120: worm_deg / 3, 12000: 0.05 * 1.8 / 60}
    assert {cycles for cycles in range(1, len(sizes_deg)) if sizes_deg[cycles] > 1e-5} == set(expected)
    assert all(is_near(sizes_deg[cycles], size_deg) for cycles, size_deg in expected.items())


def play_deg(motor):
    found = []
    for start_deg in (40, 50):
        go_to(motor, start_deg)
        go_to(motor, 45)
        found.append(motor.true_deg())
    return found[1] - found[0]


@every_grade
def test_axis_1_has_play_and_axis_2_only_on_some_rigs(grade):
    first, second = np.array([[play_deg(m) for m in world(grade, seed=seed).motors] for seed in range(8)]).T
    shown = second[np.abs(second) > 1e-6]
    assert 0 < len(shown) < 5
    assert all(is_near(found, FIGURES_DEG[grade][0], 0.6) for found in [*first, *shown])


@every_grade
def test_a_switch_closes_with_scatter_and_opens_further_back(grade):
    motor, places_deg = world(grade).motors[0], []
    for _ in range(100):
        go_to(motor, -196)
        for steps, closed in ((-1, True), (1, False)):
            while motor.switch_closed() != closed:
                motor.turn(steps)
            places_deg.append(motor.load_deg)
    closes_deg, opens_deg = np.reshape(places_deg, (-1, 2)).T
    assert is_near(closes_deg.std(), FIGURES_DEG[grade][3], slack=0.15)
    assert all(is_near(gap, FIGURES_DEG[grade][4], slack=0.05) for gap in opens_deg - closes_deg)


def test_a_switch_that_was_left_while_nobody_looked_is_open_within_its_hysteresis():
    motor = world("rough").motors[0]
    go_to(motor, -200)
    assert motor.switch_closed()
    go_to(motor, -100)
    go_to(motor, -197.45 - motor.backlash_deg / 2)
    assert (round(motor.load_deg, 2), motor.switch_closed()) == (-197.45, False)


@every_grade
def test_the_post_leans_away_from_the_sun_twenty_minutes_behind_it(grade):
    rig, leans = world(grade, hour=11), []
    for _ in range(12):
        rig.board.now_s += 600
        rig.rig.in_base((0, 0, 1))
        leans.append(np.degrees(rig.rig.base[2][:2]))
    east_deg, north_deg = leans[-1]
    assert is_near(north_deg, FIGURES_DEG[grade][5], slack=0.1)
    assert 0 < east_deg < north_deg / 2, "the Sun is a little west of south"
    assert np.hypot(*leans[1]) / np.hypot(*leans[-1]) == pytest.approx(1 - 1 / np.e, abs=0.03)
    rig.board.now_s += 12 * 3600
    assert rig.rig.in_base((0, 0, 1)) == pytest.approx((0, 0, 1), abs=1e-9)


@every_grade
def test_it_sways_with_a_memory_of_three_seconds(grade):
    rig, angles_deg = world(grade), []
    for _ in range(20000):
        rig.board.now_s += 1
        angles_deg.append(rig.motors[1].true_deg())
    assert is_near(np.std(angles_deg), FIGURES_DEG[grade][6], slack=0.05)
    assert np.corrcoef(angles_deg[3:], angles_deg[:-3])[0, 1] == pytest.approx(1 / np.e, abs=0.04)


@pytest.mark.parametrize(("example", "wide"), [("pico", [512, 1536, 2560, 3584]), ("blackpill", [])])
def test_the_converter_has_noise_and_on_a_pico_four_wide_codes(example, wide):
    sensor = world("stock", example, hour=0).sensor
    x = [sensor.counts(0) for _ in range(3000)]
    assert np.std(x) == pytest.approx(3, abs=0.2)
    assert 20 < abs(np.mean(x) - 2048) < 50
    ramp = iter(np.linspace(0, 1, 200_000).tolist())
    sensor.share, sensor._valid_until_s = lambda _channel: next(ramp), 0
    widths = np.bincount([sensor.counts(0) for _ in range(200_000)])[:-1] / (200_000 / 4096)
    assert [code for code in range(1, 4095) if widths[code] > 3] == wide
    assert widths[wide] == pytest.approx([10] * len(wide), abs=1)


def test_the_air_is_not_that_of_the_settings():
    def altitude_deg(rig):
        return np.degrees(np.arcsin(rig.sun.vector(rig.board.now_s)[2]))

    stated_deg = altitude_deg(world(None, hour=4.5))
    assert 4 < stated_deg < 6, "where the air lifts the Sun by 0.16 deg"
    assert 0.001 < stated_deg - altitude_deg(world("fine", hour=4.5)) < 0.025, "thinner and warmer, in June"


def test_a_clear_sky_has_a_few_glints():
    rig = world("fine", hour=0)
    lights = [rig.clouds.light(rig.board.now_s + second) for second in range(0, 5 * 86400, 10)]
    assert {through for through, _ in lights} == {1}
    assert 0.001 < np.mean([bool(others) for _, others in lights]) < 0.02


def day(rows, lock_delay_s=None):
    """Each row is so many samples of an error, a beam and a state."""
    errors_deg, beam, states = (
        np.repeat(column, [row[0] for row in rows]) for column in list(zip(*rows))[1:]
    )
    offsets_deg, zeros = np.column_stack([errors_deg, 0 * errors_deg]), 0 * beam
    return Day(MIDSUMMER, zeros, zeros, offsets_deg, beam, zeros > 0, states, lock_delay_s, 0, 0)


def test_the_score_counts_sunshine_in_any_state_but_not_a_cut_or_the_day_of_the_lock():
    rows = [(90, 0.01, 0.8, "tracking"), (5, 3.0, 0.26, "searching"), (5, 3.0, 0.8, "fault")]
    rows += [(500, 7.0, 0.24, "tracking"), (500, 9.0, 0.8, "off")]
    expected = {"sunny_s": 100, "sunny_p50_deg": 0.01, "sunny_p95_deg": 3, "energy_share": None}
    assert expected.items() <= day(rows).summary().items()
    locking = day([(1000, 40.0, 0.8, "searching")], lock_delay_s=0)
    assert score([locking, day(rows)]) == expected
    assert score([locking]) == {**dict.fromkeys(expected), "sunny_s": 0}


def test_a_plain_servo_does_as_it_did_on_a_separate_model_of_a_stock_rig():
    """That model gave 0.008 deg in sunshine, and 0.19 deg blind."""
    scenario = Scenario(settings(), MIDSUMMER, misalign_deg=(30, 2, -1), start_hour=7, grade="stock")
    seeing, blind = (
        Days(PlainServo(dataclasses.replace(scenario, sensor_fails_after_days=fails))).run(10).summary()
        for fails in (None, 0)
    )
    assert 0.006 < seeing["sunny_p95_deg"] < 0.012
    assert 0.1 < blind["sunny_p95_deg"] < 0.5


@pytest.mark.long
def test_a_grade_brings_a_misaligned_base_and_the_score_leaves_out_the_day_of_the_lock(capsys):
    assert cli.main(["sim", "--grade", "Stock", "--date", "2027-12-05", "--days", "2", "--json"]) == 0
    result = json.loads(capsys.readouterr().out)
    first, second = result["days"]
    assert first["max_deg"] > 2, "before the lock"
    assert result["sunny_s"] == second["sunny_s"] > 5 * 3600
    assert SWAY_P95_DEG < result["sunny_p95_deg"] == second["sunny_p95_deg"] <= STOCK_TARGET_DEG


def test_the_benchmark_shows_each_cases_worst_seed_beside_the_servos():
    jobs = field.jobs(2, None)
    assert {(job.scenario.grade, job.scenario.float32) for job in jobs} == {(g, True) for g in FIGURES_DEG}
    runs = [("fine", 0.004, 0.009, {}), ("fine", 0.007, 0.003, {"knocked": 2}), ("rough", 2, None, {})]
    keys = ("case", "grade", "firmware_deg", "servo_deg", "alarms")
    results = [dict(zip(keys, ("clear", *run))) for run in runs]
    assert field.table(results).splitlines()[1] == "| clear | 0.007 / 0.009 (2) |  | 2 (0) |"


@pytest.mark.long
def test_the_benchmark_counts_an_alarm_and_scores_both(monkeypatch):
    def with_a_switch_that_is_moved(scenario):
        simulation = Simulation(scenario)
        simulation.run(300)
        simulation.world.motors[1].home_deg += 1
        return simulation

    monkeypatch.setattr(field, "Simulation", with_a_switch_that_is_moved)
    scenario = Scenario(settings(), dt.date(2027, 12, 21), start_hour=11, grade="stock")
    result = field.play(field.Job("a switch that is moved", scenario, 2))
    assert result["alarms"]["lost_steps"] > 0
    assert result["servo_deg"] != result["firmware_deg"]
    assert SWAY_P95_DEG < result["servo_deg"] <= STOCK_TARGET_DEG
    assert SWAY_P95_DEG < result["firmware_deg"] <= STOCK_TARGET_DEG
