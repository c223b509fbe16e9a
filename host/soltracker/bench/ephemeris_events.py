"""Rise, transit and set found from ERFA's Sun, and how far `Sun.events` is from them."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

import numpy as np

from soltracker.sim import reference
from soltracker.sim.reference import Floats

HORIZON_DEG = -50 / 60
Day = tuple[float, float, tuple[int, int, int]]  # latitude_deg, longitude_deg, date


def _root(function: Callable[[Floats], Floats], early: Floats, late: Floats) -> Floats:
    """Where each function changes sign, to 0.003 s in half a day. NaN where it does not."""
    sign = function(early) > 0
    crosses = sign != (function(late) > 0)
    for _ in range(23):
        middle = (early + late) / 2
        later = (function(middle) > 0) == sign
        early, late = np.where(later, middle, early), np.where(later, late, middle)
    return np.where(crosses, (early + late) / 2, np.nan)


def true_events(days: list[Day], altitude_deg: float = HORIZON_DEG) -> dict[str, Floats]:
    """Airless events under the names that `Events` gives them, with NaN for None. Not for the poles."""
    latitude_deg, longitude_deg = np.array([day[:2] for day in days], float).T
    midnight_s = np.array([(date(*day[2]) - date(1970, 1, 1)).days * 86400.0 for day in days])

    def sun(time_s: Floats) -> tuple[Floats, Floats]:
        azimuth, altitude, _ = reference.sun(midnight_s + np.nan_to_num(time_s), latitude_deg, longitude_deg)
        return azimuth + 0 * time_s, altitude

    noon_s = 43200 - 240 * longitude_deg
    transit_s = _root(lambda time_s: np.sin(np.radians(sun(time_s)[0])), noon_s - 1800, noon_s + 1800)
    rise_s = _root(lambda time_s: sun(time_s)[1] - altitude_deg, transit_s - 43200, transit_s)
    set_s = _root(lambda time_s: sun(time_s)[1] - altitude_deg, transit_s, transit_s + 43200)
    return {
        "rise_s": rise_s,
        "transit_s": transit_s,
        "set_s": set_s,
        "rise_azimuth_deg": sun(rise_s)[0],
        "transit_altitude_deg": sun(transit_s)[1],
        "set_azimuth_deg": sun(set_s)[0],
    }


def random_days(count: int, seed: int, max_latitude_deg: float = 60) -> list[Day]:
    """Days of 2017-2116. One in five is on the date line, and one in five at the highest latitude."""
    random = np.random.default_rng(seed)
    days = []
    for index in range(count):
        latitude_deg = round(random.uniform(-max_latitude_deg, max_latitude_deg), 5)
        longitude_deg = round(random.uniform(-180, 180), 5)
        if index % 5 == 0:
            longitude_deg = float(np.copysign(180, longitude_deg))
        if index % 5 == 1:
            latitude_deg = float(np.copysign(max_latitude_deg, latitude_deg))
        day = date(2017, 1, 1) + timedelta(int(random.integers(36524)))
        days.append((latitude_deg, longitude_deg, (day.year, day.month, day.day)))
    return days


def worst_errors(results: list[Any], truth: dict[str, Floats]) -> dict[str, float]:
    """The largest error of time and of angle. Infinite if an event is missed or made up."""
    worst = {"max_s": 0.0, "max_deg": 0.0}
    for name, true in truth.items():
        found = np.array([getattr(events, name) for events in results], float)
        errors = np.where(np.isnan(found) == np.isnan(true), np.nan_to_num(abs(found - true)), np.inf)
        key = "max_" + name.rpartition("_")[2]
        worst[key] = max(worst[key], float(errors.max()))
    return worst
