"""AT24C32 EEPROM, as on the common DS3231 modules, as a Medium for the store.

Each quarter is a slot. The history leaves the ends of the last two free, for the position's small slots.
"""

from time import sleep_ms

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable

    from machine import I2C

_QUARTERS = 4
_QUARTER_BYTES = 1024
_HISTORY_BYTES = 704
_POSITION_BYTES = 64
_POSITIONS_IN_QUARTER = 5
_TRIES = 25  # 1 ms apart: the chip ignores its address during a write, for up to 10 ms


def _extent(slot: int) -> "tuple[int, int]":
    """Its first address and its size."""
    if slot < _QUARTERS:
        return slot * _QUARTER_BYTES, _QUARTER_BYTES if slot < _QUARTERS // 2 else _HISTORY_BYTES
    quarter, index = divmod(slot - _QUARTERS, _POSITIONS_IN_QUARTER)
    return (
        _QUARTERS // 2 + quarter
    ) * _QUARTER_BYTES + _HISTORY_BYTES + index * _POSITION_BYTES, _POSITION_BYTES


class Eeprom:
    """Rated for a million writes of each page."""

    position_slots = 2 * _POSITIONS_IN_QUARTER

    def __init__(self, i2c: "I2C", address: int) -> None:
        self._i2c, self._address = i2c, address

    def _when_ready(self, transfer: "Callable[..., None]", offset: int, data: bytearray) -> None:
        tries = _TRIES
        while True:
            try:
                return transfer(self._address, offset, data, addrsize=16)
            except OSError:
                tries -= 1
                if not tries:
                    raise
                sleep_ms(1)

    def read(self, slot: int, start: int, size: int) -> bytearray:
        """Read part of a slot. Ask for 256 bytes at most, or the bus times out."""
        first, room = _extent(slot)
        data = bytearray(max(min(size, room - start), 0))
        if data:
            self._when_ready(self._i2c.readfrom_mem_into, first + start, data)
        return data

    def write(self, slot: int, pages: "Iterable[bytearray]") -> None:
        """Write the pages one after another, from the slot's start."""
        first, room = _extent(slot)
        for page in pages:
            room -= len(page)
            assert room >= 0
            self._when_ready(self._i2c.writeto_mem, first, page)
            first += len(page)
