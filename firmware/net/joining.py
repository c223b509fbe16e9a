"""Keeps the radio on its access point."""

from loading import TYPE_CHECKING, unload
from net.pacing import BackOff

if TYPE_CHECKING:
    from collections.abc import Callable

    from drivers.wifi import Radio
    from net.pacing import Job

unload(__name__)

_FIRST_PAUSE_MS = 4000
_LONGEST_PAUSE_MS = 120000
_REST_POLL_MS = 100
_POLL_MS = 500
_JOIN_POLLS = 60
_SIGNAL_POLLS = 120


class Joiner:
    """`state` is "joined", or the code for why not. The radio is spoken to only while `may_block()`."""

    def __init__(self, radio: "Radio", may_block: "Callable[[], bool]") -> None:
        self._radio, self._may_block = radio, may_block
        self.state = "joining"
        self.signal_dbm: int | None = None

    def job(self) -> "Job":
        """For good."""
        back_off = BackOff(_FIRST_PAUSE_MS, _LONGEST_PAUSE_MS)
        while True:
            if self._radio.state() != "joined":
                yield from self._join()
            if self._radio.state() == "joined":
                back_off.reset()
                yield from self._watch()
            else:
                yield back_off.pause_ms()

    def _join(self) -> "Job":
        while not self._may_block():
            yield _REST_POLL_MS
        try:
            self._radio.associate()
        except OSError:
            self.state = "no_radio"
            return
        for _ in range(_JOIN_POLLS):
            yield _POLL_MS
            if self._radio.state() != "joining":
                break
        self.state = self._radio.state().replace("joining", "no_wifi")

    def _watch(self) -> "Job":
        self.state, polls = "joined", 0
        while self._radio.state() == "joined":
            polls -= 1
            if polls < 0 and self._may_block():
                self.signal_dbm, polls = self._radio.strength_dbm(), _SIGNAL_POLLS
            yield _POLL_MS
        self.state, self.signal_dbm = "joining", None
