"""The way to the broker: its address, a socket, and TLS if the settings have a certificate."""

from time import ticks_ms

import machine

from loading import TYPE_CHECKING, unload
from timekeeping.ticks import ticks_diff

if TYPE_CHECKING:
    from collections.abc import Callable, Generator

    from drivers.tls_stream import Trust
    from drivers.wifi import Radio, Stream
    from features import Settings
    from services.net.datagrams import Asker
    from timekeeping.clock import Clock

unload(__name__)

_JOIN_POLL_MS = 500
_REST_POLL_MS = 100
_SLOW_TLS_MS = 3600000  # or a handshake that outlasts the watchdog would keep the mount from working


class Dialler:
    """A handshake waits for `may_block()`."""

    def __init__(
        self,
        radio: "Radio",
        asker: "Asker",
        clock: "Clock",
        may_block: "Callable[[], bool]",
        trust: "Trust | None",
        settings: "Settings",
    ) -> None:
        self._radio, self._asker, self._clock, self._may_block = radio, asker, clock, may_block
        self._host, self._port = settings["mqtt"]["host"], settings["mqtt"]["port"]
        self._sets_rtc = settings["clock"]["chip"] != "internal"
        self._trust = trust
        self._barred_ms = ticks_ms() if trust and trust.was_cut_short else None

    def dial(self) -> "Generator[int, None, Stream]":
        """Returns a stream to the broker, or raises ValueError with the code for why not."""
        while self._radio.state() != "joined":
            yield _JOIN_POLL_MS
        if self._barred_ms is not None and ticks_diff(ticks_ms(), self._barred_ms) < _SLOW_TLS_MS:
            raise ValueError("slow_tls")
        self._barred_ms = None
        address = yield from self._asker.look_up(self._host)
        if not address:
            raise ValueError("no_name")
        if not self._trust:
            return self._radio.tcp(address, self._port)
        while not self._may_block():
            yield _REST_POLL_MS
        if not self._clock.utc:
            raise ValueError("no_clock")
        if self._sets_rtc:  # by which mbedTLS judges a certificate's dates
            machine.RTC().datetime(self._clock.utc[:3] + (0,) + self._clock.utc[3:] + (0,))
        return self._trust.secure(self._radio.tcp(address, self._port), self._may_block)
