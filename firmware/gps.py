"""Sets the clock, and the site if asked, from a GPS that has agreed with itself for a while."""

from clock import DISTRUSTED_S
from port import borrow, const, ticks_diff

if False:  # for the type checker; costs nothing on the board
    from collections.abc import Callable

    from drivers.nmea import Receiver
    from tracker import Tracker

_ROLLOVER_S = const(1024 * 7 * 86400)
_YEAR_2026_S = const(820540800)  # no true date is earlier than this firmware
_AGREEING = const(10)
_MOVED_DEG = 0.01


class Gps:
    """With `restart`, the site comes from the GPS too: a new one is stored, and the board restarted."""

    def __init__(
        self, tracker: "Tracker", receiver: "Receiver", restart: "Callable[[], None] | None"
    ) -> None:
        self._tracker, self._receiver, self._restart = tracker, receiver, restart
        self.fixes = 0  # consecutive ones that agree with the CPU's ticks
        self._fix_s = self._fix_ms = self._listen = 0

    def poll(self, now_ms: int) -> int:
        """Returns the milliseconds until the next call is needed."""
        clock = self._tracker.clock
        fix = self._receiver.read()
        age_ms = ticks_diff(now_ms, self._fix_ms)
        if fix and fix[0] != self._fix_s:
            steady = abs(fix[0] - self._fix_s - (age_ms + 500) // 1000) <= 1
            self.fixes = self.fixes + 1 if steady else 0
            self._fix_s, self._fix_ms = fix[0], now_ms
            if self.fixes >= _AGREEING:
                seconds = fix[0]
                # An old receiver reports a date 1024 weeks early, or a multiple of that.
                known_s = 0 if clock.floor_s == DISTRUSTED_S else clock.floor_s - _ROLLOVER_S // 2
                while seconds < max(known_s, _YEAR_2026_S):
                    seconds += _ROLLOVER_S
                self._compare(seconds, now_ms)
                self._compare_site(fix[1], fix[2])
        elif not 0 <= age_ms < 5000:
            self.fixes = self._listen = 0
        return 40 if self._listen else 500

    def _compare(self, seconds: int, now_ms: int) -> None:
        clock = self._tracker.clock
        if not clock.trouble and abs(seconds - clock.seconds) < 2:
            self._listen = 0
        elif self._listen < 2:
            self._listen += 1  # poll fast, to catch a sentence as it arrives
        else:
            try:
                clock.set(seconds, now_ms)
            except OSError:
                return
            self.fixes = self._listen = 0
            self._tracker.note("gps_set")

    def _compare_site(self, latitude_deg: float, longitude_deg: float) -> None:
        tracker = self._tracker
        site_deg = tracker.memory["site_deg"]
        if not self._restart or tracker.motors.moving():
            return
        if site_deg and max(abs(latitude_deg - site_deg[0]), abs(longitude_deg - site_deg[1])) <= _MOVED_DEG:
            return
        tracker.memory["site_deg"] = latitude_deg, longitude_deg
        tracker.memory.pop("foreign", None)
        borrow("sightings").forget(tracker)
        tracker.note("new_site")
        tracker.sun = None
        if tracker.save():
            self._restart()
