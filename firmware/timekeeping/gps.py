"""Sets the clock, and offers the site, from a GPS that has agreed with itself for a while."""

from loading import TYPE_CHECKING
from timekeeping.clock import DISTRUSTED_S
from timekeeping.dates import DAY_S
from timekeeping.site import distance_deg
from timekeeping.ticks import seconds_between, ticks_diff

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    from timekeeping.clock import Clock, Witness
    from timekeeping.site import Site

    Fix = tuple[int, float, float, int]  # UTC seconds since 2000, latitude_deg, longitude_deg, and ms more

    class Receiver(Protocol):
        """A GPS."""

        def read(self) -> Fix | None:
            """The newest fix since the last call. Never waits."""


_ROLLOVER_S = 1024 * 7 * DAY_S
YEAR_2026_S = 820540800  # no true date is earlier than this firmware
_YEAR_2080_S = 29220 * DAY_S  # two digits of 80 to 99 are the years from the start of GPS to 1999
_CENTURY_S = 36525 * DAY_S
_LATER_ERA_S = 30 * DAY_S  # a clock that is this close to a date 1024 weeks on is believed about the era
AGREEING_FIXES = 10
# A site is taken from so many fixes in a row that are this close together.
_FIRST_SITE_FIXES = 10
_NEW_SITE_FIXES = 600  # a new one costs the calibration
_SCATTER_DEG = 0.003
_SILENT_MS = 5000
WRONG_S = 2  # a clock that is closer than this is left alone
_WRONG_FIXES = 2  # heard at the fast rate before the next one times the setting of the clock
_FAST_POLL_MS = 40
_SLOW_POLL_MS = 500
_SECOND_MS = 1000
_LATEST_MS = 100  # into a second, at which the clock may still be set to its start


class Gps:
    """With `gives_site`, `site_deg` is set after each poll that confirmed the site, and else None."""

    def __init__(
        self,
        receiver: "Receiver",
        clock: "Clock",
        witness: "Witness",
        note: "Callable[[str], None]",
        gives_site: bool,
        has_site: bool,
    ) -> None:
        self._receiver, self._clock, self._note, self._gives_site = receiver, clock, note, gives_site
        self._witness = witness
        self.is_refused = False  # its time is far from one that the Sun has confirmed
        self.fixes = 0  # consecutive ones that agree with the CPU's ticks
        self.site_deg: Site | None = None
        self._fixes_needed = _NEW_SITE_FIXES if has_site else _FIRST_SITE_FIXES
        self._site_fixes, self._candidate_deg = 0, (0.0, 0.0)
        self._fix_s = self._true_s = self._fix_ms = self._wrong_fixes = 0

    def poll(self, now_ms: int) -> int:
        """Returns the milliseconds until the next call is needed."""
        self.site_deg = None
        fix = self._receiver.read()
        if fix and fix[0] != self._fix_s:
            fix_s, latitude_deg, longitude_deg, late_ms = fix
            edge_ms = now_ms - late_ms
            steady = abs(fix_s - self._fix_s - seconds_between(edge_ms, self._fix_ms)) <= 1
            self.fixes = self.fixes + 1 if steady else 0
            self._fix_s, self._fix_ms = fix_s, edge_ms
            if self.fixes >= AGREEING_FIXES:
                self._check_clock(fix_s)
                if self._gives_site:
                    self._check_site((latitude_deg, longitude_deg))
        elif not 0 <= ticks_diff(now_ms, self._fix_ms) < _SILENT_MS:
            self.fixes = self._wrong_fixes = 0
            self.is_refused = False
        if self._wrong_fixes > _WRONG_FIXES and self.fixes >= AGREEING_FIXES:
            self._set_clock(now_ms)
        # Fast, to time the sentences as they arrive, and then to catch the start of a second.
        return _FAST_POLL_MS if self._wrong_fixes else _SLOW_POLL_MS

    def _check_site(self, site_deg: "Site") -> None:
        if distance_deg(site_deg, self._candidate_deg) > _SCATTER_DEG:
            self._site_fixes, self._candidate_deg = 0, site_deg
        self._site_fixes = min(self._site_fixes + 1, self._fixes_needed)
        if self._site_fixes == self._fixes_needed:
            self.site_deg = site_deg

    def _check_clock(self, seconds: int) -> None:
        clock = self._clock
        if seconds >= _YEAR_2080_S:
            seconds -= _CENTURY_S
        # An old receiver reports a date 1024 weeks early, or a multiple of that.
        while seconds < YEAR_2026_S:
            seconds += _ROLLOVER_S
        # A clock that is simply wrong must not choose the era, or the GPS could never put it right.
        known_s = clock.seconds or clock.earliest_valid_s
        later_s = seconds + max(known_s - seconds + _LATER_ERA_S, 0) // _ROLLOVER_S * _ROLLOVER_S
        if abs(later_s - known_s) <= _LATER_ERA_S and known_s != DISTRUSTED_S:
            seconds = later_s
        self.is_refused = clock.refuses_step(self._witness, seconds)
        right = self.is_refused or (not clock.fault_code and abs(seconds - clock.seconds) < WRONG_S)
        self._true_s, self._wrong_fixes = seconds, 0 if right else self._wrong_fixes + 1

    def _set_clock(self, now_ms: int) -> None:
        """At the start of a second, which is not when every receiver makes its fix."""
        since_s, late_ms = divmod(ticks_diff(now_ms, self._fix_ms), _SECOND_MS)
        if late_ms < _LATEST_MS:
            try:
                self._clock.set(self._true_s + since_s, now_ms)
            except OSError:
                return
            self.fixes = self._wrong_fixes = 0
            self._note("gps_set")
