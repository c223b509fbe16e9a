"""What `soltracker plot` keeps of a log: exact figures, and as many points as can be seen."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np

from soltracker.commands.log_file import Log
from soltracker.sim.reference import Floats

_MOST_POINTS = 20000
_ANGLES = 60


class _Thinned:
    """Every so many of the rows that it is given."""

    def __init__(self, width: int = 1) -> None:
        self.rows: Floats = np.empty((0, width))
        self._seen, self._stride = 0, 1

    def add(self, *columns: Floats) -> None:
        rows = np.column_stack(columns)
        self.rows = np.concatenate([self.rows, rows[-self._seen % self._stride :: self._stride]])
        self._seen += len(rows)
        while len(self.rows) > _MOST_POINTS:
            self.rows, self._stride = self.rows[::2], 2 * self._stride


class Summary:
    """The percentiles cover the rows that are tracking with a known error, and are None without any.

    `shares` are of the direct sunlight in the rows whose error is known, within each of `angles_deg`.
    `captured` is the one for `acceptance_deg`.
    """

    def __init__(self, logs: Iterable[Log], acceptance_deg: float) -> None:
        self.acceptance_deg = acceptance_deg
        spread_deg = np.geomspace(min(0.001, acceptance_deg), max(1, acceptance_deg), _ANGLES)
        self.angles_deg = np.union1d(spread_deg, [acceptance_deg])
        self.points = _Thinned(4)  # time, right, up, size
        self.states: dict[str, _Thinned] = defaultdict(_Thinned)  # times
        light, tracking = np.zeros(len(self.angles_deg) + 1), []
        for log in logs:
            error_deg = log.error_deg
            known = np.isfinite(error_deg)
            self.points.add(log.time_s[known], log.offset_deg[known], error_deg[known])
            for name in dict.fromkeys(log.states):
                self.states[name].add(log.time_s[log.states == name])
            tracking.append(error_deg[known & (log.states == "tracking")].astype(np.float32))
            lit = known & np.isfinite(log.sunlight) & (log.sunlight > 0)
            light += np.bincount(
                np.searchsorted(self.angles_deg, error_deg[lit]), log.sunlight[lit], len(light)
            )
        errors_deg = np.concatenate(tracking)
        self.median_deg: float | None = None
        self.p95_deg: float | None = None
        if len(errors_deg):
            self.median_deg, self.p95_deg = np.percentile(errors_deg, (50, 95), overwrite_input=True).tolist()
        self.shares = np.cumsum(light[:-1]) / (light.sum() or 1)
        self.captured = float(self.shares[self.angles_deg == acceptance_deg][0]) if light.any() else None
