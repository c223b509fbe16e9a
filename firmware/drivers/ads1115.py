"""TI ADS1115 converter, single-ended, as sensor channels."""

from time import sleep_us

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from machine import I2C

_CONVERSION = 0
_CONFIG = 1
_OS = 0x80  # high byte: write to start, reads 1 when done
_MUX_SINGLE = 0x40  # high byte: AIN0 against ground; the channel is in the next two bits
_PGA_4V_SINGLE_SHOT = 0x03  # high byte
_FASTEST_NO_COMPARATOR = 0xE3  # low byte: 860 samples/s
_RETRIES = 2
_POLLS = 4  # 1 ms apart, for a conversion of 1.2 ms
_NEGATIVE = 0x80  # high byte of a result
_COUNTS_AT_3V3 = 26400


class Ads1115:
    """Inputs 0 up to `channels`, scaled so that 3.3 V is full scale, as on the board's own pins."""

    def __init__(self, i2c: "I2C", address: int, channels: int) -> None:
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
        for _ in range(_POLLS):
            sleep_us(1000)
            if i2c.readfrom_mem(address, _CONFIG, 2)[0] & _OS:
                high, low = i2c.readfrom_mem(address, _CONVERSION, 2)
                return (
                    0 if high & _NEGATIVE else min((high << 8 | low) * 4096 // (_COUNTS_AT_3V3 // 16), 65535)
                )
        raise OSError("the ADS1115 did not finish a conversion")
