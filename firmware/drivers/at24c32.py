"""AT24C32 EEPROM, as on the common DS3231 modules, as a medium of four 1 KiB slots."""

from time import sleep_ms

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import TypeVar

    from machine import I2C

    Result = TypeVar("Result")

_SLOT_BYTES = 1024
_READ_BYTES = 256  # short enough for the bus's time-out
_PAGE_BYTES = 32  # a write that crosses a page's end wraps to its start
_TRIES = 25  # 1 ms apart: the chip ignores its address during a write, for up to 10 ms


class Eeprom:
    """Rated for a million writes of each page."""

    def __init__(self, i2c: "I2C", address: int) -> None:
        self._i2c, self._address = i2c, address

    def _when_ready(
        self, transfer: "Callable[..., Result]", offset: int, argument: "int | bytes"
    ) -> "Result":
        tries = _TRIES
        while True:
            try:
                return transfer(self._address, offset, argument, addrsize=16)
            except OSError:
                tries -= 1
                if not tries:
                    raise
                sleep_ms(1)

    def read(self, slot: int) -> bytes:
        """The whole slot."""
        offsets = range(slot * _SLOT_BYTES, (slot + 1) * _SLOT_BYTES, _READ_BYTES)
        return b"".join([self._when_ready(self._i2c.readfrom_mem, offset, _READ_BYTES) for offset in offsets])

    def write(self, slot: int, data: bytes) -> None:
        """Page by page."""
        for start in range(0, len(data), _PAGE_BYTES):
            page = data[start : start + _PAGE_BYTES]
            self._when_ready(self._i2c.writeto_mem, slot * _SLOT_BYTES + start, page)
