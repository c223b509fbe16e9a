"""AT24C32 EEPROM, as on the common DS3231 modules, as a medium of four 1 KiB slots."""

from time import sleep_ms

from port import const

if False:  # for the type checker; costs nothing on the board
    from typing import Any

_SLOT = const(1024)
_PAGE = const(32)  # a write that crosses a page's end wraps to its start
_TRIES = const(25)  # 1 ms apart: the chip ignores its address during a write, for up to 10 ms


class Eeprom:
    """Rated for a million writes of each page."""

    def __init__(self, i2c: "Any", address: int) -> None:
        self._i2c, self._address = i2c, address

    def _when_ready(self, transfer: "Any", offset: int, argument: "int | bytes") -> bytes:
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
        """The whole slot, in pieces short enough for the bus's time-out."""
        read = self._i2c.readfrom_mem
        return b"".join([self._when_ready(read, slot * _SLOT + start, 256) for start in range(0, _SLOT, 256)])

    def write(self, slot: int, data: bytes) -> None:
        """Page by page."""
        for start in range(0, len(data), _PAGE):
            self._when_ready(self._i2c.writeto_mem, slot * _SLOT + start, data[start : start + _PAGE])
