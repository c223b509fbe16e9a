"""The bytes of the board's own log. host/soltracker/board/ring.py reads them.

A chunk is a head, the rows of up to 30 minutes that follow one another, and a checksum. A row is one byte
with the state and four flags, and then the group of each flag that is set. So a night takes little room.
"""

from binascii import crc32
from math import log
from struct import pack

import codes
from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Sequence

RING_VERSION = 1
_CHUNK_ROWS = 30  # which littlefs still keeps within its folder's own block
MINUTE_S = 60
_CHUNK_HEAD = "<BIH"  # the version, the first row's start in seconds since 2000, and the rows' bytes
_ROW_STATES = (
    codes.WAITING,
    codes.HOMING,
    codes.SEARCHING,
    codes.CALIBRATING,
    codes.SCANNING,
    codes.SLEWING,
    codes.TRACKING,
    codes.LIMITED,
    codes.PARKED,
    codes.STOWING,
    codes.STOWED,
    codes.FAULT,
    codes.MANUAL,
)
_HAS_ANGLES = 0x10  # "bb": their changes. Or _WHOLE_ANGLES twice, and then the angles themselves as "<hh"
_HAS_SENSOR = 0x20  # "BBB": the light, the mean error and the worst. An error of 0 is not known
_HAS_WIND = 0x40  # "B"
_HAS_CELL = 0x80  # "<Be": its level, and its power in watts or NaN
_ANGLE_COUNTS_PER_DEG = 50
_NO_ANGLE = -32768
_WHOLE_ANGLES = -128
_LEVEL_COUNTS = 255
_WIND_COUNTS_PER_M_PER_S = 4
_ERROR_UNIT_DEG = 0.0005
_ERROR_RATIO = 1.04  # from one count to the next, which reaches 11 deg
_MOST_POWER_W = 60000


def _to_byte(value: float, least: int = 0) -> int:
    return min(max(round(value), least), 255)


def _error_byte(error_deg: "float | None") -> int:
    if error_deg is None:
        return 0
    return _to_byte(log(max(error_deg / _ERROR_UNIT_DEG, 1)) / log(_ERROR_RATIO), 1)


class Chunk:
    """It starts with the minute at `start_s`, and its next row is of the one at `next_s`."""

    def __init__(self, start_s: int) -> None:
        self.start_s = self.next_s = start_s
        self._rows = b""
        self._counts = _NO_ANGLE, _NO_ANGLE  # the last row's angles

    def is_full(self) -> bool:
        """Whether it can take no more rows."""
        return self.next_s - self.start_s == _CHUNK_ROWS * MINUTE_S

    def _angle_group(self, angles_deg: "Sequence[float | None]") -> bytes:
        """Empty if they are as in the row before."""
        counts = [_NO_ANGLE if x is None else round(x * _ANGLE_COUNTS_PER_DEG) for x in angles_deg]
        first, second = (counts + [_NO_ANGLE])[:2]
        changes = first - self._counts[0], second - self._counts[1]
        self._counts = first, second
        if max(map(abs, changes)) >= -_WHOLE_ANGLES:
            return pack("<bbhh", _WHOLE_ANGLES, _WHOLE_ANGLES, first, second)
        return pack("bb", *changes) if any(changes) else b""

    def add_row(
        self,
        state: str,
        angles_deg: "Sequence[float | None]",
        sensor: "tuple[float, float | None, float | None]",
        wind_m_per_s: "float | None",
        cell: "tuple[float, float | None]",
    ) -> None:
        """`sensor` and `cell` are as in their groups, with None for what is not known."""
        groups = self._angle_group(angles_deg)
        head = _ROW_STATES.index(state) | (_HAS_ANGLES if groups else 0)
        light, mean_deg, worst_deg = sensor
        sensed = bytes((_to_byte(light * _LEVEL_COUNTS), _error_byte(mean_deg), _error_byte(worst_deg)))
        if any(sensed):
            head, groups = head | _HAS_SENSOR, groups + sensed
        if wind_m_per_s is not None:
            head, groups = (
                head | _HAS_WIND,
                groups + bytes((_to_byte(wind_m_per_s * _WIND_COUNTS_PER_M_PER_S),)),
            )
        level, power_w = _to_byte(cell[0] * _LEVEL_COUNTS), cell[1]
        if level:
            power_w = float("nan") if power_w is None else min(power_w, _MOST_POWER_W)
            head, groups = head | _HAS_CELL, groups + pack("<Be", level, power_w)
        self._rows += bytes((head,)) + groups
        self.next_s += MINUTE_S

    def sealed(self) -> bytes:
        """As it is stored. The checksum is the low half of a CRC-32."""
        data = pack(_CHUNK_HEAD, RING_VERSION, self.start_s, len(self._rows)) + self._rows
        return data + pack("<H", crc32(data) & 0xFFFF)
