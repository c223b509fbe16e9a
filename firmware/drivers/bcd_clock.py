"""What the I2C clock chips share: seven BCD time registers, read in one transfer."""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from machine import I2C

    from timekeeping.dates import Utc

# The registers, counted from the first. The day and the weekday change places between makers.
_SECOND = 0
_MINUTE = 1
_HOUR = 2
_MONTH = 5
_YEAR = 6
_REGISTERS = 7
_HOURS_12 = 0x40  # in the Dallas chips' hour
_PM = 0x20  # in the hour, in that mode


class BcdClock:
    """Subclasses add the read() and write() of a ClockChip."""

    address = 0x68
    ram_register = 0  # where seven bytes are free and kept by the battery, if the chip has them

    def __init__(self, i2c: "I2C") -> None:
        self.i2c = i2c
        self.registers = bytearray(_REGISTERS)

    def read_time(self, first_register: int, day_index: int) -> "Utc":
        """The time, with the flags that share its registers masked off. They stay in `registers`."""
        raw = self.registers
        self.i2c.readfrom_mem_into(self.address, first_register, raw)
        hour = _value(raw[_HOUR] & 0x3F)
        if raw[_HOUR] & _HOURS_12:
            hour = _value(raw[_HOUR] & 0x1F) % 12 + (12 if raw[_HOUR] & _PM else 0)
        year, month = 2000 + _value(raw[_YEAR]), _value(raw[_MONTH] & 0x1F)
        day = _value(raw[day_index] & 0x3F)
        return year, month, day, hour, _value(raw[_MINUTE] & 0x7F), _value(raw[_SECOND] & 0x7F)

    def write_time(self, first_register: int, day_index: int, utc: "Utc") -> None:
        """Write the time in 24-hour mode, with the flags clear. Nothing reads the weekday."""
        year, month, day, hour, minute, second = utc
        values = [second, minute, hour, 1, 1, month, year - 2000]
        values[day_index] = day
        self.i2c.writeto_mem(
            self.address, first_register, bytes(value + 6 * (value // 10) for value in values)
        )

    def read_ram(self, buffer: bytearray) -> None:
        """Read the battery-backed bytes, in which storage/counts.py keeps the step counts."""
        self.i2c.readfrom_mem_into(self.address, self.ram_register, buffer)

    def write_ram(self, data: bytearray) -> None:
        """Write those bytes. The chip keeps each one as soon as it has acknowledged it."""
        self.i2c.writeto_mem(self.address, self.ram_register, data)

    def read_register(self, register: int) -> int:
        """Read one register."""
        return self.i2c.readfrom_mem(self.address, register, 1)[0]

    def clear_bits(self, register: int, bits: int) -> None:
        """Clear these bits of a register, and leave its others as they are."""
        self.i2c.writeto_mem(self.address, register, bytes((self.read_register(register) & ~bits,)))


def _value(bcd: int) -> int:
    return bcd - 6 * (bcd >> 4)
