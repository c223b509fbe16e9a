"""Sets the clock from a time server that has agreed with itself for a while, as a GPS must."""

import codes
from loading import TYPE_CHECKING, unload
from timekeeping.gps import AGREEING_FIXES, WRONG_S, YEAR_2026_S
from timekeeping.ticks import ticks_diff

if TYPE_CHECKING:
    from collections.abc import Callable, Generator
    from typing import Protocol

    from timekeeping.clock import Clock, Witness
    from timekeeping.gps import Gps

    # UTC seconds since 2000; the ticks at which that second began; and by how many ms those may be off.
    Reading = tuple[int, int, int]

    class Server(Protocol):
        """Its generators yield the ms to wait, and return None if there is no good answer."""

        def look_up(self, host: str) -> Generator[int, None, str | None]:
            """Returns the host's address."""

        def ask_time(self, address: str) -> Generator[int, None, Reading | None]:
            """Ask once. Raises ValueError with "denied" or "too_often" if the server says so."""


unload(__name__)

_YEAR_2100_S = 3155760000  # the clock chips end there
_EVERY_MS = 600000  # in which a crystal that is 100 ppm off gains 60 ms
_FIRST_RETRY_MS = 15000
# RFC 4330 allows no more than a question in 15 s. The gap doubles each time that a server asks for less.
_FIRST_GAP_MS = 16000
_LONGEST_GAP_MS = 1024000
_MOST_DENIALS = 8  # addresses that are remembered; a pool's name gives another one each time
_AGREEING_REPLIES = 4
_MS_PER_DRIFT_MS = 10000  # the CPU's crystal may be 100 ppm off
_MOST_MISSED = 4  # in a round
_CLOSE_MS = 120  # a clock that is surely as close as this is left alone
_SLACK_MS = 30  # for finding the clock's edge
_SECOND_MS = 1000
_LATEST_MS = 40  # after the right instant, at which the clock may still be set
_SET_TRIES = 10


def _lead_ms(seconds: int, edge_ms: int, reading: "Reading") -> int:
    """How far a clock whose second began at those ticks is ahead of a reading."""
    return (seconds - reading[0]) * _SECOND_MS - ticks_diff(edge_ms, reading[1])


def _uncertainty_ms(reading: "Reading", now_ms: int) -> int:
    """How far a reading may be off, which grows with its age."""
    return reading[2] + ticks_diff(now_ms, reading[1]) // _MS_PER_DRIFT_MS


def _is_credible(reading: "Reading", earlier: "Reading") -> bool:
    """Whether its date is possible, and it has kept step with the CPU's ticks."""
    seconds, edge_ms, uncertainty_ms = reading
    is_steady = (
        abs(_lead_ms(seconds, edge_ms, earlier))
        <= uncertainty_ms + _uncertainty_ms(earlier, edge_ms) + _SLACK_MS
    )
    return is_steady and YEAR_2026_S <= seconds < _YEAR_2100_S


class NetworkTime:
    """`state` is "synced", or the code for why not. A chip is `lag_ms` into its second once it is written."""

    def __init__(
        self,
        server: "Server",
        host: str,
        clock: "Clock",
        witness: "Witness",
        lag_ms: int,
        gps: "Gps | None",
        now_ms: "Callable[[], int]",
        note: "Callable[[str], None]",
    ) -> None:
        self._server, self._host, self._clock, self._lag_ms = server, host, clock, lag_ms
        self._receiver, self._now_ms, self._note = gps, now_ms, note
        self._witness = witness
        self._denials: list[str] = []
        self._gap_ms, self._asked_ms = _FIRST_GAP_MS, now_ms() - _FIRST_GAP_MS
        self.state = "asking"

    def job(self) -> "Generator[int, None, None]":
        """Keep the clock right for good. Yields the ms to wait."""
        retry_ms = _FIRST_RETRY_MS
        while True:
            self.state = yield from self._round()
            if self.state == "synced":
                retry_ms = _FIRST_RETRY_MS
                for _ in range(_EVERY_MS // _FIRST_RETRY_MS):
                    yield _FIRST_RETRY_MS
                    if self._clock.fault_code == codes.RTC_UNSET:
                        break
            else:
                yield retry_ms
                retry_ms = min(2 * retry_ms, _EVERY_MS)

    def _ask(self, address: str) -> "Generator[int, None, Reading | None]":
        """Ask for the time, but no sooner than the server allows."""
        waited_ms = ticks_diff(self._now_ms(), self._asked_ms)
        if 0 <= waited_ms < self._gap_ms:
            yield self._gap_ms - waited_ms
        self._asked_ms = self._now_ms()
        try:
            return (yield from self._server.ask_time(address))
        except ValueError as error:
            if error.args[0] == "denied":
                self._denials = self._denials[1 - _MOST_DENIALS :] + [address]
            else:
                self._gap_ms = min(2 * self._gap_ms, _LONGEST_GAP_MS)
        return None

    def _round(self) -> "Generator[int, None, str]":
        clock, best = self._clock, None
        address = yield from self._server.look_up(self._host)
        agreeing = missed = 0
        while agreeing < _AGREEING_REPLIES:
            if address in self._denials:
                return "denied"
            if not address or missed > _MOST_MISSED:
                return "no_server"
            reading = yield from self._ask(address)
            if not reading:
                missed += 1
            elif not _is_credible(reading, best or reading):
                return "bad_time"
            else:
                agreeing, best = agreeing + 1, best or reading
                if reading[2] <= _uncertainty_ms(best, reading[1]):
                    best = reading
                if not clock.fault_code and self._error_ms(best) + best[2] <= _CLOSE_MS:
                    return "synced"
        assert best
        return (yield from self._correct(best))

    def _error_ms(self, reading: "Reading") -> int:
        return abs(_lead_ms(self._clock.seconds, self._clock.edge_ms, reading))

    def _correct(self, reading: "Reading") -> "Generator[int, None, str]":
        clock, error_ms = self._clock, self._error_ms(reading)
        is_far = error_ms >= WRONG_S * _SECOND_MS
        if not clock.fault_code and error_ms <= reading[2] + _SLACK_MS:
            return "synced"  # as far as so slow a network can tell
        if not clock.fault_code and is_far and self._receiver and self._receiver.fixes >= AGREEING_FIXES:
            return "bad_time"  # or the two would take turns
        now_s = reading[0] + ticks_diff(self._now_ms(), reading[1]) // _SECOND_MS
        if clock.refuses_step(self._witness, now_s):
            return "wrong_ntp"
        is_news = is_far or clock.fault_code
        for _ in range(_SET_TRIES):
            now_ms = self._now_ms()
            since_s, late_ms = divmod(ticks_diff(now_ms, reading[1]) - self._lag_ms, _SECOND_MS)
            if late_ms < _LATEST_MS:
                try:
                    clock.set(reading[0] + since_s, now_ms)
                except OSError:
                    break
                if is_news:
                    self._note("ntp_set")
                return "synced"
            yield _SECOND_MS - late_ms
        return "asking"
