"""TI ADS1115 converter, single-ended, as sensor channels."""

from time import sleep_us

from port import const

if False:  # for the type checker; costs nothing on the board
    from typing import Any

_CONVERSION = const(0)
_CONFIG = const(1)
_OS = const(0x80)  # high byte: write to start, reads 1 when done
_MUX_SINGLE = const(0x40)  # high byte: AIN0 against ground; the channel is in the next two bits
_PGA_4V_SINGLE_SHOT = const(0x03)  # high byte
_FASTEST_NO_COMPARATOR = const(0xE3)  # low byte: 860 samples/s
_RETRIES = const(2)
_COUNTS_AT_3V3 = const(26400)


class Ads1115:
    """Inputs 0 up to `channels`, scaled so that 3.3 V is full scale, as on the board's own pins."""

    def __init__(self, i2c: "Any", address: int, channels: int) -> None:
        self._i2c, self._address, self._channels = i2c, address, channels

    def read(self) -> "list[int]":
        """Each channel, 0 to 65535."""
        values: list[int] = []
        retries = _RETRIES
        while len(values) < self._channels:
            try:
                values.append(self._convert(len(values)))
            except OSError:
                retries -= 1
                if retries < 0:
                    raise
        return values

    def _convert(self, channel: int) -> int:
        i2c, address = self._i2c, self._address
        start = _OS | _MUX_SINGLE | channel << 4 | _PGA_4V_SINGLE_SHOT
        i2c.writeto_mem(address, _CONFIG, bytes((start, _FASTEST_NO_COMPARATOR)))
        for _ in range(4):
            sleep_us(1000)
            if i2c.readfrom_mem(address, _CONFIG, 2)[0] & _OS:
                high, low = i2c.readfrom_mem(address, _CONVERSION, 2)
                return 0 if high & 0x80 else min((high << 8 | low) * 4096 // (_COUNTS_AT_3V3 // 16), 65535)
        raise OSError("the ADS1115 did not finish a conversion")
