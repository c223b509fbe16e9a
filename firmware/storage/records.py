"""Records that survive a power cut at any byte: several copies, each with a version, a count and a checksum.

The header's layout is fixed for good, so that every release can recognise a newer one's records. A record
is written and checked a little at a time, since a busy heap may have no gap for a whole one.
"""

from binascii import crc32
from struct import pack, unpack_from

from loading import TYPE_CHECKING, unload
from storage.medium import NewerFormat

if TYPE_CHECKING:
    from array import array
    from collections.abc import Callable, Iterable, Iterator

    from storage.medium import Medium

    Piece = bytes | bytearray | array[float]


unload(__name__)

STATE_RECORD = 0
HISTORY_RECORD = 1
POSITION_RECORD = 2
_MAGIC = b"ST"
_HEADER = "<I2sHIH"  # CRC-32 of all that follows, magic, format version, count, payload length
_HEADER_BYTES = 14
_CHECKSUM_BYTES = 4
_READ_BYTES = 192
_PAGE_BYTES = 32  # an EEPROM's: a write that crosses a page's end wraps to its start
_PAGE_FLOATS = 8


def _stored_checksum(medium: "Medium", slot: int, length: int, kept: "list[bytes] | None") -> int:
    """Of a record with so long a payload. What it covers is added to `kept`."""
    checksum, end = 0, _HEADER_BYTES + length
    for start in range(_CHECKSUM_BYTES, end, _READ_BYTES):
        data = medium.read(slot, start, min(end - start, _READ_BYTES))
        if not data:
            break
        checksum = crc32(data, checksum)
        if kept is not None:
            kept.append(bytes(data))
    return checksum


def _newest(medium: "Medium", record: int, version: int, keep: bool) -> "tuple[int, int, int, bytes]":
    """The slot next in turn, and the newest whole copy's count, version and, if asked for, payload."""
    first, copies = 2 * record, medium.position_slots if record == POSITION_RECORD else 2
    next_slot, best_count, best_version, payload = first, 0, version, b""
    for i in range(copies):
        head = medium.read(first + i, 0, _HEADER_BYTES)
        if len(head) < _HEADER_BYTES:
            continue
        checksum, magic, written_version, count, length = unpack_from(_HEADER, head)
        if magic == _MAGIC and (count > best_count or written_version > version):
            kept: list[bytes] = []
            if checksum == _stored_checksum(medium, first + i, length, kept if keep else None):
                if written_version > version:
                    raise NewerFormat
                next_slot, best_count = first + (i + 1) % copies, count
                best_version, payload = written_version, b"".join(kept)[_HEADER_BYTES - _CHECKSUM_BYTES :]
    return next_slot, best_count, best_version, payload


def load(
    medium: "Medium", record: int, version: int, migrated: "Callable[[int, bytes], bytes] | None" = None
) -> bytes:
    """The newest whole payload, if any. One of an earlier version goes through `migrated`."""
    _, _, written, payload = _newest(medium, record, version, True)
    return migrated(written, payload) if migrated and payload and written < version else payload


def _pages(pieces: "Iterable[Piece]") -> "Iterator[bytearray]":
    page = bytearray()
    for piece in pieces:
        for start in range(0, len(piece), _PAGE_FLOATS):
            page += piece[start : start + _PAGE_FLOATS]
            if len(page) >= _PAGE_BYTES:
                yield page[:_PAGE_BYTES]
                page = page[_PAGE_BYTES:]
    if page:
        yield page


def save(medium: "Medium", record: int, version: int, *pieces: "Piece", latest: int = 0) -> None:
    """Overwrite the oldest copy, and read it back. `latest` is any later version that this release knows."""
    slot, count, _, _ = _newest(medium, record, latest or version, False)
    length = sum(map(len, _pages(pieces)))
    fields = _MAGIC, version, count + 1, length
    checksum = crc32(pack(_HEADER, 0, *fields)[_CHECKSUM_BYTES:])
    for piece in pieces:
        checksum = crc32(piece, checksum)
    head = pack(_HEADER, checksum, *fields)
    medium.write(slot, _pages((head,) + pieces))
    if (
        medium.read(slot, 0, _HEADER_BYTES) != head
        or _stored_checksum(medium, slot, length, None) != checksum
    ):
        raise OSError("the store did not keep what was written")
