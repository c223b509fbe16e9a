"""What the store needs of a place to keep its records: an EEPROM, or a Pico's files."""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Protocol

    class Medium(Protocol):
        """Two slots for the state, two for the history, then the position's. A failure raises OSError."""

        position_slots: int  # more of them share the wear

        def read(self, slot: int, start: int, size: int) -> "bytes | bytearray":
            """So many bytes of what was last written and anything after it, or as many as the slot has."""

        def write(self, slot: int, pages: "Iterable[bytearray]") -> None:
            """A power cut may leave any part of this slot written, but must not touch another."""


class NewerFormat(OSError):
    """A later release wrote to this medium. Its records are left as they are."""
