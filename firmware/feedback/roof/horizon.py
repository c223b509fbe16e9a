"""Where the Sun is hidden: below a stated skyline, or at a time of day at which it has lately not been seen.

The Sun is in nearly the same place at the same time each day, so the time stands for the place.
"""

from loading import TYPE_CHECKING
from pointing.vectors import to_angles

if TYPE_CHECKING:
    from collections.abc import Sequence

    from pointing.vectors import Vector

_DAY_S = 86400
_SPANS = 96
_SPAN_S = _DAY_S // _SPANS
_HIDDEN_DAYS = 3  # in a row
_SPANS_IN_FLOAT = 12  # of two bits each, which float32 holds exactly
STORED_FLOATS = _SPANS // _SPANS_IN_FLOAT


def skyline_deg(points: "Sequence[Sequence[float]]", bearing_deg: float) -> float:
    """Its height at a bearing. `points` are [bearing, height], in clockwise order and joined all round."""
    from_deg, low_deg = points[-1][0] - 360, points[-1][1]
    for to_deg, high_deg in points:
        if bearing_deg < to_deg:
            break
        from_deg, low_deg = to_deg, high_deg
    else:
        to_deg, high_deg = points[0][0] + 360, points[0][1]
    return low_deg + (high_deg - low_deg) * (bearing_deg - from_deg) / (to_deg - from_deg)


class Horizon:
    """It counts, for each quarter of an hour, the days in a row on which that brought no sunlight."""

    def __init__(self, skyline: "Sequence[Sequence[float]] | None") -> None:
        self._skyline = skyline
        self._span, self._dark_s = 0, 0
        self.forget()

    def forget(self) -> None:
        """Drop all that it has learned."""
        self._dark_days = bytearray(_SPANS)

    def see(self, seconds: int, is_lit: bool, confirmed_s: int) -> None:
        """Call each second on the setpoint. The Sun last confirmed the model at `confirmed_s`."""
        span = seconds % _DAY_S // _SPAN_S
        if span != self._span:
            self._span, self._dark_s = span, 0
        if is_lit:
            self._dark_days[span], self._dark_s = 0, -_SPAN_S
        # A mount that has lost the Sun altogether must not learn that it is hidden everywhere.
        elif seconds - confirmed_s < _DAY_S:
            self._dark_s += 1
            if self._dark_s == _SPAN_S // 2:
                self._dark_days[span] = min(self._dark_days[span] + 1, _HIDDEN_DAYS)

    def hides(self, sun: "Vector", seconds: int) -> bool:
        """Whether no sunlight is to be expected now."""
        if self._dark_days[seconds % _DAY_S // _SPAN_S] == _HIDDEN_DAYS:
            return True
        if not self._skyline:
            return False
        bearing_deg, altitude_deg = to_angles(sun)
        return altitude_deg < skyline_deg(self._skyline, bearing_deg % 360)

    def hidden_min(self) -> "list[list[int]]":
        """The times that it has learned, each as [from, until] in minutes of the UTC day."""
        found: list[list[int]] = []
        for span, days in enumerate(self._dark_days):
            if days == _HIDDEN_DAYS:
                start_min = span * _SPAN_S // 60
                if not found or found[-1][1] != start_min:
                    found.append([start_min, 0])
                found[-1][1] = start_min + _SPAN_S // 60
        return found

    def snapshot(self) -> "list[float]":
        """All that it has learned."""
        numbers = [0] * STORED_FLOATS
        for span, days in enumerate(self._dark_days):
            numbers[span // _SPANS_IN_FLOAT] += days << 2 * (span % _SPANS_IN_FLOAT)
        return [float(number) for number in numbers]

    def restore(self, values: "Sequence[float]") -> None:
        """Start from a snapshot."""
        for span in range(_SPANS):
            self._dark_days[span] = int(values[span // _SPANS_IN_FLOAT]) >> 2 * (span % _SPANS_IN_FLOAT) & 3
