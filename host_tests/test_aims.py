"""Heliostats and single-axis rows."""

import datetime as dt

import numpy as np
import pandas as pd
import pvlib
import pytest

from rigs import errors_deg, loads_deg, reach, simulate
from soltracker.bench import tracking
from soltracker.sim import operator, reference
from soltracker.sim.days import Days
from soltracker.sim.rig import toward


@pytest.mark.long
def test_heliostat_with_flaws():
    day = tracking.heliostat(0, False)
    assert day["p95_deg"] <= 0.03
    assert day["tracked_fraction"] >= 0.95
    assert day["keep_out_s"] == day["overtravel_deg"] == 0


def deepest_deg(simulation, seconds):
    """How far the beam gets into a cone after homing, looked at five times a second."""
    world, deepest = simulation.world, -180
    for _ in range(5 * seconds):
        simulation.run(0.2)
        if simulation.tracker.state not in ("waiting", "homing"):
            deepest = max(deepest, world.rig.keep_out_depth_deg(world.sun.vector(simulation.board.now_s)))
    return deepest


@pytest.mark.parametrize(("hour", "cone"), [(11, [200, 55, 12]), (9, [250, 40, 15]), (15, [120, 50, 10])])
def test_the_beam_goes_round_a_cone_that_is_in_its_way(hour, cone):
    def depth_deg(keep_out):
        truth = {"heliostat": {"target_offset_m": [0, -20, 4], "keep_out": [cone]}}
        world = {"true_settings": truth, "misalign_deg": (2, -2, 2), "flaws": True}
        simulation = simulate("heliostat", hour, heliostat={"keep_out": keep_out}, world=world)
        depths = [deepest_deg(simulation, 900)]
        assert simulation.tracker.state == "tracking"
        assert simulation.error_deg() < 0.03
        for command in ("stow()", "resume()", "goto(100, 45)", "goto(-100, 70)", "resume()"):
            simulation.type(command)
            depths.append(deepest_deg(simulation, 300))
        assert simulation.tracker.state == "tracking"
        return max(depths)

    assert depth_deg(None) > 0, "the cone must be in the way for this test to mean anything"
    assert depth_deg([cone]) < 0


def test_a_stowed_mirror_dodges_as_the_sun_moves_its_beam():
    # Face up, the beam crosses bearing 0 at the noon Sun's altitude.
    simulation = reach(
        simulate("heliostat", 9.5, heliostat={"keep_out": [[0, 61, 5]]}, sensor=None), "tracking"
    )
    simulation.type("stow()")
    day = Days(simulation).run(14.5)
    assert day.keep_out_s == 0
    assert loads_deg(simulation) == pytest.approx([0, 90], abs=0.01)


def test_grazing_incidence_parks_the_mirror():
    east = {"target_offset_m": [20, 0, 0], "keep_out": None, "max_incidence_deg": 70}
    simulation = reach(simulate("heliostat", 15, heliostat=east, sensor=None), "tracking")
    reach(simulation, "parked", 4 * 3600)
    sun = simulation.world.sun.vector(simulation.board.now_s)
    assert np.degrees(np.arccos(sun[0])) / 2 == pytest.approx(70, abs=0.1)
    assert simulation.tracker.reason == "grazing"


def test_a_target_can_be_taught():
    truth = {"heliostat": {"target_bearing_deg": 160, "target_elevation_deg": 8}}
    simulation = reach(
        simulate("heliostat", heliostat=None, sensor=None, world={"true_settings": truth}), "parked"
    )
    assert "teach()" in simulation.type("status()")
    simulation.type("goto(-45, 30)")
    simulation.run(100)
    assert "Recorded" in operator.sight(simulation, 0, teach=True)
    assert errors_deg(reach(simulation, "tracking"), 3600).max() < 0.05


@pytest.mark.parametrize(
    ("latitude_deg", "heading_deg", "tilt_deg", "cover", "slope_deg"),
    [
        (52, 180, 0, 0, 0),
        (52, 165, 20, 0.4, 0),
        (-34, 0, 0, 0.35, 0),
        (-34, 20, 15, 0, 0),
        (-23, 350, 10, 0.5, 0),
        (37, 90, 0, 0.3, 0),
        (36, 180, 0, 0.35, 9),
        (-30, 10, 8, 0.45, -12),
        (45, 200, 5, 0, 7),
    ],
)
def test_row_angles_agree_with_pvlib_over_a_year(latitude_deg, heading_deg, tilt_deg, cover, slope_deg):
    simulation = simulate(
        "single-axis",
        site={"latitude_deg": latitude_deg},
        mount={"heading_deg": heading_deg, "roll_deg": slope_deg},
        row={"axis_tilt_deg": tilt_deg, "ground_cover_ratio": cover},
        world={"float32": True},
    )
    tracker, from_angles = simulation.tracker, simulation.runtime.load("pointing.vectors").from_angles
    times = pd.date_range("2027-01-01", "2028-01-01", freq="173min", tz="UTC")
    azimuth_deg, altitude_deg, _ = reference.sun([time.timestamp() for time in times], latitude_deg, 5.95027)
    altitude_deg = altitude_deg + reference.refraction_deg(altitude_deg)
    up = altitude_deg > 3
    expected_deg = pvlib.tracking.singleaxis(
        90 - altitude_deg[up],
        azimuth_deg[up],
        tilt_deg,
        heading_deg,
        60,
        bool(cover),
        cover or 0.3,
        slope_deg,
    )["tracker_theta"]
    found_deg = []
    for time in times[up]:
        position = tracker.sun.position(time.timetuple()[:6])
        direction = tracker.aim.direction(from_angles(position.azimuth_deg, position.altitude_deg))
        found_deg.append(np.clip(tracker.mount.solve(direction, 0)[0], -60, 60))
    assert np.abs(np.array(found_deg) - expected_deg).max() <= 0.01


@pytest.mark.parametrize("hour", [7.7, 11.95, 16.1])
def test_a_row_on_a_slope_stands_where_pvlib_says_from_the_settings_to_the_pins(hour):
    site = {"latitude_deg": 36.397, "longitude_deg": -114.962}
    simulation = simulate(
        "single-axis", hour, dt.date(2027, 12, 21), site=site, mount={"roll_deg": 9}, sensor=None
    )
    reach(simulation, "tracking").run(20)
    time = pd.Timestamp("2000-01-01", tz="UTC") + pd.Timedelta(seconds=simulation.board.now_s)
    sun = pvlib.solarposition.spa_python([time], *site.values(), pressure=101000, temperature=10)
    expected = pvlib.tracking.singleaxis(sun["apparent_zenith"], sun["azimuth"], 0, 180, 60, True, 0.35, 9)
    assert loads_deg(simulation) == pytest.approx(list(expected["tracker_theta"]), abs=0.02)


@pytest.mark.parametrize("slope_deg", [0, 9])
def test_the_simulators_row_agrees_with_pvlib_too(slope_deg):
    rig = simulate("single-axis", mount={"roll_deg": slope_deg}, row={"axis_tilt_deg": 10}).world.rig
    rig.motors[0].shaft_deg = rig.motors[0].load_deg = 0
    for azimuth_deg, altitude_deg in ((80, 8), (120, 40), (250, 20), (285, 6)):
        expected = pvlib.tracking.singleaxis(
            90 - altitude_deg, azimuth_deg, 10, 180, 60, True, 0.35, slope_deg
        )
        assert -rig.error_deg(toward(azimuth_deg, altitude_deg))[0] == pytest.approx(
            expected["tracker_theta"][0]
        )


@pytest.mark.long
def test_a_trough_learns_its_axis_from_two_cells():
    world = {"flaws": True, "misalign_deg": (3, 2, -2)}
    wide = {"min_deg": -95, "max_deg": 95, "home_deg": -93}  # at a limit the load rests short by its play
    trough = {"ground_cover_ratio": 0}
    days = Days(simulate("single-axis", 0, dt.date(2027, 3, 1), axis1=wide, row=trough, world=world))
    days.run()
    days.simulation.world.sensor.failure = "dead"
    assert days.run().summary()["p95_deg"] <= 0.02
