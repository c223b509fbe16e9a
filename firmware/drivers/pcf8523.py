"""NXP PCF8523 real-time clock."""

from drivers.bcd_clock import BcdClock
from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from timekeeping.dates import Utc

_CONTROL_1 = 0x00
_CONTROL_3 = 0x02
_SECONDS = 0x03
_DATE_INDEX = 3
_CAP_SEL = 0x80  # in control 1: for a 12.5 pF crystal, which gains up to 16 s a day without
_STOP = 0x20  # in control 1
_HOURS_12 = 0x08  # in control 1
_PM = 0xE0  # in control 3: all set, as after power-up, means no switch-over to the battery
_OS = 0x80  # in seconds: the oscillator stopped at some time


class Chip(BcdClock):
    """The day comes before the weekday here, unlike in the Dallas chips."""

    def read(self) -> "Utc | None":
        """None if the oscillator has stopped, or the chip is not in the mode that write() leaves."""
        utc = self.read_time(_SECONDS, _DATE_INDEX)
        stopped = self.registers[0] & _OS or self.read_register(_CONTROL_1) & (_STOP | _HOURS_12)
        return None if stopped else utc

    def write(self, utc: "Utc") -> None:
        """Set the time and the crystal's load, and let the battery keep them.

        Only STOP restarts the prescaler. The first second after it lasts half as long.
        """
        self.i2c.writeto_mem(self.address, _CONTROL_1, bytes((_CAP_SEL | _STOP,)))
        self.write_time(_SECONDS, _DATE_INDEX, utc)
        self.clear_bits(_CONTROL_1, _STOP)
        self.clear_bits(_CONTROL_3, _PM)
