"""Random instants and sites, and how far an implementation is from the truth on them."""

from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from soltracker.runtime.loader import Runtime
from soltracker.sim import reference
from soltracker.sim.reference import Floats

BASELINES_DIR = Path(__file__).parent / "baselines"
ARNHEM = 51.98738, 5.95027
UNIX_EPOCH = datetime(1970, 1, 1)
FIRST_S, LAST_S = ((datetime(year, 1, 1) - UNIX_EPOCH).total_seconds() for year in (2017, 2117))


def utc_tuple(unix_s: float) -> tuple:
    """What `Sun.position` takes."""
    at = UNIX_EPOCH + timedelta(seconds=unix_s)
    return at.year, at.month, at.day, at.hour, at.minute, at.second + at.microsecond / 1e6


class Cases(NamedTuple):
    """Instants and sites, with ERFA's airless Sun for each."""

    unix_s: Floats
    latitude_deg: Floats
    longitude_deg: Floats
    azimuth_deg: Floats
    altitude_deg: Floats
    distance_au: Floats

    def rows(self) -> Iterator[tuple[float, float, tuple]]:
        """(latitude_deg, longitude_deg, utc) for each case."""
        return zip(
            self.latitude_deg.tolist(), self.longitude_deg.tolist(), map(utc_tuple, self.unix_s.tolist())
        )

    def positions(self, make_sun: Callable[..., Any], **options: Any) -> list[Any]:
        """A new Sun's result for each case."""
        return [make_sun(lat, lon, **options).position(utc) for lat, lon, utc in self.rows()]

    def airless_errors_deg(self, azimuth_deg: Floats, altitude_deg: Floats) -> Floats:
        return reference.separation_deg(self.azimuth_deg, self.altitude_deg, azimuth_deg, altitude_deg)


def random_cases(
    count: int,
    seed: int,
    site: tuple[float, float] | None = None,
    sun_up: bool = False,
    between_s: tuple[float, float] = (FIRST_S, LAST_S),
) -> Cases:
    """Instants to the millisecond, at one site or spread evenly over the globe."""
    random = np.random.default_rng(seed)
    drawn = int(count * 2.1) + 100 if sun_up else count
    unix_s = random.uniform(*between_s, drawn).round(3)
    latitude_deg = np.degrees(np.arcsin(random.uniform(-1, 1, drawn))).round(5)
    longitude_deg = random.uniform(-180, 180, drawn).round(5)
    if site:
        latitude_deg[:], longitude_deg[:] = site
    cases = Cases(unix_s, latitude_deg, longitude_deg, *reference.sun(unix_s, latitude_deg, longitude_deg))
    keep = np.flatnonzero(cases.altitude_deg > 0)[:count] if sun_up else np.arange(count)
    return Cases(*(column[keep] for column in cases))


def directions(positions: list[Any]) -> tuple[Floats, Floats]:
    """(azimuth_deg, altitude_deg) as arrays."""
    return np.array([p.azimuth_deg for p in positions]), np.array([p.altitude_deg for p in positions])


def load_baseline(name: str, float32: bool) -> Any:
    """One of the modules in board/."""
    return Runtime(float32=float32).run_file(BASELINES_DIR / f"{name}.py", name)
