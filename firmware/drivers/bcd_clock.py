"""What the I2C clock chips share: address 0x68 and seven BCD time registers, read in one transfer."""

if False:  # for the type checker; costs nothing on the board
    from typing import Any

    from dates import Utc

ADDRESS = 0x68


class BcdClock:
    """Subclasses give read() -> Utc, or None if the chip lost its time, and write(Utc)."""

    def __init__(self, i2c: "Any") -> None:
        self.i2c = i2c
        self.registers = bytearray(7)

    def read_time(self, first_register: int, day_index: int) -> "Utc":
        """The time, with the flags that share its registers masked off. They stay in `registers`."""
        raw = self.registers
        self.i2c.readfrom_mem_into(ADDRESS, first_register, raw)
        hour = raw[2]
        # Bit 6 is the Dallas chips' 12-hour mode, in which bit 5 means afternoon.
        hour = _value(hour & 0x1F) % 12 + (12 if hour & 0x20 else 0) if hour & 0x40 else _value(hour & 0x3F)
        year, month, day = 2000 + _value(raw[6]), _value(raw[5] & 0x1F), _value(raw[day_index] & 0x3F)
        return year, month, day, hour, _value(raw[1] & 0x7F), _value(raw[0] & 0x7F)

    def write_time(self, first_register: int, day_index: int, utc: "Utc") -> None:
        """In 24-hour mode, with the flags clear. Nothing reads the weekday."""
        year, month, day, hour, minute, second = utc
        values = [second, minute, hour, 1, 1, month, year - 2000]
        values[day_index] = day
        self.i2c.writeto_mem(ADDRESS, first_register, bytes(value + 6 * (value // 10) for value in values))

    def read_register(self, register: int) -> int:
        """One register."""
        return self.i2c.readfrom_mem(ADDRESS, register, 1)[0]

    def clear_bits(self, register: int, bits: int) -> None:
        """Leave the register's other bits as they are."""
        self.i2c.writeto_mem(ADDRESS, register, bytes((self.read_register(register) & ~bits,)))


def _value(bcd: int) -> int:
    return bcd - 6 * (bcd >> 4)
