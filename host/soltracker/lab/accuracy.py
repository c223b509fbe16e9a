"""The figures of the accuracy report, as plain data. docs/report.md defines each."""

from typing import Any

import numpy as np

from soltracker.commands.log_file import iso
from soltracker.lab.samples import Samples
from soltracker.sim.reference import Floats
from soltracker.sim.weather import DAY_S

FORMAT = 1
WINDY_M_PER_S = 4
SKY_CELL_DEG = 10
_HOUR_S = 3600
# What is enough data, by our own rules.
_LEAST_DAYS = 5
_LEAST_DAY_H = 1
_LEAST_WIND_CLASS_H = 6
_LEAST_HALF_H = 6  # of the morning, and of the afternoon
_LEAST_MEASURED_SHARE = 0.5

Data = dict[str, Any]


def percentile(errors_deg: Floats, weights: Floats, rank: float) -> float:
    """The least error that this percentage of the weight is within."""
    order = np.argsort(errors_deg)
    sums = np.cumsum(weights[order])
    return float(errors_deg[order][np.searchsorted(sums, sums[-1] * rank / 100)])


def _hours(samples: Samples, chosen: np.ndarray) -> float:
    return float(samples.span_s[chosen].sum() / _HOUR_S)


def _errors(samples: Samples, chosen: np.ndarray) -> Data:
    """Of these measured samples, given as a mask or by their indices."""
    errors_deg, spans_s = samples.error_deg[chosen], samples.span_s[chosen]
    median_deg, p95_deg = (
        percentile(errors_deg, spans_s, rank) if len(errors_deg) else None for rank in (50, 95)
    )
    return {"hours": _hours(samples, chosen), "median_deg": median_deg, "p95_deg": p95_deg}


def _states(samples: Samples) -> list[Data]:
    """The longest in daylight first."""
    found = []
    for state in dict.fromkeys(samples.states[samples.is_daylight]):
        chosen = samples.states == state
        hours = _hours(samples, chosen & samples.is_daylight), _hours(samples, chosen & samples.is_sunny)
        found.append({"state": state, "daylight_hours": hours[0], "sunny_hours": hours[1]})
    return sorted(found, key=lambda each: -each["daylight_hours"])


def _groups(samples: Samples, keys: Floats) -> list[tuple[float, Data]]:
    """The errors for each key that a measured sample has."""
    measured = np.flatnonzero(samples.is_measured & np.isfinite(keys))
    measured = measured[np.argsort(keys[measured], kind="stable")]
    values, starts = np.unique(keys[measured], return_index=True)
    groups = zip(values.tolist(), np.split(measured, starts[1:]))
    return [(value, _errors(samples, members)) for value, members in groups]


def _sky(samples: Samples) -> list[Data]:
    """Each cell is named by its lower corner."""
    keys = samples.azimuth_deg % 360 // SKY_CELL_DEG * 100 + samples.altitude_deg // SKY_CELL_DEG
    return [
        {"azimuth_deg": int(key // 100) * SKY_CELL_DEG, "altitude_deg": int(key % 100) * SKY_CELL_DEG}
        | figures
        for key, figures in _groups(samples, keys)
    ]


def captured_shares(samples: Samples, angles_deg: Floats) -> Floats:
    """Of the light in the measured samples, for each of these rising acceptance angles."""
    chosen = samples.is_measured
    energy = samples.light[chosen] * samples.span_s[chosen]
    within = np.bincount(np.searchsorted(angles_deg, samples.error_deg[chosen]), energy, len(angles_deg) + 1)
    return np.cumsum(within[:-1]) / energy.sum()


def _energy(samples: Samples, acceptance_deg: float) -> Data:
    is_metered, has_errors = np.isfinite(samples.power_w), samples.is_measured.any()
    cell_wh = float(samples.power_w[is_metered] @ samples.span_s[is_metered] / _HOUR_S)
    return {
        "acceptance_deg": acceptance_deg,
        "captured_share": float(captured_shares(samples, np.array([acceptance_deg]))[0])
        if has_errors
        else None,
        "cell_wh": cell_wh if is_metered.any() else None,
    }


def _noon_s(samples: Samples) -> float:
    """Roughly when the Sun is highest, in the UTC day."""
    turns = np.exp(2j * np.pi * samples.time_s[samples.is_daylight] / DAY_S)
    return float(np.angle(turns.sum()) / (2 * np.pi) * DAY_S)


def _checks(samples: Samples, errors: Data, sunny_h: float) -> list[Data]:
    """Each has what was `found`, and what is `needed`."""
    # A day is cut at the site's midnight, since UTC's may fall in its daylight.
    days = _groups(samples, (samples.time_s - _noon_s(samples) + DAY_S / 2) // DAY_S)
    is_morning = samples.azimuth_deg % 360 < 180
    halves_h = [_hours(samples, samples.is_measured & half) for half in (is_morning, ~is_morning)]
    measured_share = errors["all"]["hours"] / (sunny_h or 1)
    checks = (
        ("days", sum(day["hours"] >= _LEAST_DAY_H for _, day in days), _LEAST_DAYS),
        ("calm_hours", errors["calm"]["hours"], _LEAST_WIND_CLASS_H),
        ("windy_hours", errors["windy"]["hours"], _LEAST_WIND_CLASS_H),
        ("morning_hours", halves_h[0], _LEAST_HALF_H),
        ("afternoon_hours", halves_h[1], _LEAST_HALF_H),
        ("measured_share", measured_share, _LEAST_MEASURED_SHARE),
    )
    return [
        {"check": name, "found": found, "needed": needed, "is_met": bool(found >= needed)}
        for name, found, needed in checks
    ]


def figures(samples: Samples, acceptance_deg: float) -> Data:
    """What `soltracker report --json` prints."""
    wind_m_per_s, sunny_h = samples.wind_m_per_s, _hours(samples, samples.is_sunny)
    errors = {
        "all": _errors(samples, samples.is_measured),
        "calm": _errors(samples, samples.is_measured & (wind_m_per_s <= WINDY_M_PER_S)),
        "windy": _errors(samples, samples.is_measured & (wind_m_per_s > WINDY_M_PER_S)),
    }
    checks = _checks(samples, errors, sunny_h)
    return {
        "format": FORMAT,
        "first_utc": iso(samples.time_s[0]),
        "last_utc": iso(samples.time_s[-1]),
        "error_from": samples.error_from,
        "light_from": samples.light_from,
        "daylight_hours": _hours(samples, samples.is_daylight),
        "sunny_hours": sunny_h,
        "errors": errors,
        "worst_deg": float(samples.worst_deg[samples.is_measured].max()) if errors["all"]["hours"] else None,
        "has_means": samples.has_means,
        "states": _states(samples),
        "by_hour": [
            {"utc_hour": int(hour)} | each
            for hour, each in _groups(samples, samples.time_s % DAY_S // _HOUR_S)
        ],
        "sky": _sky(samples),
        "energy": _energy(samples, acceptance_deg),
        "checks": checks,
        "is_enough": all(check["is_met"] for check in checks),
    }
