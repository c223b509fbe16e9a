"""Records that survive a cut at any byte: two copies, each with a version, a count and a checksum.

A medium has read(slot) -> bytes and write(slot, bytes) for slots 0 to 3, each of up to 1 KiB.
The header's layout is fixed for good, so that every release can recognise a newer one's records.
"""

from binascii import crc32
from struct import pack, unpack_from

if False:  # for the type checker; costs nothing on the board
    from typing import Any

_MAGIC = b"ST"
_HEADER = "<I2sHIH"  # CRC-32 of all that follows, magic, format version, count, payload length
_HEADER_SIZE = 14


class NewerFormat(Exception):
    """A later release wrote this record. It is left as it is."""


def _newest(medium: "Any", record: int, version: int) -> "tuple[int, int, bytes | None]":
    best: tuple[int, int, bytes | None] = (2 * record + 1, 0, None)
    for slot in (2 * record, 2 * record + 1):
        data = medium.read(slot)
        if len(data) >= _HEADER_SIZE:
            checksum, magic, written_version, count, length = unpack_from(_HEADER, data)
            if magic == _MAGIC and checksum == crc32(data[4 : _HEADER_SIZE + length]):
                if written_version > version:
                    raise NewerFormat
                if count > best[1]:
                    best = slot, count, data[_HEADER_SIZE : _HEADER_SIZE + length]
    return best


def load(medium: "Any", record: int, version: int) -> "bytes | None":
    """The newest whole payload of record 0 or 1, or None."""
    return _newest(medium, record, version)[2]


def save(medium: "Any", record: int, version: int, payload: bytes) -> None:
    """Overwrite the older copy, and read it back."""
    slot, count, _ = _newest(medium, record, version)
    body = pack(_HEADER, 0, _MAGIC, version, count + 1, len(payload))[4:] + payload
    data = pack("<I", crc32(body)) + body
    medium.write(slot ^ 1, data)
    if medium.read(slot ^ 1)[: len(data)] != data:
        raise OSError("the store did not keep what was written")
