"""Connects a simulated board to one real broker, whatever address its firmware asks for."""

import select
import socket
import ssl
from errno import ECONNRESET
from typing import Any

from soltracker.sim.machine_model import Board

_CONNECT_S = 5
_ANSWER_S = 1
_HEADER_BYTES = 5  # of a TLS record
_HANDSHAKE = 22
# What an RP2040 takes over a handshake's messages, by their types, with P-256 keys.
_SUMS_US = {11: 490000, 12: 470000, 14: 930000}
_US_PER_BYTE, _LARGE_BYTES = 6, 1024  # likewise, to decipher a record; a small one is taken as instant
_MBEDTLS_FAILURE = -0x7780


class _Connection:
    def __init__(self, link: socket.socket) -> None:
        self._link, self._expects = link, False
        link.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)

    def take(self, data: bytes) -> bool:
        self._link.sendall(data)
        self._expects = True
        return True

    def give(self, count: int) -> bytes | None:
        # Simulated time stands still for an answer, or any broker would seem slow.
        is_ready = select.select([self._link], [], [], _ANSWER_S * self._expects)[0]
        self._expects = False
        return self._link.recv(count) if is_ready else None

    def hang_up(self) -> None:
        self._link.close()


class RealBroker:
    """In the place of a Lan's broker."""

    def __init__(self, host: str, port: int) -> None:
        self._place = host, port
        self._last: _Connection | None = None  # a cut leaves it open, as it does a real board's

    def accept(self) -> _Connection | None:
        """None for a refusal."""
        self.hang_up()
        try:
            self._last = _Connection(socket.create_connection(self._place, _CONNECT_S))
        except OSError:
            return None
        return self._last

    def hang_up(self) -> None:
        """Close the connection, if there is one."""
        if self._last:
            self._last.hang_up()


class _TlsSocket:
    """As MicroPython's, which reads each record's header and then its body."""

    def __init__(self, context: ssl.SSLContext, stream: Any, host: str, board: Board) -> None:
        self._stream, self._board, self._record, self._is_shaken = stream, board, b"", False
        self._in, self._out = ssl.MemoryBIO(), ssl.MemoryBIO()
        self._tls = context.wrap_bio(self._in, self._out, server_hostname=host)
        self._unsent = b""

    def _flush(self) -> None:
        self._unsent += self._out.read()
        if self._unsent:
            self._unsent = self._unsent[self._stream.write(self._unsent) or 0 :]

    def _fetch(self) -> bool:
        """Whether a whole record has come."""
        while missing := _HEADER_BYTES + int.from_bytes(self._record[3:5], "big") - len(self._record):
            buffer = bytearray(missing)
            if (size := self._stream.readinto(buffer)) is None:
                return False
            if not size:
                raise OSError(ECONNRESET if self._is_shaken else _MBEDTLS_FAILURE, "")
            self._record += buffer[:size]
        if self._record[0] == _HANDSHAKE:
            self._board.sleep_us(_SUMS_US.get(self._record[_HEADER_BYTES], 0))
        elif len(self._record) > _LARGE_BYTES:
            self._board.sleep_us(_US_PER_BYTE * len(self._record))
        self._in.write(self._record)
        self._record = b""
        return True

    def write(self, data: bytes) -> int | None:
        while not self._is_shaken:
            try:
                self._tls.do_handshake()
                self._is_shaken = True
            except ssl.SSLWantReadError:
                self._flush()
                if not self._fetch():
                    return None
            except ssl.SSLCertVerificationError as error:
                raise ValueError(error.verify_message) from None
            except ssl.SSLError:
                raise OSError(_MBEDTLS_FAILURE, "") from None
        taken = self._tls.write(data)
        self._flush()
        return taken

    def read(self, count: int) -> bytes | None:
        while True:
            try:
                return self._tls.read(count)
            except ssl.SSLWantReadError:
                if not self._fetch():
                    return None

    def close(self) -> None:
        pass


class RealTls:
    """MicroPython's `ssl` and its context, made of CPython's. It judges dates by this computer's clock."""

    PROTOCOL_TLS_CLIENT, CERT_NONE, CERT_REQUIRED = 0, 0, 2

    def __init__(self, board: Board) -> None:
        self._board, self.verify_mode = board, self.CERT_NONE
        self._context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        self._context.maximum_version = ssl.TLSVersion.TLSv1_2

    def SSLContext(self, _protocol: int) -> "RealTls":
        """It checks nothing until it is told to."""
        return RealTls(self._board)

    def load_verify_locations(self, cadata: bytes) -> None:
        """One certificate, in DER."""
        self._context.load_verify_locations(cadata=cadata)

    def wrap_socket(self, stream: Any, server_hostname: str, do_handshake_on_connect: bool) -> _TlsSocket:
        """The handshake comes with the first write."""
        assert not do_handshake_on_connect, "the firmware would wait for a whole handshake"
        if self.verify_mode == self.CERT_NONE:
            self._context.check_hostname, self._context.verify_mode = False, ssl.CERT_NONE
        return _TlsSocket(self._context, stream, server_hostname, self._board)
