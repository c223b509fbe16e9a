"""The world's roof and wind, measured as one would with instruments, against docs/simulator.md."""

import datetime as dt
import json
import random

import numpy as np
import pytest

from rigs import MIDSUMMER, settings
from soltracker.commands import weather_file
from soltracker.sim import ROOF_FLAWS, skyline
from soltracker.sim.cell import Response
from soltracker.sim.days import Day, Days, score
from soltracker.sim.simulation import Scenario, Simulation

SEEDS = range(4)


def simulation_of(*flaws, example="pico", hour=12, seed=0, **more):
    """With no firmware, and its motors on."""
    scenario = Scenario(settings(example), MIDSUMMER, seed, start_hour=hour, roof=flaws, **more)
    simulation = Simulation(scenario)
    simulation.power_off()
    for motor in simulation.world.motors:
        motor.power(True)
    return simulation


def each(simulation, look, from_hour, to_hour, every_s):
    """What `look` makes of the world at those times, counted from the first midnight."""
    world, found = simulation.world, []
    for since_s in np.arange(3600 * from_hour, 3600 * to_hour, every_s):
        world.board.now_s = simulation.midnight_s + since_s
        world.rig.settle()
        found.append(look(world))
    return np.array(found)


def sun(world):
    return world.sun.vector(world.board.now_s)


def window(world):
    return np.hypot(*world.sensor.null_deg), world.sensor.brightness, np.degrees(np.arcsin(sun(world)[2]))


def flex_deg(world):
    return np.subtract(world.rig.error_deg(sun(world)), world.rig.offset_deg(sun(world)))


@pytest.mark.parametrize("seed", SEEDS)
def test_dew_dries_within_two_hours_of_a_sun_at_5_deg_and_is_back_next_morning(seed):
    days = each(simulation_of("dew", seed=seed), window, 0, 48, 60).reshape(2, -1, 3)
    for null_deg, brightness, altitude_deg in days.transpose(0, 2, 1):
        risen = np.argmax(altitude_deg > 5)
        assert 0.1 <= null_deg[risen] <= 0.5
        assert brightness[risen] == pytest.approx(0.7)
        assert 60 <= np.count_nonzero(null_deg[risen:]) <= 121
        assert (null_deg[risen + 121 :] == 0).all() and (brightness[risen + 121 :] == 1).all()
    assert days[0, 0, 0] != days[1, 0, 0]


@pytest.mark.parametrize("seed", SEEDS)
def test_a_dropping_comes_at_once_and_stays(seed):
    null_deg, brightness, _ = each(simulation_of("dropping", seed=seed), window, 0, 72, 1800).T
    assert (null_deg[0], brightness[0], brightness[-1]) == (0, 1, 0.9)
    assert 0.1 <= null_deg[-1] <= 0.2
    assert np.count_nonzero(np.diff(null_deg)) == 1


@pytest.mark.parametrize("seed", SEEDS)
def test_the_optics_sag_with_the_cosine_of_the_altitude_and_move_with_the_warmth(seed):
    simulation = simulation_of("flex", hour=0, seed=seed)  # with no grade, the air stays as it is stated
    rows = each(simulation, lambda world: [*flex_deg(world), np.hypot(*sun(world)[:2])], 0, 13, 60)
    night, noon = rows[:120], rows[-1]
    sag_deg = night[0, 1] / night[0, 2]
    assert 0.035 <= abs(sag_deg) <= 0.05
    assert night[:, :2] == pytest.approx(np.outer(night[:, 2], [0, sag_deg]))
    assert 0.014 <= np.hypot(noon[0], noon[1] - sag_deg * noon[2]) <= 0.02, "sunshine is worth 10 K"


def test_the_optics_move_with_the_air_under_a_sky_with_no_sun():
    simulation = simulation_of("flex", hour=3, grade="fine", clouds=1)
    # The Sun is equally high at these two hours, and the air 6 K x (cos 45 - cos 135) warmer at the second.
    morning_deg, evening_deg = each(simulation, flex_deg, 6, 19, 12 * 3600)
    assert 0.014 <= np.hypot(*(evening_deg - morning_deg)) / 0.8485 <= 0.0205


@pytest.mark.parametrize("clearance_deg", [-0.3, -0.2, -0.05, 0, 0.1, 0.25, 0.3])
def test_a_half_hidden_sun_has_the_area_and_the_middle_of_a_grid_of_rays(clearance_deg):
    out_deg, along_deg = np.meshgrid(*[np.linspace(-0.267, 0.267, 1000)] * 2)
    disc = np.hypot(out_deg, along_deg) < 0.267
    shown = disc & (out_deg > -clearance_deg)
    share, middle_deg = skyline.disc_beyond(clearance_deg)
    assert share == pytest.approx(shown.sum() / disc.sum(), abs=0.002)
    assert not shown.any() or middle_deg == pytest.approx(out_deg[shown].mean(), abs=0.001)


def test_a_sensor_is_drawn_toward_the_side_of_the_sun_that_still_shows():
    simulation = simulation_of("shade")
    simulation.world.clouds.obstacles[:] = [skyline.Obstacle(180, 6, 70)]

    def look(world):
        return world.clouds.light(world.board.now_s)[0], *world.sensor.null_deg

    shown, right_deg, up_deg = each(simulation, look, 11.5, 12.5, 5).T
    is_partial, is_morning = (shown > 0) & (shown < 1), np.arange(len(shown)) < np.argmin(shown)
    # The Sun goes from left to right, at 0.25 deg a minute times the cosine of its declination.
    assert (right_deg[is_partial & is_morning] < 0).all() and (right_deg[is_partial & ~is_morning] > 0).all()
    assert 5 * (is_partial & is_morning).sum() == pytest.approx(60 * 0.534 / 0.229, abs=10)
    assert not up_deg.any() and not right_deg[shown == 1].any()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_skyline_shades_for_hours_and_its_leaves_flicker(seed):
    def look(world):
        return world.clouds.light(world.board.now_s)[0], sun(world)[2]

    shown, sine = each(simulation_of("shade", seed=seed), look, 3, 21, 20).T
    shown = shown[sine > 0]
    assert 1 < 20 * (shown == 0).sum() / 3600 < 6
    assert 20 * (np.abs(np.diff(shown, 2)) > 0.1).sum() > 600


def errors_by_cycles_deg(simulation):
    """Axis 1's, over one turn of it."""
    motor, errors_deg = simulation.world.motors[0], []
    for angle_deg in np.linspace(-180, 180, 1000, endpoint=False):
        motor.shaft_deg = motor.load_deg = angle_deg
        errors_deg.append(motor.true_deg() - angle_deg)
    return 2 * np.abs(np.fft.rfft(errors_deg)) / len(errors_deg)


@pytest.mark.parametrize("seed", SEEDS)
def test_behind_a_reducer_the_worm_turns_as_before_and_the_wheel_has_harmonics(seed):
    simulation = simulation_of("reducer", seed=seed, grade="stock")
    axis = json.loads(simulation.flash.files["settings.json"])["axis1"]
    assert axis["gear_ratio"] / 60 in range(5, 51)
    assert axis["gear_ratio"] * axis["microsteps"] * axis["speed_deg_per_s"] == pytest.approx(60 * 16 * 2)
    simulation.world.motors[0].sway = float
    sizes_deg = errors_by_cycles_deg(simulation)
    expected = {1: 0.06, 2: 0.02, **{n: 0.045 / n for n in range(3, 13)}, 60: 0.03, 120: 0.01}
    assert set(np.flatnonzero(sizes_deg[1:] > 0.001) + 1) == set(expected)
    assert all(0.69 < sizes_deg[cycles] / size_deg < 1.01 for cycles, size_deg in expected.items())


@pytest.mark.parametrize("seed", SEEDS)
def test_a_ratio_is_not_what_the_board_is_told(seed):
    simulation = simulation_of("ratio", seed=seed)
    assert json.loads(simulation.flash.files["settings.json"]) == settings()
    for motor in simulation.world.motors:
        motor.shaft_deg = 10
        motor.turn(200 * 16 * 10)  # 60 deg, as stated
        assert 0.028 <= abs(60 / (motor.shaft_deg - 10) - 1) <= 0.04


def test_one_flaw_is_the_same_whatever_others_there_are():
    alone, among = (simulation_of(*flaws, grade="stock") for flaws in (["dew"], ["dew", "flex", "ratio"]))
    assert np.array_equal(each(alone, window, 4, 7, 600), each(among, window, 4, 7, 600))


def test_gusts_bend_the_post_as_the_square_of_their_speed():
    def tilt_deg(world):
        return np.degrees(np.hypot(*world.rig.base[2][:2]))

    m_per_s = 10 * np.sqrt(each(simulation_of(wind_m_per_s=5), tilt_deg, 12, 17, 1) / 0.03)
    assert (m_per_s.mean(), m_per_s.std()) == pytest.approx((5, 1.25), rel=0.05)
    assert np.corrcoef(m_per_s[8:], m_per_s[:-8])[0, 1] == pytest.approx(1 / np.e, abs=0.05)


@pytest.mark.parametrize(("m_per_s", "crosses"), [(3, False), (5, True)])
def test_from_about_5_m_per_s_gusts_push_axis_1_across_its_backlash(m_per_s, crosses):
    simulation, gaps = simulation_of(grade="stock", wind_m_per_s=m_per_s), []
    motor = simulation.world.motors[0]
    for hour, steps in ((12, 1), (12.2, -1)):  # each way, so that once the wind is behind it

        def gap(_world, steps=steps):
            share = steps * (motor.load_deg - motor.shaft_deg) / motor.backlash_deg
            motor.turn(2 * steps)
            return share

        motor.turn(200 * steps)
        gaps.extend(each(simulation, gap, hour, hour + 0.2, 1))
    assert (min(gaps), max(gaps)) == pytest.approx((-0.5, 0.5 if crosses else -0.5))


def test_a_strong_wind_turns_the_cups_and_stows_the_mount():
    given = settings(wind={"type": "pulses", "pin": "GP14"})
    simulation = Simulation(Scenario(given, MIDSUMMER, start_hour=12, wind_m_per_s=18))
    simulation.run(10)
    assert simulation.tracker.reason == "wind"
    assert simulation.tracker.wind.speed_m_per_s == pytest.approx(18, abs=1)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_cell_is_flat_on_top_and_gives_90_per_cent_at_its_acceptance_angle(seed):
    response = Response(0.5, random.Random(seed))
    ways = np.column_stack([np.cos(turns := np.radians(np.arange(360))), np.sin(turns)])

    def shares(off_deg):
        return np.array([response.share(*way) for way in off_deg * ways])

    assert shares(0.5).min() == pytest.approx(0.9, abs=0.0001)
    assert shares(0.63).max() < 0.9 < 0.999 < shares(0.15).min()
    assert shares(2).max() < 0.001
    assert np.abs(shares(0.7) - shares(-0.7)).max() > 0.005, "lopsided"


def test_the_energy_is_weighted_by_the_beam_and_leaves_out_a_cut_and_the_day_of_the_lock():
    def day(beam, response, states, lock_delay_s=None):
        zeros = np.zeros((len(beam), 2))
        fields = np.array(beam), zeros[:, 0] > 0, np.array(states), lock_delay_s, 0, 0
        return Day(MIDSUMMER, zeros[:, 0], zeros, zeros, *fields, response=np.array(response))

    second = day([0.9, 0.1, 0.8, 0.5], [1, 0, 0.5, 0], ["tracking", "tracking", "homing", "off"])
    assert second.summary()["energy_share"] == pytest.approx(1.3 / 1.8, abs=1e-6)
    assert (
        score([day([1], [0], ["searching"], 9), second])["energy_share"] == second.summary()["energy_share"]
    )


def test_a_steady_haze_glows_all_round_and_a_clouds_edge_from_one_side(tmp_path):
    start = dt.datetime(2027, 6, 21, 11)
    rows = [f"{start + dt.timedelta(minutes=i):%Y-%m-%dT%H:%M}Z,{300 if i < 60 else 900}" for i in range(90)]
    (path := tmp_path / "haze.csv").write_text("\n".join(["utc,dni", *rows]))
    simulation = simulation_of(weather=weather_file.read(path))
    start_s = (start - dt.datetime(2000, 1, 1)).total_seconds()

    def pulls_deg(minute):
        _, others = simulation.world.clouds.light(start_s + 60 * minute)
        return [strength * np.hypot(right, up) for strength, right, up in others]

    assert all(pulls_deg(minute) == [0] for minute in range(5, 55))
    assert max(pulls_deg(59.8)) > 0.04


@pytest.mark.long
def test_a_tracker_that_trusts_its_sensor_has_its_optics_off_by_the_bolts():
    scenario = Scenario(settings(), MIDSUMMER, start_hour=9, roof=("bolts",), acceptance_deg=0.3)
    simulation = Simulation(scenario)
    day = Days(simulation).run(10)
    assert 0.35 < np.median(day.error_deg[-600:]) < 0.5
    assert day.offset_deg[-600:].mean(0) == pytest.approx(simulation.world.sensor.null_deg, abs=0.02)
    assert day.response[-600:].mean() < 0.95


@pytest.mark.parametrize(
    "example", ["polar", "heliostat", "single-axis", "desk", "slew-drive", "linear-actuator"]
)
def test_every_kind_of_rig_starts_on_a_windy_roof(example):
    more = {"start_hour": 10, "grade": "stock", "roof": ROOF_FLAWS, "wind_m_per_s": 5}
    simulation = Simulation(Scenario(settings(example), MIDSUMMER, **more))
    simulation.run(20)
    assert (simulation.runner.problem, simulation.runner.crash) == ("", None)
    assert 0 < simulation.error_deg() <= 180


@pytest.mark.long
def test_the_command_scores_the_optics_and_the_energy(run):
    place = "--lat", 60, "--lon", 25, "--date", "2027-12-01"
    result = json.loads(run("sim", *place, "--roof=Bolts, flex", "--acceptance", 0.3, "--json").out)
    (day,) = result["days"]
    assert 0.28 < day["p50_deg"] < 0.6
    assert 0 < day["energy_share"] < 0.95


def test_the_command_names_the_flaws_that_there_are(run):
    refused = run("sim", "--roof=dew,pigeons")
    assert refused.status == 2
    assert "give some of bolts, flex, dew" in refused.err and "pigeons" in refused.err
