"""Records that survive a cut at any byte: two copies, each with a version, a count and a checksum.

The header's layout is fixed for good, so that every release can recognise a newer one's records.
"""

from binascii import crc32
from struct import pack, unpack_from

from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from typing import Protocol

    class Medium(Protocol):
        """Slots 0 to 3, each of up to 1 KiB. Its methods raise OSError if it fails."""

        def read(self, slot: int) -> bytes:
            """What was last written, with anything after it."""

        def write(self, slot: int, data: bytes) -> None:
            """A cut may leave any part of this slot written, but must not touch another."""


unload(__name__)

STATE_RECORD = 0
HISTORY_RECORD = 1
_MAGIC = b"ST"
_HEADER = "<I2sHIH"  # CRC-32 of all that follows, magic, format version, count, payload length
_HEADER_BYTES = 14
_CHECKSUM_BYTES = 4


class NewerFormat(Exception):
    """A later release wrote this record. It is left as it is."""


def _newest(medium: "Medium", record: int, version: int) -> "tuple[int, int, bytes | None]":
    """The slot, count and payload of the newest whole copy."""
    best_slot, best_count, payload = 2 * record + 1, 0, None
    for slot in (2 * record, 2 * record + 1):
        data = medium.read(slot)
        if len(data) >= _HEADER_BYTES:
            checksum, magic, written_version, count, length = unpack_from(_HEADER, data)
            end = _HEADER_BYTES + length
            if magic == _MAGIC and checksum == crc32(data[_CHECKSUM_BYTES:end]):
                if written_version > version:
                    raise NewerFormat
                if count > best_count:
                    best_slot, best_count, payload = slot, count, data[_HEADER_BYTES:end]
    return best_slot, best_count, payload


def load(medium: "Medium", record: int, version: int) -> "bytes | None":
    """The newest whole payload, or None."""
    _, _, payload = _newest(medium, record, version)
    return payload


def save(medium: "Medium", record: int, version: int, payload: bytes) -> None:
    """Overwrite the older copy, and read it back."""
    slot, count, _ = _newest(medium, record, version)
    body = pack(_HEADER, 0, _MAGIC, version, count + 1, len(payload))[_CHECKSUM_BYTES:] + payload
    data = pack("<I", crc32(body)) + body
    medium.write(slot ^ 1, data)
    if medium.read(slot ^ 1)[: len(data)] != data:
        raise OSError("the store did not keep what was written")
