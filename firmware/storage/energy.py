"""A cell's energy today, and on the days of the last summaries. It is stored after the history."""

from array import array
from struct import pack, unpack

_PAST_DAYS = 13  # as many as the history's slot in an EEPROM has room for
_LAYOUT = "<Hf%df" % _PAST_DAYS  # today, in days since 2000; its watt-hours; the past days', newest last


class EnergyLog:
    """The last of `past_wh` goes with the history's last summary."""

    def __init__(self) -> None:
        self._day, self.today_wh, self.past_wh = 0, 0.0, array("f", [0] * _PAST_DAYS)

    def add(self, day: int, energy_wh: float) -> None:
        """A day that ended while the power was off has no summary, so its energy is dropped too."""
        self._day, self.today_wh = day, energy_wh + (self.today_wh if day == self._day else 0)

    def close_day(self) -> None:
        """Call as the history adds a summary."""
        self.past_wh = array("f", list(self.past_wh)[1:] + [self.today_wh])
        self.today_wh = 0.0

    def snapshot(self) -> bytes:
        """All that it holds."""
        return pack(_LAYOUT, self._day, self.today_wh, *self.past_wh)

    def restore(self, stored: bytes) -> None:
        """Start from a snapshot."""
        values = unpack(_LAYOUT, stored)
        self._day, self.today_wh, self.past_wh = values[0], values[1], array("f", values[2:])
