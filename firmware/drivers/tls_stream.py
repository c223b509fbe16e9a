"""TLS on a stream, with the server's certificate checked.

A handshake takes an RP2040 about 2 s of sums. Fed one read at a time, it comes in three parts of under 1 s.
"""

import ssl
from io import IOBase

from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from drivers.wifi import Stream

unload(__name__)

_MARK = 0x544C53  # "TLS"
_UNLIMITED = -1
_QUICK_BYTES = 4096  # a record is deciphered in one go, and the largest takes 0.1 s


class _Gate(IOBase):
    """The socket as TLS sees it: with nothing to read once it has had so many `reads`.

    TLS asks for all that it lacks of a record. A large one comes only while `may_block()`.
    """

    def __init__(self, stream: "Any", may_block: "Callable[[], bool]") -> None:
        self._stream, self._may_block, self.reads = stream, may_block, 0
        self._is_large = False

    def allow(self, reads: int) -> None:
        """Let TLS read from the socket so many more times."""
        self.reads = reads

    def readinto(self, buffer: bytearray) -> "int | None":
        self._is_large = self._is_large or len(buffer) > _QUICK_BYTES
        if not self.reads or (self._is_large and not self._may_block()):
            return None
        self.reads = max(self.reads - 1, _UNLIMITED)
        size = self._stream.readinto(buffer)
        self._is_large = self._is_large and size != len(buffer)
        return size

    def write(self, data: bytes) -> "int | None":
        return self._stream.write(data)

    def ioctl(self, _request: int, _argument: int) -> int:
        return 0


class Trust:
    """`certificate` is the authority's, in DER. The word at `address` of `memory` outlasts a reset."""

    def __init__(self, certificate: bytes, host: str, memory: "Any", address: int) -> None:
        self._certificate, self._host, self._memory, self._address = certificate, host, memory, address
        self.was_cut_short: bool = memory[address] == _MARK  # the last reset came within a handshake
        self.mark(False)

    def mark(self, shaking: bool) -> None:
        """Record whether a handshake is under way, for the next start's `was_cut_short`."""
        self._memory[self._address] = _MARK * shaking

    def secure(self, stream: "Stream", may_block: "Callable[[], bool]") -> "SecureStream":
        """The same stream with TLS on it."""
        return SecureStream(stream, self, may_block)

    def wrap(self, gate: _Gate) -> "Any":
        """The handshake comes with the first write. It goes by the chip's own RTC."""
        context: Any = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)  # the stubs lack verify_mode
        context.verify_mode = ssl.CERT_REQUIRED
        try:
            context.load_verify_locations(cadata=self._certificate)
        except OSError:
            raise ValueError("bad_cert")  # of a kind that mbedTLS was built without
        return context.wrap_socket(gate, server_hostname=self._host, do_handshake_on_connect=False)


class SecureStream:
    """A Stream whose handshake goes on only while `may_block()`. If that fails, write() raises ValueError."""

    def __init__(self, stream: "Stream", trust: Trust, may_block: "Callable[[], bool]") -> None:
        self._stream, self._trust, self._may_block = stream, trust, may_block
        self._gate = _Gate(stream, may_block)
        self._tls: Any = None

    def read(self, count: int) -> "bytes | None":
        """Read from the stream. Call only after a write has gone through."""
        return self._tls.read(count)

    def write(self, data: bytes) -> "int | None":
        """Call again with the same bytes until it takes them."""
        if self._gate.reads == _UNLIMITED:
            return self._tls.write(data)
        if not self._may_block():
            return None
        self._gate.allow(1)
        self._trust.mark(True)
        try:
            self._tls = self._tls or self._trust.wrap(self._gate)
            taken = self._tls.write(data)
        except ValueError:
            raise ValueError("bad_cert")
        except OSError as error:
            if error.errno and error.errno < 0:  # mbedTLS's own
                raise ValueError("no_tls")
            raise
        finally:
            self._trust.mark(False)
        if taken:
            self._gate.allow(_UNLIMITED)
        return taken

    def close(self) -> None:
        """Close the connection, which frees 30 KB of heap."""
        if self._tls:
            self._tls.close()
        self._stream.close()
