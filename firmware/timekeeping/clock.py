"""One beat a second, locked to the RTC's second edge, and a UTC that is checked against the CPU's ticks."""

import codes
from loading import TYPE_CHECKING
from timekeeping.dates import DAY_S, to_seconds, to_utc
from timekeeping.ticks import TICKS_MASK, seconds_between, ticks_diff

if TYPE_CHECKING:
    from typing import Protocol

    from timekeeping.dates import Utc

    class ClockChip(Protocol):
        """A real-time clock. Its methods raise OSError if it does not answer."""

        address: int  # on the I2C bus, or 0
        ram_register: int  # 0 unless it is a Ram for the counts too

        def read(self) -> Utc | None:
            """None if it has lost its time."""

        def write(self, utc: Utc) -> None:
            """Start this second now, and mark the time as valid."""

    class Witness(Protocol):
        """What is known of the rig."""

        confirmed_s: int  # the clock's time when the Sun last confirmed the pointing, or 0


_HUNT_MS = 10  # between reads while looking for the second's edge
_HUNTS = 110  # a little more than a second of them
_READ_TRIES = 3
_COAST_LIMIT_S = 3600  # the CPU's crystal is good to 0.2 s over this
_COAST_S_PER_SLIP_S = 5000  # the chip and the crystal may differ by 200 ppm
# The chip's rate is wrong once it is so far from the crystal, beyond what two sound ones can differ.
_DRIFT_LIMIT_US = 10000000  # a write to an STM32's flash costs its ticks up to a second
_SOUND_DRIFT_PPM = 500
_GLITCH_S = 10  # a fault that is over sooner is not reported
_LARGE_STEP_S = 900  # more than a poor chip drifts in three months, and less than any wrong time zone
BEHIND_SLACK_S = 60  # a chip may start so far behind the earliest valid time
_YEAR_2001_S = 31622400
DISTRUSTED_S = 0xFFFFFFFF  # as the earliest valid time, this refuses every reading
_LATELY_S = 30 * DAY_S
_PROBATION_S = 3600  # after a large step, which may have been a person's slip


class Clock:
    """`fault_code` is "", or the code for what is wrong with the chip. `seconds` began at `edge_ms`."""

    def __init__(self, chip: "ClockChip", now_ms: int) -> None:
        self.chip = chip
        self.errors = self._last_s = 0
        self.step_s = 0  # by which set() has moved a running time, since take_step_s()
        self.restore(_YEAR_2001_S)
        self._hunt(now_ms)

    def restore(self, earliest_valid_s: int) -> None:
        """Start again, with the earliest valid time that was stored."""
        self.earliest_valid_s = earliest_valid_s  # time never runs back past this, also across a reset
        self.seconds = 0  # since 2000; 0 until the chip has given a time
        self.utc: Utc | None = None  # None while the time cannot be trusted
        self.fault_code = codes.RTC_UNSET
        self._since_s, self._was_stepped = 0, False  # of its first reading, or else of its last large step
        self._coast_s = _COAST_LIMIT_S
        self._lead_us = 0  # of the chip over the crystal

    def _hunt(self, now_ms: int) -> None:
        self.edge_ms = self._due_ms = now_ms
        self._hunts = _HUNTS

    def set(self, seconds: int, now_ms: int) -> None:
        """Take the start of this second on authority."""
        self.chip.write(to_utc(seconds))
        if abs(seconds - self.seconds) > _LARGE_STEP_S:
            self._since_s, self._was_stepped = seconds, True
        if self.seconds:
            self.step_s += seconds - self.seconds - seconds_between(now_ms, self.edge_ms)
        self.seconds = self.earliest_valid_s = seconds
        self.utc = to_utc(seconds)
        self.fault_code = ""
        self._coast_s = self._lead_us = 0
        self._hunt(now_ms)

    def take_step_s(self) -> int:
        """Returns `step_s`, and counts from 0 again."""
        step_s, self.step_s = self.step_s, 0
        return step_s

    def refuses_step(self, witness: "Witness", seconds: int) -> bool:
        """Whether a GPS's or a time server's time is far from a clock that the Sun has lately confirmed."""
        seen_s = witness.confirmed_s
        is_confirmed = 0 <= self.seconds - seen_s < _LATELY_S
        if self._was_stepped:
            is_confirmed = is_confirmed and seen_s > self._since_s + _PROBATION_S
        # While the power is off, a clock can jump forward unseen.
        may_have_jumped = seen_s < self._since_s and seen_s <= seconds < self.seconds
        is_large = abs(seconds - self.seconds) > _LARGE_STEP_S
        return is_large and bool(self.utc) and is_confirmed and not may_have_jumped

    def wait_ms(self, now_ms: int) -> int:
        """How long poll() has nothing to do."""
        return ticks_diff(self._due_ms, now_ms)

    def poll(self, now_ms: int) -> bool:
        """True once a second, with or without a valid time."""
        late_ms = ticks_diff(now_ms, self._due_ms)
        if late_ms < 0:
            return False
        utc, fault_code = self._read()
        reading_s = to_seconds(utc) if utc else 0
        if utc and not self.seconds:
            if reading_s < self.earliest_valid_s - BEHIND_SLACK_S:
                utc, fault_code = None, codes.RTC_BEHIND
            else:
                self.seconds = self._last_s = self._since_s = reading_s
                self._hunt(now_ms)
        if utc and reading_s == self.seconds and self._hunts:
            self._hunts -= 1
            self._due_ms = now_ms + _HUNT_MS
            return False
        elapsed_s = seconds_between(now_ms, self.edge_ms)
        slip_s = abs(reading_s - self.seconds - elapsed_s)
        if utc and reading_s != self._last_s and slip_s <= 1 + self._coast_s // _COAST_S_PER_SLIP_S:
            # Coming 1 ms earlier each second finds the edge again with about one read a second.
            self._follow(utc, reading_s, (now_ms - late_ms % 1000 - 1) & TICKS_MASK)
        else:
            self._coast(elapsed_s, fault_code or codes.RTC_JUMPED)
        self._last_s = reading_s
        self._due_ms = self.edge_ms + 1000
        self._hunts = _HUNTS
        return True

    def _follow(self, utc: "Utc", reading_s: int, edge_ms: int) -> None:
        """Take the chip's time, unless its small slips have added up."""
        passed_s = reading_s - self.seconds
        lead_us = self._lead_us + 1000 * (1000 * passed_s - ticks_diff(edge_ms, self.edge_ms))
        sound_us = _SOUND_DRIFT_PPM * (passed_s + self._coast_s)
        lead_us -= min(max(lead_us, -sound_us), sound_us)
        self.edge_ms = edge_ms
        if abs(lead_us) < _DRIFT_LIMIT_US:
            self.seconds = self.earliest_valid_s = reading_s
            self.utc, self.fault_code, self._coast_s, self._lead_us = utc, "", 0, lead_us
        else:
            # Back to the crystal's time. The chip now differs from that, as if it had jumped.
            self.seconds, self._lead_us = reading_s - round(lead_us / 1000000), 0
            self._coast(0, codes.RTC_JUMPED)

    def _coast(self, elapsed_s: int, fault_code: str) -> None:
        self.edge_ms = (self.edge_ms + 1000 * elapsed_s) & TICKS_MASK
        self._coast_s += elapsed_s
        if self.seconds:
            self.seconds += elapsed_s
        self.utc = to_utc(self.seconds) if self._coast_s < _COAST_LIMIT_S else None
        if self._coast_s >= _GLITCH_S:
            self.fault_code = fault_code
            if fault_code == codes.RTC_JUMPED:
                self.earliest_valid_s = DISTRUSTED_S

    def _read(self) -> "tuple[Utc | None, str]":
        for _ in range(_READ_TRIES):
            try:
                utc = self.chip.read()
            except OSError:
                self.errors += 1
                continue
            if utc:
                _, month, day, hour, minute, second = utc
                if 0 < month <= 12 and 0 < day <= 31 and hour < 24 and minute < 60 and second < 60:
                    return utc, ""
            return None, codes.RTC_UNSET
        return None, codes.RTC_SILENT
