"""Joins another instrument's CSV file to a log, by time."""

from pathlib import Path

import numpy as np

from soltracker.commands import timed_table
from soltracker.errors import UserError
from soltracker.sim.reference import Floats

_RANGES = {
    "error_deg": (0, 180),
    "error_right_deg": (-180, 180),
    "error_up_deg": (-180, 180),
    "dni": (-50, 1500),  # a pyrheliometer reads a little below zero at night
    "wind_speed": (0, 120),
    "wind_m_per_s": (0, 120),
}
_EXAMPLE = "utc,error_right_deg,error_up_deg,dni"


def _read(path: Path) -> tuple[Floats, dict[str, Floats]]:
    """Its times in order, and for each the `error_deg`, `dni` and `wind_m_per_s`."""
    rows = []
    for number, row in timed_table.rows(path, _RANGES, _EXAMPLE):
        try:
            values = [timed_table.value(row, name, *limits) for name, limits in _RANGES.items()]
            rows.append([timed_table.seconds(row), *values])
        except ValueError as error:
            raise UserError(f"{path}, line {number}: {error}") from None
    table = np.array(rows).reshape(-1, 1 + len(_RANGES))
    time_s, size_deg, right_deg, up_deg, dni, pvlibs_wind, wind = table[table[:, 0].argsort(kind="stable")].T
    error_deg = np.where(np.isnan(size_deg), np.hypot(right_deg, up_deg), size_deg)
    return time_s, {"error_deg": error_deg, "dni": dni, "wind_m_per_s": np.fmax(wind, pvlibs_wind)}


def join(path: Path, time_s: Floats) -> dict[str, Floats]:
    """Each quantity that the file has, at these times: from the nearest row, if within its usual step."""
    its_s, columns = _read(path)
    columns = {name: values for name, values in columns.items() if np.isfinite(values).any()}
    steps_s = np.diff(np.unique(its_s))
    if not (columns and len(steps_s)):
        raise UserError(f"{path} needs two rows or more with a time and a measurement, as in {_EXAMPLE}")
    after = np.clip(np.searchsorted(its_s, time_s), 1, len(its_s) - 1)
    nearest = after - (time_s - its_s[after - 1] <= its_s[after] - time_s)
    is_near = np.abs(its_s[nearest] - time_s) <= np.median(steps_s)
    if not is_near.any():
        raise UserError(f"no time in {path} meets one in the log: check its dates and its time zone")
    return {name: np.where(is_near, values[nearest], np.nan) for name, values in columns.items()}
