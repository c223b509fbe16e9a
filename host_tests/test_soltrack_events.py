"""Rise, transit and set from soltrack.py, in float32 under CPython, against ERFA."""

import math
from datetime import date, timedelta

import numpy as np
import pytest

from soltracker.bench.ephemeris_events import HORIZON_DEG, random_days, true_events, worst_errors
from soltracker.runtime.loader import Runtime
from soltracker.sim import reference

Sun = Runtime(float32=True).load("soltrack").Sun

TIME_S, ANGLE_DEG = 1, 0.001


@pytest.mark.parametrize(
    ("options", "max_latitude_deg"), [({}, 60), ({"altitude_deg": -6}, 55), ({"altitude_deg": -18}, 60)]
)
def test_events_match_erfa(options, max_latitude_deg):
    days = random_days(150, seed=21, max_latitude_deg=max_latitude_deg)
    found = [Sun(lat, lon, 0).events(day, **options) for lat, lon, day in days]
    worst = worst_errors(found, true_events(days, **options))
    assert worst["max_s"] <= TIME_S
    assert worst["max_deg"] <= ANGLE_DEG


def test_the_date_line_shifts_the_day_and_not_the_sky():
    east, west = Sun(-17, 180).events((2030, 11, 4)), Sun(-17, -180).events((2030, 11, 3))
    assert east.rise_s < east.transit_s < 0 < 86400 < west.set_s
    assert west.rise_s - east.rise_s == pytest.approx(86400, abs=0.1)


def test_air_lifts_the_transit_and_leaves_rise_and_set():
    airless, in_air = Sun(52, 6, 0).events((2030, 12, 21)), Sun(52, 6).events((2030, 12, 21))
    assert (in_air.rise_s, in_air.set_s) == (airless.rise_s, airless.set_s)
    lift_deg = reference.refraction_deg(airless.transit_altitude_deg)
    assert in_air.transit_altitude_deg - airless.transit_altitude_deg == pytest.approx(lift_deg, abs=0.0003)


@pytest.mark.parametrize(
    ("site", "year"),
    [((69.65, 18.96), 2027), ((78.22, 15.65), 2060), ((-77.85, 166.67), 2028), ((67.6, -179.9), 2110)],
)
def test_first_and_last_days_of_polar_day_and_night(site, year):
    dates = [(date(year, 1, 1) + timedelta(n)).timetuple()[:3] for n in range(365)]
    true = true_events([(*site, day) for day in dates])
    rises, sets = ~np.isnan(true["rise_s"]), ~np.isnan(true["set_s"])
    up = true["transit_altitude_deg"] > HORIZON_DEG
    expected = list(zip(rises, sets, up & ~rises & ~sets, ~up))
    found = [
        (e.rise_s is not None, e.set_s is not None, e.polar_day, e.polar_night)
        for e in map(Sun(*site).events, dates)
    ]
    assert found == expected
    assert len(set(expected)) == 5  # ordinary days, both polar seasons, a last rise and a first set


@pytest.mark.parametrize("latitude_deg", [90, -90])
def test_a_pole_has_one_rise_and_one_set_a_year(latitude_deg):
    sun, crossings = Sun(latitude_deg, 0), []
    for day in (date(2031, month, day) for month in (3, 9) for day in range(14, 30)):
        events = sun.events(day.timetuple()[:3])
        for direction, time_s in (1, events.rise_s), (-1, events.set_s):
            if time_s is not None:
                unix_s = (day - date(1970, 1, 1)).days * 86400 + time_s
                # The Sun takes 110 s here to climb the 0.0005 deg that the model may be off.
                altitudes_deg = reference.sun([unix_s - 110, unix_s + 110], latitude_deg, 0)[1]
                assert list(np.sign(altitudes_deg - HORIZON_DEG)) == [-direction, direction]
                crossings.append(direction)
    assert sorted(crossings) == [-1, 1]


def test_radians_follow_degrees_and_none():
    events = Sun(80, 0).events((2030, 6, 21))
    assert events.rise_azimuth_deg is None and events.rise_azimuth_rad is None
    assert events.transit_altitude_rad == pytest.approx(math.radians(10 + 23.44), abs=0.001)


@pytest.mark.parametrize(
    ("field", "arguments"),
    [("day", [(2030, 2, 30)]), ("date", [(2030, 2, 3, 0, 0, 0)]), ("altitude_deg", [(2030, 2, 3), -91])],
)
def test_bad_input_names_the_field(field, arguments):
    with pytest.raises(ValueError, match=f"^{field} "):
        Sun(52, 6).events(*arguments)
