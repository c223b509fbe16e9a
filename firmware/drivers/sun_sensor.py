"""A sun sensor: two cells, four cells in order round the centre, or X, Y and sum outputs."""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Protocol

    class Channels(Protocol):
        """An analogue-to-digital converter."""

        def read(self) -> list[int]:
            """Each channel, 0 to 65535. Raises OSError if it does not answer."""


_FULL = 65535
_HALF = 32768
_RAIL = 64900
_DARK_BAND = 3300  # a night reading further than this from nominal is a lamp, not an offset; by day, half
_DARK_EVERY_S = 8192
_DARK_READINGS = 64
_DARK_RETRY_S = 600
_TWO_CELLS = 2
_XY_SUM = 3  # channels


def _from_rest(value: int, nominal: int) -> int:
    # On the converter's own supply, X and Y rest at half scale whatever its span.
    return min(abs(value - nominal), abs(value - (nominal and _HALF)))


class SunSensor:
    """After read(), `x` and `y` are the imbalance over the sum, in signs and units still to be measured."""

    def __init__(
        self, channels: "Channels", count: int, inverted: bool, sun_level: float, span: float
    ) -> None:
        """There are `count` channels, `inverted` if they fall with light, as with many LDRs.

        `span` is their full scale, as a share of 3.3 V.
        """
        self._channels, self._inverted, self._sun_level = channels, inverted, sun_level
        middle = _HALF + round((_HALF / span - _HALF) * (-1 if inverted else 1))
        self._nominal = [middle, middle, 0] if count == _XY_SUM else [0] * count
        self.dark = list(self._nominal)
        self.raw: list[int] = []
        self.x = self.y = self.level = 0.0
        self.lit = self.saturated = False
        self.errors = self._dark_count = 0

    def set_dark(self, levels: "Sequence[float]") -> None:
        """Start from the dark levels that were stored. Those beyond its channels are ignored."""
        self.dark = [round(level) for level in levels[: len(self.dark)]]

    def _sample(self) -> "list[int]":
        try:
            raw = self._channels.read()
        except OSError:
            self.errors += 1
            raw = []
        self.raw = [_FULL - value for value in raw] if self._inverted else raw
        return self.raw

    def read(self) -> None:
        """Take a reading. `lit` is true in light as strong as the Sun that saturates no channel."""
        raw, dark = self._sample(), self.dark
        self.lit = False
        if not raw:
            return
        x, y = raw[0] - dark[0], raw[1] - dark[1]
        if len(raw) == _XY_SUM:
            total, cells = raw[2] - dark[2], 1
        elif len(raw) == _TWO_CELLS:
            x, y, total, cells = x - y, 0, x + y, 2
        else:
            c, d = raw[2] - dark[2], raw[3] - dark[3]
            x, y, total, cells = x + d - y - c, x + y - c - d, x + y + c + d, 4
        self.level = total / (cells * _FULL)
        self.saturated = max(raw) > _RAIL
        if self.level >= self._sun_level:
            self.x, self.y, self.lit = x / total, y / total, not self.saturated

    def read_dark(self, by_day: bool) -> None:
        """Call each second. Averages a minute of readings every two hours or so.

        The shade of a day serves until there has been a night, and the sensor is then read as well.
        """
        self.lit, self.level = False, 0.0
        if by_day:
            self.read()
            if self.dark != self._nominal:
                return
        count = self._dark_count = (self._dark_count + 1) % _DARK_EVERY_S
        if count == 1:
            self._dark_sums = [0] * len(self.dark)
        if 0 < count <= _DARK_READINGS:
            raw = self._sample()
            if not raw or max(map(_from_rest, raw, self._nominal)) > _DARK_BAND >> by_day:
                self._dark_count = _DARK_EVERY_S - _DARK_RETRY_S
                return
            self._dark_sums = [total + value for total, value in zip(self._dark_sums, raw)]
            if count == _DARK_READINGS:
                self.dark = [total // _DARK_READINGS for total in self._dark_sums]
                if self.dark == self._nominal:  # which stands for "not measured", in the store too
                    self.dark[0] += 1
