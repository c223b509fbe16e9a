"""Whole days of the real firmware against ERFA's Sun."""

import datetime as dt

import pytest

from rigs import (
    DC_EXAMPLES,
    EXAMPLES,
    errors_deg,
    events,
    faults,
    loads_deg,
    reach,
    simulate,
    steps_made,
    tracking,
)
from soltracker.sim.days import Days

TARGET_DEG = 0.01


def site(latitude_deg, longitude_deg=6):
    return {"latitude_deg": latitude_deg, "longitude_deg": longitude_deg}


@pytest.mark.long
@pytest.mark.ci
@pytest.mark.parametrize(
    ("where", "sensor"),
    [(site(-34, 151), {}), (site(65, -148), {}), (site(52), None), (site(-34, 151), None), (site(65), None)],
)
def test_a_day_on_the_reference_rig(where, sensor):
    day = Days(simulate(hour=0, site=where, sensor=sensor)).run().summary()
    assert day["p95_deg"] <= TARGET_DEG
    assert day["tracked_fraction"] >= 0.98
    assert day["overtravel_deg"] == 0


@pytest.mark.parametrize("latitude_deg", [23.44, 23.3, 15])
def test_the_tropics_have_only_a_bounded_swing(latitude_deg):
    day = Days(simulate(hour=10, site=site(latitude_deg), sensor=None)).run(14)
    settled = day.time_s > day.time_s[0] + 600
    summary = day.summary()
    assert summary["p95_deg"] <= TARGET_DEG
    assert summary["overtravel_deg"] == 0
    # Half a turn takes 90 s, and with the Sun north an unwind takes 180 s. The Sun moves 1 deg in both.
    assert (day.states[settled] != "tracking").sum() < 300
    assert latitude_deg < 20 or day.error_deg[settled].max() < 1


@pytest.mark.long
def test_polar_day_unwinds_once_and_never_parks():
    simulation = simulate(hour=12, site=site(78), sensor=None)
    days = Days(simulation)
    days.run()
    day = days.run()
    assert set(day.states) == {"tracking", "slewing"}
    assert 170 < (day.states == "slewing").sum() < 200
    assert day.summary()["p95_deg"] <= TARGET_DEG
    assert day.overtravel_deg == 0


def test_polar_night_stays_parked():
    simulation = reach(simulate(hour=8, date=dt.date(2027, 12, 21), site=site(78)), "parked")
    simulation.run(200)
    before = steps_made(simulation)
    assert Days(simulation).run(16).summary()["tracked_fraction"] is None
    assert steps_made(simulation) == before
    assert loads_deg(simulation) == pytest.approx([0, 90], abs=0.003)


def test_crossing_north_takes_the_short_way():
    # The base faces the equator, so the Sun crosses azimuth 0 at axis angle 0.
    simulation = tracking(hour=11.3, date=dt.date(2028, 7, 2), site=site(-18.9, -48.3))
    before = steps_made(simulation)
    assert errors_deg(simulation, 4000).max() < TARGET_DEG
    assert (steps_made(simulation) - before) * 0.001875 < 30


# The others have tests of their own.
@pytest.mark.long
@pytest.mark.parametrize(
    "example", sorted({*EXAMPLES} - {"pico", "heliostat", "windows", "build", "pico-w", *DC_EXAMPLES})
)
def test_every_example_runs_a_day(example):
    # The boards' examples are the reference rig, so a short day will do.
    is_reference = example in ("blackpill", "pybv11", "stm32f4disc")
    day = Days(simulate(example, 0, dt.date(2027, 12 if is_reference else 6, 21))).run().summary()
    # The desk rig's half step is 0.088 deg, and it ignores one step back. A cell has a target of its own.
    assert day["p95_deg"] <= {"desk": 0.15, "concentrator": 0.02}.get(example, TARGET_DEG)
    assert day["tracked_fraction"] >= 0.98
    # The row rests at its limit with the motor off, and the rotor falls by up to half a full step.
    assert day["overtravel_deg"] <= (1.8 / 60 / 2 if example == "single-axis" else 0)


@pytest.mark.parametrize(
    "base",
    [
        {"heading_deg": 143, "pitch_deg": 25, "roll_deg": -8},
        {"heading_deg": 170, "pitch_deg": 90},  # standing out of a south wall
        {"heading_deg": 10, "pitch_deg": -90, "roll_deg": 30},
    ],
)
def test_a_building_aligned_base(base):
    assert errors_deg(tracking(mount=base), 600).max() < TARGET_DEG


def test_polar_mount_in_the_south_holds_its_declination():
    simulation = tracking(example="polar", site=site(-34, 151))
    before = loads_deg(simulation)
    assert errors_deg(simulation, 3600).max() < TARGET_DEG
    assert loads_deg(simulation) == pytest.approx([before[0] - 15.02, -23.43], abs=0.03)


@pytest.mark.long
@pytest.mark.ci
def test_an_axis_that_can_go_over_the_top_does_so_once_and_stays():
    limits = {"min_deg": -95, "max_deg": 95, "home_deg": -93}
    day = Days(simulate(hour=3, axis1=limits, axis2={"max_deg": 180}, sensor=None)).run(21)
    changes = (day.states[1:] != day.states[:-1]).sum()
    assert day.summary()["p95_deg"] <= TARGET_DEG
    assert day.summary()["tracked_fraction"] > 0.99
    assert changes <= 4
    assert day.overtravel_deg == 0


def test_a_sun_out_of_reach_is_not_called_tracking():
    simulation = reach(simulate(hour=7, axis1={"min_deg": -60, "home_deg": -58}, sensor=None), "limited")
    simulation.run(30)
    assert loads_deg(simulation)[0] == pytest.approx(-60, abs=0.003)
    assert "beyond an axis limit" in simulation.type("status()")


def test_updates_follow_the_clocks_edge_and_aim_at_mid_second():
    simulation = tracking()
    tracker, lags_s = simulation.tracker, []
    position = tracker.sun.position

    def spy(utc):
        reading_s = simulation.world.oscillator.seconds()
        assert utc[5] == int(reading_s) % 60 + 0.5
        lags_s.append(reading_s % 1)
        return position(utc)

    tracker.sun.position = spy
    simulation.run(1200)  # through the wrap of the ticks
    assert len(lags_s) == 1200
    assert max(lags_s) < 0.015
    assert not faults(simulation)


def test_stated_backlash_is_compensated_through_noon():
    def worst_deg(stated_deg):
        simulation = simulate(
            hour=11, sensor=None, axis1={"backlash_deg": stated_deg}, axis2={"backlash_deg": stated_deg}
        )
        for motor in simulation.world.motors:
            motor.backlash_deg = 0.1
        return errors_deg(reach(simulation, "tracking"), 6000)[5:].max()

    assert worst_deg(0.1) < TARGET_DEG
    assert worst_deg(0) > 0.09


def test_motors_switch_off_when_idle_and_lose_no_step():
    simulation = reach(simulate(hour=2, sensor=None, motors={"idle_off_s": 10, "driver": "dm542"}), "parked")
    simulation.run(200)
    assert not simulation.world.enabled()
    reach(simulation, "tracking", 7200)
    simulation.run(2400)
    assert errors_deg(simulation, 60).max() < TARGET_DEG


def test_reversed_motors_and_active_high_wiring():
    wiring = {"reverse": True, "home_level": "high"}
    simulation = tracking(axis1=wiring, axis2=wiring, motors={"enable_level": "high"})
    assert errors_deg(simulation, 60).max() < TARGET_DEG


def test_without_switches_nothing_moves_until_home_is_set():
    simulation = simulate("desk")
    simulation.run(60)
    assert (simulation.tracker.state, steps_made(simulation)) == ("homing", 0)
    assert "set_home()" in simulation.type("status()")
    simulation.type("set_home()")
    assert errors_deg(reach(simulation, "tracking"), 60).max() < 0.15


@pytest.mark.parametrize(("date", "hour"), [(dt.date(2034, 1, 9), 13.8), (dt.date(2038, 1, 19), 3.4)])
def test_2034_and_2038(date, hour):
    # 2^30 s after 2000 is 13:37 UTC, and 2^31 s after 1970 is 03:14 UTC.
    longitude_deg = 6 if date.year == 2034 else 120
    hour += (longitude_deg - 6) / 15
    simulation = tracking(date=date, hour=hour, site=site(-20, longitude_deg), world={"float32": True})
    assert errors_deg(simulation, 900).max() < TARGET_DEG
    assert events(simulation) == ["boot", "homed", "homed"]


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        (None, "soltracker init"),
        (b'{"board": "pi', "damaged"),
        (b'{"bord": 1}', "bord is not a known setting"),
    ],
)
def test_without_usable_settings_nothing_moves_and_the_board_says_why(content, advice):
    simulation = simulate()
    simulation.power_off()
    simulation.flash.files = {"settings.json": content} if content else {}
    simulation.power_on()
    simulation.run(30)
    assert advice in simulation.printed[-1]
    assert advice in simulation.type("jog(1)")
    assert steps_made(simulation) == 0
    assert not simulation.world.enabled()
