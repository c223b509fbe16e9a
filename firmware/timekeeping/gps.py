"""Sets the clock, and offers the site, from a GPS that has agreed with itself for a while."""

from loading import TYPE_CHECKING
from timekeeping.clock import DISTRUSTED_S
from timekeeping.dates import DAY_S
from timekeeping.ticks import seconds_between, ticks_diff

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    from timekeeping.clock import Clock

    Site = tuple[float, float]  # latitude_deg, longitude_deg
    Fix = tuple[int, float, float]  # UTC seconds since 2000, latitude_deg, longitude_deg

    class Receiver(Protocol):
        """A GPS."""

        def read(self) -> Fix | None:
            """The newest fix since the last call. Never waits."""


_ROLLOVER_S = 1024 * 7 * DAY_S
_YEAR_2026_S = 820540800  # no true date is earlier than this firmware
_AGREEING_FIXES = 10
_SILENT_MS = 5000
_WRONG_S = 2  # a clock that is closer than this is left alone
_WRONG_FIXES = 2  # heard at the fast rate before the next one sets the clock
_FAST_POLL_MS = 40
_SLOW_POLL_MS = 500


class Gps:
    """With `gives_site`, `site_deg` is set after each poll that brought a trusted fix, and else None."""

    def __init__(
        self, receiver: "Receiver", clock: "Clock", note: "Callable[[str], None]", gives_site: bool
    ) -> None:
        self._receiver, self._clock, self._note, self._gives_site = receiver, clock, note, gives_site
        self.fixes = 0  # consecutive ones that agree with the CPU's ticks
        self.site_deg: Site | None = None
        self._fix_s = self._fix_ms = self._wrong_fixes = 0

    def poll(self, now_ms: int) -> int:
        """Returns the milliseconds until the next call is needed."""
        self.site_deg = None
        fix = self._receiver.read()
        if fix and fix[0] != self._fix_s:
            fix_s, latitude_deg, longitude_deg = fix
            steady = abs(fix_s - self._fix_s - seconds_between(now_ms, self._fix_ms)) <= 1
            self.fixes = self.fixes + 1 if steady else 0
            self._fix_s, self._fix_ms = fix_s, now_ms
            if self.fixes >= _AGREEING_FIXES:
                self._check_clock(fix_s, now_ms)
                if self._gives_site:
                    self.site_deg = latitude_deg, longitude_deg
        elif not 0 <= ticks_diff(now_ms, self._fix_ms) < _SILENT_MS:
            self.fixes = self._wrong_fixes = 0
        # Fast, to catch the sentence that will set the clock as it arrives.
        return _FAST_POLL_MS if self._wrong_fixes else _SLOW_POLL_MS

    def _check_clock(self, seconds: int, now_ms: int) -> None:
        clock = self._clock
        # An old receiver reports a date 1024 weeks early, or a multiple of that.
        known_s = 0 if clock.floor_s == DISTRUSTED_S else clock.floor_s - _ROLLOVER_S // 2
        while seconds < max(known_s, _YEAR_2026_S):
            seconds += _ROLLOVER_S
        if not clock.trouble and abs(seconds - clock.seconds) < _WRONG_S:
            self._wrong_fixes = 0
        elif self._wrong_fixes < _WRONG_FIXES:
            self._wrong_fixes += 1
        else:
            try:
                clock.set(seconds, now_ms)
            except OSError:
                return
            self.fixes = self._wrong_fixes = 0
            self._note("gps_set")
