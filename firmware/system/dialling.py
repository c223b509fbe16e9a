"""The way to the broker: its address, a socket, and TLS if the settings have a certificate."""

from binascii import a2b_base64
from time import ticks_ms

import machine

from loading import TYPE_CHECKING, unload
from timekeeping.ticks import ticks_diff

if TYPE_CHECKING:
    from collections.abc import Callable, Generator

    from drivers.wifi import Radio, Stream
    from net.datagrams import Asker
    from system.schema import Settings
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
        settings: "Settings",
    ) -> None:
        self._radio, self._asker, self._clock, self._may_block = radio, asker, clock, may_block
        self._host, self._port = settings["mqtt"]["host"], settings["mqtt"]["port"]
        self._sets_rtc = settings["clock"]["chip"] != "internal"
        self._secure: Callable[[Stream], Stream] | None = None
        self._barred_ms: int | None = None
        if settings["mqtt"]["certificate"]:
            from drivers import rp2_watchdog, tls_stream

            certificate = a2b_base64(settings["mqtt"]["certificate"])
            word = rp2_watchdog.address_of(rp2_watchdog.SCRATCH1)
            trust = tls_stream.Trust(certificate, self._host, machine.mem32, word)
            self._secure = lambda stream: tls_stream.SecureStream(stream, trust, may_block)
            self._barred_ms = ticks_ms() if trust.was_cut_short else None

    def dial(self) -> "Generator[int, None, Stream]":
        """As a Session wants it."""
        while self._radio.state() != "joined":
            yield _JOIN_POLL_MS
        if self._barred_ms is not None and ticks_diff(ticks_ms(), self._barred_ms) < _SLOW_TLS_MS:
            raise ValueError("slow_tls")
        self._barred_ms = None
        address = yield from self._asker.look_up(self._host)
        if not address:
            raise ValueError("no_name")
        if not self._secure:
            return self._radio.tcp(address, self._port)
        while not self._may_block():
            yield _REST_POLL_MS
        if not self._clock.utc:
            raise ValueError("no_clock")
        if self._sets_rtc:  # by which mbedTLS judges a certificate's dates
            machine.RTC().datetime(self._clock.utc[:3] + (0,) + self._clock.utc[3:] + (0,))
        return self._secure(self._radio.tcp(address, self._port))
