"""Register-level models of the I2C chips. Each has ready(), write(bytes) and read(count)."""

if False:  # for the type checker; MicroPython has no typing
    from collections.abc import Callable

_MONTH_DAYS = (31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31)


def _month_days(year: int, month: int) -> int:
    return _MONTH_DAYS[month - 1] + (month == 2 and year % 4 == 0)


def date_of(days: int) -> "tuple[int, int, int]":
    """(year, month, day) for days since 2000-01-01, by counting, as the chips do."""
    year, month = 2000, 1
    while days >= _month_days(year, month):
        days -= _month_days(year, month)
        year, month = year + month // 12, month % 12 + 1
    return year, month, days + 1


def days_of(year: int, month: int, day: int) -> int:
    """The inverse of date_of."""
    whole_years = sum(365 + (y % 4 == 0) for y in range(2000, year))
    return whole_years + sum(_month_days(year, m) for m in range(1, month)) + day - 1


_BCD = bytes(value // 10 << 4 | value % 10 for value in range(100))


def _from_bcd(byte: int) -> int:
    return (byte >> 4) * 10 + (byte & 15)


class Oscillator:
    """A clock's reading in seconds since 2000, against the world's `now_s()`."""

    def __init__(self, now_s: "Callable[[], float]", seconds: float = 0, drift_ppm: float = 0) -> None:
        self._now_s = now_s
        self.rate = 1 + drift_ppm * 1e-6
        self._days, self._date = -1, (0, 0, 0)
        self.set(seconds)

    def set(self, seconds: float) -> None:
        """From now on, count from here."""
        self._set_s, self._set_at_s = seconds, self._now_s()

    def seconds(self) -> float:
        """The present reading."""
        return self._set_s + (self._now_s() - self._set_at_s) * self.rate

    def stop(self) -> None:
        """As a broken crystal does."""
        self.set(self.seconds())
        self.rate = 0

    def utc(self) -> "tuple[int, ...]":
        """(year, month, day, hour, minute, second)."""
        days, second = divmod(int(self.seconds()), 86400)
        if days != self._days:
            self._days, self._date = days, date_of(days)
        return self._date + (second // 3600, second // 60 % 60, second % 60)


class ClockChip:
    """A DS3231, DS1307 or PCF8523, running, or with `lost` as after its first power-up."""

    address = 0x68

    def __init__(self, kind: str, oscillator: Oscillator, lost: bool = False) -> None:
        self.kind, self.oscillator = kind, oscillator
        self._first, self._day = (3, 3) if kind == "pcf8523" else (0, 4)
        self.registers = bytearray({"ds3231": 0x13, "ds1307": 0x40, "pcf8523": 0x14}[kind])
        self._seconds_flag = self._written_s = 0
        self._pointer = 0
        self.bytes_until_cut: int | None = None  # as the Eeprom's
        if kind == "ds1307":
            self.registers[8:] = b"\xa5" * 56  # RAM, which another chip's driver would take for flags
        if lost:
            self.lose_time()

    def lose_time(self) -> None:
        """As when the supply and the battery have both been away."""
        self.oscillator.set(0)
        if self.kind != "pcf8523":
            self.registers[7:14] = b"\x5a" * 7  # undefined
        if self.kind == "ds3231":
            self.registers[0x0F] |= 0x80
        else:
            self._seconds_flag = 0x80
        if self.kind == "pcf8523":
            self.registers[2] = 0xE0

    def ready(self) -> bool:
        """Whether it acknowledges its address."""
        return True

    def write(self, data: bytes) -> None:
        """A register address, then values. The time is latched at the start of a transfer."""
        registers, first = self.registers, self._first
        self._pointer = data[0]
        if first <= data[0] < first + 7:
            year, month, day, hour, minute, second = self.oscillator.utc()
            registers[first] = _BCD[second] | self._seconds_flag
            registers[first + 1], registers[first + 2] = _BCD[minute], _BCD[hour]
            registers[first + self._day], registers[first + 5] = _BCD[day], _BCD[month]
            registers[first + 6] = _BCD[year % 100]
        if len(data) > 1 and self.bytes_until_cut is not None:
            self.bytes_until_cut -= len(data) - 1
            if self.bytes_until_cut < 0:
                whole, self.bytes_until_cut = data[1 : self.bytes_until_cut], None
                registers[data[0] : data[0] + len(whole)] = whole
                raise PowerCut
        if len(data) > 1:
            was_held = self.kind == "pcf8523" and registers[0] & 0x20
            registers[data[0] : data[0] + len(data) - 1] = data[1:]
            if was_held and not registers[0] & 0x20:  # STOP has held the prescaler, which ticks 0.5 s later
                self.oscillator.set(self._written_s + 0.5)
            if first <= data[0] < first + 7:
                self._take_time(registers[first : first + 7])

    def _take_time(self, raw: bytearray) -> None:
        self._seconds_flag = raw[0] & 0x80
        days = days_of(2000 + _from_bcd(raw[6]), _from_bcd(raw[5] & 0x1F), _from_bcd(raw[self._day]))
        seconds = _from_bcd(raw[2] & 0x3F) * 3600 + _from_bcd(raw[1]) * 60 + _from_bcd(raw[0] & 0x7F)
        self._written_s = days * 86400 + seconds
        # Only the Dallas chips start a second when it is written.
        self.oscillator.set(self._written_s + self.oscillator.seconds() % 1 * (self.kind == "pcf8523"))

    def read(self, count: int) -> bytes:
        """From the pointer on."""
        start = self._pointer
        self._pointer += count
        return bytes(self.registers[start : start + count])


class PowerCut(BaseException):
    """The supply has gone. Not an Exception, so that no firmware catches it."""


class Eeprom:
    """An AT24C32. With `bytes_until_cut` set, the power fails that many written bytes from now."""

    def __init__(self, now_s: "Callable[[], float]") -> None:
        self._now_s = now_s
        self.memory = bytearray(b"\xff" * 4096)
        self.page_writes = [0] * 128
        self.bytes_until_cut: int | None = None
        self._pointer, self._busy_until_s = 0, -1.0

    def ready(self) -> bool:
        """Not during the 10 ms of a write."""
        return self._now_s() >= self._busy_until_s

    def write(self, data: bytes) -> None:
        """Two address bytes, then values, which wrap within their page."""
        self._pointer = address = (data[0] << 8 | data[1]) & 0xFFF
        page = address & ~31
        for i, value in enumerate(data[2:]):
            if self.bytes_until_cut is not None:
                self.bytes_until_cut -= 1
                if self.bytes_until_cut < 0:
                    # The whole page was erased first.
                    self.memory[address + i : page + 32] = b"\xff" * (page + 32 - address - i)
                    self.bytes_until_cut = None
                    raise PowerCut
            self.memory[page + (address + i) % 32] = value
        if len(data) > 2:
            self.page_writes[page // 32] += 1
            self._busy_until_s = self._now_s() + 0.01

    def read(self, count: int) -> bytes:
        """From the pointer on."""
        start = self._pointer
        self._pointer += count
        return bytes(self.memory[start : start + count])


class Ads1115:
    """Single-shot, single-ended conversions of `share(channel)` of 3.3 V."""

    _RANGES_V = (6.144, 4.096, 2.048, 1.024, 0.512, 0.256, 0.256, 0.256)
    _RATES_HZ = (8, 16, 32, 64, 128, 250, 475, 860)

    def __init__(self, now_s: "Callable[[], float]", share: "Callable[[int], float]") -> None:
        self._now_s, self._share = now_s, share
        self._pointer, self._config, self._done_s = 0, 0x0583, -1.0
        self._result = self._pending = 0

    def ready(self) -> bool:
        """Whether it acknowledges its address."""
        return True

    def write(self, data: bytes) -> None:
        """A register address, then perhaps its 16 bits."""
        self._pointer = data[0] & 3
        if self._pointer == 1 and len(data) == 3:
            config = data[1] << 8 | data[2]
            self._config = config & 0x7FFF
            if config & 0x8000:
                volts = 3.3 * self._share(config >> 12 & 3) if config & 0x4000 else 0
                self._pending = max(
                    min(round(volts / self._RANGES_V[config >> 9 & 7] * 32768), 32767), -32768
                )
                self._done_s = self._now_s() + 1 / self._RATES_HZ[config >> 5 & 7]

    def read(self, count: int) -> bytes:
        """Until a conversion is done, the previous result."""
        done = self._now_s() >= self._done_s
        if done:
            self._result = self._pending
        value = self._config | done << 15 if self._pointer == 1 else self._result & 0xFFFF
        return bytes((value >> 8, value & 255))[:count]


class Ina226:
    """It converts continuously. `level()` is its shunt's voltage as a share of 81.92 mV."""

    def __init__(self, level: "Callable[[], float]", bus_volts: "Callable[[], float]") -> None:
        self._level, self._bus_volts, self._pointer = level, bus_volts, 0
        self.registers = {0x00: 0x4127, 0xFE: 0x5449, 0xFF: 0x2260}

    def ready(self) -> bool:
        """Whether it acknowledges its address."""
        return True

    def write(self, data: bytes) -> None:
        """A register address, then perhaps its 16 bits."""
        self._pointer = data[0]
        if len(data) == 3 and self._pointer < 8:
            self.registers[self._pointer] = data[1] << 8 | data[2]

    def read(self, count: int) -> bytes:
        """The mode's bits say whether it converts the shunt's voltage, the bus's, and again and again."""
        mode, registers = self.registers[0] & 7, self.registers
        if self._pointer == 1 and mode & 5 == 5:
            registers[1] = max(min(round(self._level() * 32768), 32767), -32768) & 0xFFFF
        elif self._pointer == 2 and mode & 6 == 6:
            registers[2] = max(min(round(self._bus_volts() / 40.96 * 32768), 32767), 0)
        value = registers.get(self._pointer, 0)
        return bytes((value >> 8, value & 255))[:count]
