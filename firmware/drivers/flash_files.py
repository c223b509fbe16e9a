"""Files on the Pico's littlefs as a Medium. Never for the STM32: a power cut there loses a sector."""

from errno import ENOENT

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Iterable


class Files:
    """littlefs spreads the wear over the whole flash."""

    position_slots = 2

    def read(self, slot: int, start: int, size: int) -> bytes:
        """Read part of a slot, which is empty if it was never written."""
        try:
            with open("state%d.bin" % slot, "rb") as file:
                file.seek(start)
                return file.read(size)
        except OSError as error:
            if error.errno != ENOENT:
                raise
            return b""

    def write(self, slot: int, pages: "Iterable[bytearray]") -> None:
        """Replace the slot's file."""
        with open("state%d.bin" % slot, "wb") as file:
            for page in pages:
                file.write(page)
