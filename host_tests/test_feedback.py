"""Finding the Sun, learning the mount, and not being fooled. The long sweeps are benchmarks."""

import datetime as dt

import numpy as np
import pytest

from rigs import (
    LOOSE_GEARS,
    errors_deg,
    events,
    loads_deg,
    locked,
    power_cycle,
    reach,
    run_until,
    simulate,
    steps_made,
)
from soltracker.bench import tracking
from soltracker.sim.days import Days
from soltracker.sim.simulation import Simulation

TARGET_DEG = 0.01


@pytest.mark.long
def test_locks_on_and_learns_with_any_heading_in_float32():
    day = tracking.clear(0, True)
    assert day["lock_delay_s"] <= 900
    assert day["p95_deg"] <= TARGET_DEG
    assert day["overtravel_deg"] == 0


@pytest.mark.long
def test_third_day_of_broken_cloud():
    day = tracking.cloud(5, False)
    assert day["p95_deg"] <= 0.02
    assert day["max_outside_zenith_deg"] <= 0.1


@pytest.mark.long
def test_a_week_with_a_dead_sensor():
    day = tracking.dead_sensor(0, False)
    assert day["p95_deg"] <= 0.02
    assert day["tracked_fraction"] >= 0.98


@pytest.mark.long
@pytest.mark.parametrize("seed", [2, 3])
def test_five_sightings_without_a_sensor(seed):
    assert tracking.sightings(seed, False)["p95_deg"] <= 0.15


@pytest.mark.long
def test_a_knock_is_relearned_within_a_day():
    assert tracking.knock(1, False)["p95_deg"] <= 0.02


@pytest.mark.long
def test_learned_terms_are_the_true_ones_within_their_uncertainty():
    scenario = tracking.scenario(7, False)
    simulation = Simulation(scenario)
    world = simulation.world
    world.oscillator.set(simulation.board.now_s)  # a wrong clock would look like a turn of the base
    world.motors[0].offset_deg = 0  # and so would axis 1's zero
    Days(simulation).run()
    rig, mount = world.rig, simulation.tracker.mount
    truth = [
        *scenario.misalign_deg,
        world.motors[1].offset_deg,
        rig.square_deg,
        rig.collimation_deg,
        rig.sag_deg,
    ]
    for i, value_deg in enumerate(truth):
        assert abs(mount.terms_deg[i] - value_deg) < 3 * mount.fit.sigma(np.eye(mount.fit.size)[i]) + 0.005
    for axis, motor in zip(simulation.tracker.motors.axes, world.motors):
        assert axis.position.backlash_deg == pytest.approx(motor.backlash_deg, abs=0.007)
    words = "front of the base low" if scenario.misalign_deg[1] > 0 else "front of the base high"
    assert words in simulation.type("model()")


def test_stable_through_noon_at_85_deg():
    simulation = locked(hour=9, learn_s=7200, site={"latitude_deg": 28.4})
    assert np.percentile(errors_deg(simulation, 7200), 99) < TARGET_DEG


@pytest.mark.parametrize(
    "sensor",
    [
        {"type": "four_cells", "adc": "ads1115", "pins": None, "inverted": True},
        {"field_deg": 10},
    ],
)
def test_other_sensors(sensor):
    assert np.percentile(errors_deg(locked(sensor=sensor), 600), 95) < TARGET_DEG


@pytest.mark.parametrize(("hour", "lamps", "measured"), [(6, 0, True), (9, 0, True), (9, 0.03, False)])
def test_dark_offsets_are_measured_at_night_or_in_deep_shade(hour, lamps, measured):
    simulation = simulate(hour=hour, date=dt.date(2027, 12, 21))
    simulation.world.sensor.dark_shares = [0.004, -0.003, 0.005 + lamps]
    p95_deg = Days(simulation).run(11).summary()["p95_deg"]
    assert p95_deg < TARGET_DEG if measured else p95_deg > 3 * TARGET_DEG


def test_a_night_that_read_nothing_is_not_replaced_by_the_glow_of_dawn():
    sensor = {"type": "four_cells", "adc": "ads1115", "pins": None}
    simulation = simulate(hour=5.5, date=dt.date(2027, 12, 21), sensor=sensor)  # next due in the twilight
    simulation.world.sensor.dark_shares = [-0.01] * 4  # below the converter's range
    simulation.run(90)
    simulation.world.sensor.dark_shares = [0.02, 0.02, 0.008, 0.008]
    simulation.run(3 * 3600)
    assert simulation.tracker.feedback.parts.sensor.dark == pytest.approx([0] * 4, abs=30)


@pytest.mark.parametrize(("rest_v", "inverted"), [(1.65, False), (1.65, True), (2.95 / 2, False)])
def test_an_f4discovery_measures_dark_offsets_with_its_low_reference(rest_v, inverted):
    """The sensor has a supply of 3.3 V, or the board's own."""
    sensor = {"type": "xy_sum", "pins": ["PC1", "PC2", "PC4"], "inverted": inverted}
    simulation = simulate("stm32f4disc", hour=0, sensor=sensor)
    dark_v = rest_v + 0.03
    share = (1.65 - dark_v if inverted else dark_v - 1.65) / 3.3
    simulation.world.sensor.dark_shares = [share, share, 0]
    simulation.run(90)
    counts = dark_v / 2.95 * 65535
    expected = 65535 - counts if inverted else counts
    assert simulation.tracker.feedback.parts.sensor.dark[:2] == pytest.approx([expected] * 2, abs=30)


def test_an_f4discovery_is_on_the_sun_before_its_first_night():
    simulation = locked(example="stm32f4disc", sensor={"type": "xy_sum", "pins": ["PC1", "PC2", "PC4"]})
    assert np.percentile(errors_deg(simulation, 600), 95) < TARGET_DEG


def test_trim_moves_the_mark():
    simulation = locked(sensor={"trim_right_deg": 0.2, "trim_up_deg": -0.1})
    world = simulation.world
    assert world.rig.offset_deg(world.sun.vector(simulation.board.now_s)) == pytest.approx(
        (0.2, -0.1), abs=0.025
    )


def glint(sensor):
    sensor.glints = [(0.3, 1.5, -1.0)]


def shade(sensor):
    sensor.shaded_share = 0.2


def dazzle(sensor):
    sensor.brightness = 3


@pytest.mark.parametrize("trick", [glint, shade, dazzle])
def test_ten_minutes_of_false_light_change_nothing(trick):
    simulation = locked(learn_s=7200)
    sensor = simulation.world.sensor
    trick(sensor)
    assert errors_deg(simulation, 600).max() < 0.015
    assert simulation.tracker.feedback.parts.gate.verdict in ("outlier", "saturated")
    sensor.glints, sensor.shaded_share, sensor.brightness = [], 0, 1
    assert np.percentile(errors_deg(simulation, 600), 95) < TARGET_DEG
    assert "knocked" not in events(simulation)


@pytest.mark.long
@pytest.mark.parametrize(("failure", "seed"), [("stuck", 0), ("stuck", 1), ("floating", 0), ("dead", 1)])
def test_a_failed_sensor_neither_drags_nor_poisons(failure, seed):
    simulation = simulate(
        hour=0, date=dt.date(2027, 2, 20), world={"flaws": True, "misalign_deg": (2, 1, 1), "seed": seed}
    )
    days = Days(simulation)
    days.run()
    days.run(10)
    simulation.world.sensor.failure = failure
    day = days.run().summary()
    assert day["max_deg"] < 0.05
    assert day["p95_deg"] <= 0.02
    assert day["tracked_fraction"] > 0.98
    assert ("sensor_bad" in events(simulation)) == (failure != "dead")
    assert not {"knocked", "search"} & set(events(simulation)[events(simulation).index("locked") :])


def test_the_correction_is_bounded():
    simulation = locked(sensor={"max_correction_deg": 0.02})
    simulation.tracker.feedback.parts.filter.move(3000 - 4000j)
    assert simulation.tracker.mount.correction_deg == pytest.approx((0.012, -0.016), abs=1e-6)


@pytest.mark.long
def test_a_good_model_does_not_search_under_cloud():
    simulation = locked(hour=6, learn_s=4 * 3600)
    simulation.world.clouds.fraction = 1
    days = Days(simulation)
    assert "searching" not in [*days.run().states, *days.run().states]


def test_search_can_be_bounded_or_switched_off():
    def furthest_deg(search_deg):
        simulation = simulate(sensor={"search_deg": search_deg}, world={"clouds": 1})
        reach(simulation, "tracking")
        return max(simulation.run(1) or simulation.error_deg() for _ in range(900))

    assert furthest_deg(0) < TARGET_DEG
    assert 3 < furthest_deg(5) < 7


def test_a_switch_that_closes_a_little_elsewhere_costs_minutes_and_not_the_model():
    simulation = locked(learn_s=7200, **LOOSE_GEARS)
    simulation.tracker.save()
    simulation.world.motors[1].home_deg += 0.12
    power_cycle(simulation)
    reach(simulation, "tracking").run(240)
    assert errors_deg(simulation, 300).max() < 0.015
    assert events(simulation)[-1] == "rezeroed"


def test_search_on_request_measures_a_turned_sensor_afresh():
    simulation = locked()
    simulation.world.sensor.turn_deg += 150
    simulation.type("search()")
    run_until(simulation, lambda: events(simulation).count("locked") == 2)
    simulation.run(300)
    assert np.percentile(errors_deg(simulation, 600), 95) < TARGET_DEG


def test_stop_ends_a_search_at_once():
    simulation = reach(simulate(world={"clouds": 1}), "searching")
    simulation.run(20)
    where_deg = loads_deg(simulation)
    simulation.type("stop()")
    simulation.run(2)
    before = steps_made(simulation)
    simulation.run(60)
    assert steps_made(simulation) == before
    assert loads_deg(simulation) == pytest.approx(where_deg, abs=1)


@pytest.mark.long
def test_a_sun_glimpsed_at_the_edge_of_the_field_is_not_lost():
    assert tracking.daytime_start(9, False)["lock_delay_s"] <= 900
