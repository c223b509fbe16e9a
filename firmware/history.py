"""A bounded history of events and daily summaries, in one buffer that is stored as it is."""

from math import sqrt
from struct import pack

from port import const

# Newest last. Event: UTC seconds since 2000, code, detail. Day: days since 2000, minutes tracking,
# minutes of good sensor readings, their rms error in 0.0001 deg.
EVENT = "<I10sh"
DAY = "<HHHH"
EVENTS_END = const(16 * 24)
_SIZE = const(EVENTS_END + 8 * 31)


class History:
    """Days change at local mean midnight."""

    def __init__(self, longitude_deg: float) -> None:
        self.data = bytearray(_SIZE)
        self.changed = False
        self._offset_s = round(longitude_deg * 240)
        self._day = 0
        self._start_day()

    def _start_day(self) -> None:
        self.tracked_s = self._sensed_s = 0
        self._squares_deg2 = 0.0

    def _push(self, start: int, end: int, record: bytes) -> None:
        self.data[start:end] = self.data[start + len(record) : end] + record
        self.changed = True

    def note(self, seconds: int, code: str, detail: int) -> None:
        """Add an event, dropping the oldest."""
        self._push(0, EVENTS_END, pack(EVENT, seconds, code.encode(), detail))

    def count_error(self, seconds: int, square_deg2: float) -> None:
        """Add a stretch of sensor readings to today's summary."""
        self._sensed_s += seconds
        self._squares_deg2 += seconds * square_deg2

    def turn_day(self, seconds: int) -> None:
        """Close yesterday's summary if midnight has passed."""
        day = (seconds + self._offset_s) // 86400
        if self._day and day != self._day:
            rms = min(round(10000 * sqrt(self._squares_deg2 / (self._sensed_s or 1))), 65535)
            self._push(
                EVENTS_END, _SIZE, pack(DAY, self._day, self.tracked_s // 60, self._sensed_s // 60, rms)
            )
            self._start_day()
        self._day = day
