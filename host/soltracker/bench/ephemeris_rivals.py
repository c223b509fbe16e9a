"""The other algorithms of the accuracy comparison, in double precision, at 101 kPa and 10 C.

Each takes Unix seconds and one site, and gives (azimuth_deg, altitude_deg).
"""

from importlib import import_module

import numpy as np

from soltracker.sim.reference import DELTA_T_S, Floats


def spa(unix_s: Floats, latitude_deg: float, longitude_deg: float) -> tuple[Floats, Floats]:
    """NREL's Solar Position Algorithm, from pvlib."""
    solve = import_module("pvlib.spa").solar_position
    _, _, altitude_deg, _, azimuth_deg, _ = solve(
        unix_s, latitude_deg, longitude_deg, 0, 1010, 10, DELTA_T_S, 0.5667, numthreads=1
    )
    return azimuth_deg, altitude_deg


def pypi_soltrack(unix_s: Floats, latitude_deg: float, longitude_deg: float) -> tuple[Floats, Floats]:
    """The paper's authors' own package. The firmware's module of that name is never in sys.modules."""
    sun = import_module("soltrack").SolTrack(
        longitude_deg, latitude_deg, use_degrees=True, use_north_equals_zero=True
    )
    sun.set_date_time((unix_s * 1e6).astype("datetime64[us]"), utc=True)
    sun.compute_position()
    return np.asarray(sun.azimuth), np.asarray(sun.altitude)


def psa(unix_s: Floats, latitude_deg: float, longitude_deg: float) -> tuple[Floats, Floats]:
    """The Plataforma Solar de Almeria's algorithm, with its 2001 coefficients. It has no refraction."""
    days = unix_s / 86400 - 10957.5
    node = 2.1429 - 0.0010394594 * days
    anomaly = 6.2400600 + 0.0172019699 * days
    longitude = 4.8950630 + 0.017202791698 * days - 0.0001134 - 0.0000203 * np.sin(node)
    longitude += 0.03341607 * np.sin(anomaly) + 0.00034894 * np.sin(2 * anomaly)
    obliquity = 0.4090928 - 6.2140e-9 * days + 0.0000396 * np.cos(node)
    ascension = np.arctan2(np.cos(obliquity) * np.sin(longitude), np.cos(longitude))
    declination = np.arcsin(np.sin(obliquity) * np.sin(longitude))
    sidereal_h = 6.6974243242 + 0.0657098283 * days + unix_s % 86400 / 3600
    hour_angle = np.radians(15 * sidereal_h + longitude_deg) - ascension
    sin_lat, cos_lat = np.sin(np.radians(latitude_deg)), np.cos(np.radians(latitude_deg))
    altitude = np.arcsin(cos_lat * np.cos(hour_angle) * np.cos(declination) + sin_lat * np.sin(declination))
    azimuth = np.arctan2(-np.sin(hour_angle), np.tan(declination) * cos_lat - sin_lat * np.cos(hour_angle))
    return np.degrees(azimuth) % 360, np.degrees(altitude - 6371.01 / 149597890 * np.cos(altitude))
