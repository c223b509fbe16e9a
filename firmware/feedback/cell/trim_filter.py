"""Where on the sun sensor the cell's middle lies: a Kalman filter, fed by the scans.

The trim is an offset, a bend that goes with the cosine of the Sun's altitude, and a drift, as of drying dew.
All three are readings of the sensor, as complex numbers, so that they outlast a new measurement of its gains.
Their two directions share one covariance, which is in degrees.
"""

from math import exp, sqrt

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Sequence

_OFFSET, _BEND, _DRIFT = 0, 1, 2
_STATES = 3
_MIDDLE_COSINE = 0.7  # the offset is the trim with the Sun 45 deg high

_UNKNOWN_DEG = 0.2  # the offset's sigma each morning, since dew or a bird may have come
_BEND_DEG = 0.05
_BEND_WANDER_DEG = 0.003  # in a night
_FASTEST_DRIFT_DEG_PER_MIN = 0.004
# While all agrees, only warmth moves the optics against the sensor.
_WANDER_DEG = 0.0013  # in a minute
_USUAL_DRIFT_DEG_PER_MIN = 0.0003
_DRIFT_MEMORY_MIN = 90
_DRIFT_ENDS_MIN = 30  # within which a drift may stop
# A drift that no scan confirms must not carry the trim away.
_COASTING_MIN = 12
_OVERDUE_MEMORY_MIN = 5
_SURPRISE_SIGMAS = 3


class TrimFilter:
    """`per_deg` is the size of the sensor's reading for a degree."""

    def __init__(self) -> None:
        self._states = [0j] * _STATES
        self._covariance = [[0.0] * _STATES for _ in range(_STATES)]
        self._covariance[_BEND][_BEND] = _BEND_DEG**2
        self._since_min = 0.0
        self.expect_change()

    def expect_change(self) -> None:
        """Keep the trim as a first guess, as after a night. Only its bend remains knowledge."""
        bend = min(self._covariance[_BEND][_BEND] + _BEND_WANDER_DEG**2, _BEND_DEG**2)
        self._covariance = [[_UNKNOWN_DEG**2, 0, 0], [0, bend, 0], [0, 0, _FASTEST_DRIFT_DEG_PER_MIN**2]]
        self._states[_DRIFT] = 0j

    def trim(self, cosine: float) -> complex:
        """With the Sun at an altitude of this cosine."""
        return self._states[_OFFSET] + self._states[_BEND] * (cosine - _MIDDLE_COSINE)

    def offset(self) -> complex:
        """The trim without its bend."""
        return self._states[_OFFSET]

    def bend(self) -> complex:
        """The trim with the Sun on the horizon, less that with the Sun overhead."""
        return self._states[_BEND]

    def shift(self, change: complex) -> None:
        """Move the trim by so much, at every altitude."""
        self._states[_OFFSET] += change

    def _with_trim(self, cosine: float) -> "list[float]":
        """Each state's covariance with the trim."""
        return [row[_OFFSET] + row[_BEND] * (cosine - _MIDDLE_COSINE) for row in self._covariance]

    def _variance(self, cosine: float) -> float:
        with_trim = self._with_trim(cosine)
        return max(with_trim[_OFFSET] + with_trim[_BEND] * (cosine - _MIDDLE_COSINE), 0)

    def sigma_deg(self, cosine: float) -> float:
        """The trim's standard deviation."""
        return sqrt(self._variance(cosine))

    def advance(self, minutes: float, per_deg: float) -> None:
        """Let a short time pass."""
        states, rows, kept = self._states, self._covariance, exp(-minutes / _DRIFT_MEMORY_MIN)
        self._since_min += minutes
        states[_OFFSET] += states[_DRIFT] * minutes
        states[_DRIFT] *= kept if self._since_min < _COASTING_MIN else exp(-minutes / _OVERDUE_MEMORY_MIN)
        for row in rows:
            row[_OFFSET] += row[_DRIFT] * minutes
            row[_DRIFT] *= kept
        for i in range(_STATES):
            rows[_OFFSET][i] += rows[_DRIFT][i] * minutes
            rows[_DRIFT][i] *= kept
        rows[_OFFSET][_OFFSET] += _WANDER_DEG**2 * minutes
        rows[_DRIFT][_DRIFT] += _USUAL_DRIFT_DEG_PER_MIN**2 * (1 - kept * kept)
        rows[_DRIFT][_DRIFT] += (abs(states[_DRIFT]) / per_deg) ** 2 * minutes / _DRIFT_ENDS_MIN

    def take(self, innovation: complex, sigma_deg: float, cosine: float, per_deg: float) -> float:
        """A scan has found the trim so much further on. Returns the share of that which is believed."""
        rows, size_deg = self._covariance, abs(innovation) / per_deg
        if size_deg**2 > 2 * _SURPRISE_SIGMAS**2 * (self._variance(cosine) + sigma_deg**2):
            # It has jumped, or begun to drift. The next scan will come soon, and tell which.
            rows[_OFFSET][_OFFSET] += size_deg**2
            rows[_DRIFT][_DRIFT] += min(size_deg / (self._since_min or 1), _FASTEST_DRIFT_DEG_PER_MIN) ** 2
        variance, with_trim = self._variance(cosine), self._with_trim(cosine)
        total = variance + sigma_deg**2
        for i, row in enumerate(rows):
            self._states[i] += innovation * (with_trim[i] / total)
            for j in range(_STATES):
                row[j] -= with_trim[i] * with_trim[j] / total
        self._since_min = 0.0
        return variance / total

    def snapshot(self) -> "list[float]":
        """What outlasts a night."""
        offset, bend, _ = self._states
        return [offset.real, offset.imag, bend.real, bend.imag, self._covariance[_BEND][_BEND]]

    def restore(self, values: "Sequence[float]") -> None:
        """Start from a snapshot."""
        self._states = [complex(values[0], values[1]), complex(values[2], values[3]), 0j]
        self._covariance[_BEND][_BEND] = values[4]
        self.expect_change()
