"""Fetches and reads the log that a board keeps itself. firmware/storage/minute_rows.py has its layout."""

import ast
import base64
import io
import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

from tqdm import tqdm

from soltracker.board.link import Link
from soltracker.errors import UserError

VERSION = 1
MINUTE_S = 60
_HEAD, _CHECKSUM = struct.Struct("<BIH"), struct.Struct("<H")
_STATES = ["waiting", "homing", "searching", "calibrating", "scanning", "slewing", "tracking", "limited"]
_STATES += ["parked", "stowing", "stowed", "fault", "manual"]
_HAS_ANGLES, _HAS_SENSOR, _HAS_WIND, _HAS_CELL = 0x10, 0x20, 0x40, 0x80
_NO_ANGLE, _WHOLE_ANGLES = -32768, -128
_FIRST_S, _LAST_S = 366 * 86400, 36525 * 86400  # the years 2001 to 2099

_PIECE_BYTES = 2048
_LIST = "import os\nprint(os.listdir('minutes') if 'minutes' in os.listdir() else None)"
# The file is open for a moment only, since the tracker may add to it or remove it at any time.
_READ = """import binascii
try:
    with open({name!r}, 'rb') as _f:
        _f.seek({start})
        print(binascii.b2a_base64(_f.read({size})).decode())
except OSError:
    print()"""

Row = dict[str, Any]  # by the log's columns, but with `time_s` since 2000 in place of `utc`


def _file(link: Link, name: str) -> bytes:
    data, piece = b"", None
    while piece is None or len(piece) == _PIECE_BYTES:
        piece = base64.b64decode(
            link.run(_READ.format(name=f"minutes/{name}", start=len(data), size=_PIECE_BYTES))
        )
        data += piece
    return data


def fetch(link: Link) -> list[bytes]:
    """The ring's files. The tails come first, so that no row can move to a file that was read already."""
    files = [_file(link, name) for name in ("tail0", "tail1")]
    names = ast.literal_eval(link.run(_LIST))
    if names is None:
        raise UserError(
            "this board has kept no log yet: add enabled = true under [log], deploy, and give it some minutes"
        )
    numbered = sorted(filter(str.isdigit, names), key=int)
    return files + [_file(link, name) for name in tqdm(numbered, "Fetching", leave=False, disable=None)]


def _chunks(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each sound one's start and rows. A torn one is passed over, a byte at a time."""
    at = 0
    while at + _HEAD.size < len(data):
        version, start_s, size = _HEAD.unpack_from(data, at)
        end = at + _HEAD.size + size
        is_likely = _FIRST_S <= start_s < _LAST_S and not start_s % MINUTE_S
        if not (
            is_likely
            and data[end : end + _CHECKSUM.size] == _CHECKSUM.pack(zlib.crc32(data[at:end]) & 0xFFFF)
        ):
            at += 1
            continue
        if version > VERSION:
            raise UserError("a newer release wrote this board's log: use that one")
        yield start_s, data[at + _HEAD.size : end]
        at = end + _CHECKSUM.size


def _error_deg(count: int) -> float | None:
    return 0.0005 * 1.04**count if count else None


def _rows(start_s: int, data: bytes) -> Iterator[Row]:
    stream, time_s, counts = io.BytesIO(data), start_s, (_NO_ANGLE, _NO_ANGLE)

    def take(layout: str) -> tuple:
        return struct.unpack(layout, stream.read(struct.calcsize(layout)))

    while stream.tell() < len(data):
        (head,) = take("B")
        if head & _HAS_ANGLES:
            first, second = take("bb")
            counts = take("<hh") if first == _WHOLE_ANGLES else (counts[0] + first, counts[1] + second)
        angles = {f"axis{axis}_deg": count / 50 for axis, count in enumerate(counts, 1) if count != _NO_ANGLE}
        row: Row = {"time_s": time_s, "state": _STATES[head & 0x0F], "span_s": MINUTE_S, **angles}
        if head & _HAS_SENSOR:
            light, mean, worst = take("BBB")
            row.update(
                sunlight=light / 255, mean_error_deg=_error_deg(mean), worst_error_deg=_error_deg(worst)
            )
        if head & _HAS_WIND:
            row.update(wind_m_per_s=take("B")[0] / 4)
        if head & _HAS_CELL:
            level, power_w = take("<Be")
            row.update(cell_level=level / 255, power_w=None if math.isnan(power_w) else power_w)
        yield row
        time_s += MINUTE_S


def rows(files: list[bytes]) -> list[Row]:
    """In order of time, with one for each minute. After the clock was set back, the later row counts."""
    tails, numbered = files[:2], files[2:]
    found = {
        row["time_s"]: row for data in numbered + tails for chunk in _chunks(data) for row in _rows(*chunk)
    }
    return [found[time_s] for time_s in sorted(found)]
