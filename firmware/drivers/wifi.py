"""The CYW43439 radio of a Pico W or Pico 2 W, and sockets on it that do not wait."""

import socket
from errno import EAGAIN, EINPROGRESS

from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from typing import Any, Protocol

    class Stream(Protocol):
        """Its methods return None where they would have to wait, and raise OSError."""

        def read(self, count: int) -> bytes | None:
            """Up to so many bytes, or b"" at the stream's end."""

        def write(self, data: bytes) -> int | None:
            """Returns how many of the bytes it has taken."""

        def close(self) -> None:
            """Close it without waiting."""


unload(__name__)

# As the chip's driver numbers them.
_UP = 3
_BAD_AUTH = -3
_DATAGRAM_BYTES = 512
# mDNS sets timers of up to 30 s. MicroPython 1.25 crashes if one runs out after the radio is switched off.
LEAVING_MS = 35000


class Udp:
    """A UDP socket that never waits."""

    def __init__(self) -> None:
        self._socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._socket.setblocking(False)

    def post(self, data: bytes, address: str, port: int) -> None:
        """Send a datagram."""
        self._socket.sendto(data, (address, port))

    def take(self) -> bytes:
        """A datagram that has arrived, or b""."""
        try:
            return self._socket.recv(_DATAGRAM_BYTES)
        except OSError as error:
            if error.errno != EAGAIN:
                raise
        return b""

    def close(self) -> None:
        """Give the socket back, since lwIP has only a few."""
        self._socket.close()


class Radio:
    """`wlan` is the station's interface."""

    def __init__(self, wlan: "Any", ssid: str, password: "str | None") -> None:
        self._wlan, self._ssid, self._password = wlan, ssid, password
        self._has_left = False

    def leave(self) -> None:
        """Call LEAVING_MS before power_off(). A stalled chip does not obey, but hears nothing anyway."""
        self._has_left = True
        self._wlan.disconnect()

    def power_off(self) -> None:
        """Switch the chip off by its reset pin, which works even if it has stalled."""
        self._wlan.deinit()

    def associate(self) -> None:
        """Start joining. This takes 0.8 s if the chip was off, a few ms if on, and 18 s if stalled."""
        wlan, self._has_left = self._wlan, False
        wlan.active(True)
        wlan.config(pm=wlan.PM_NONE)  # a dozing radio would delay the wind and the time by a beacon or more
        wlan.connect(self._ssid, self._password)

    def state(self) -> str:
        """joined, joining, bad_key or no_wifi."""
        link = self._wlan.status()
        if link < 0:
            return "bad_key" if link == _BAD_AUTH else "no_wifi"
        return "joined" if link == _UP and not self._has_left else "joining"

    def strength_dbm(self) -> int:
        """The signal's strength. This waits for the chip, for 1 s at the most."""
        return self._wlan.status("rssi")

    def own_address(self) -> str:
        """The board's IP address, from DHCP."""
        return self._wlan.ifconfig()[0]

    def name_server(self) -> str:
        """The DNS server's address, from DHCP."""
        return self._wlan.ifconfig()[-1]

    def udp(self) -> Udp:
        """A new UDP socket."""
        return Udp()

    def tcp(self, address: str, port: int) -> "Stream":
        """Start a connection. Its stream takes no bytes until it has connected."""
        stream: Any = socket.socket(socket.AF_INET, socket.SOCK_STREAM)
        stream.setblocking(False)
        try:
            stream.connect((address, port))
        except OSError as error:
            if error.errno != EINPROGRESS:
                stream.close()
                raise
        return stream
