"""What the emulated boards share: a USB serial port with MicroPython's prompt behind it."""

import select
import socket
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_CHUNK_BYTES = 2048
_PARTING_S = 0.25  # to answer what a client sent as it left, which would pass for the reply to a later line


class EmulatedBoard(ABC):
    """Emulated time passes only inside these methods. `boots` counts how often the USB port has come up."""

    def __init__(self) -> None:
        self.output = bytearray()
        self.boots = 0
        self._input = bytearray()

    @property
    @abstractmethod
    def seconds(self) -> float:
        """Emulated time since power-on."""

    @abstractmethod
    def run(self, seconds: float) -> None:
        """Let emulated time pass."""

    @abstractmethod
    def _press_reset(self) -> None: ...

    def _on_boot(self) -> None:
        self.boots += 1

    def reset(self, timeout_s: float = 30) -> None:
        """Press the reset button, and wait for the prompt."""
        boots = self.boots
        self._press_reset()
        self.run_until(lambda: self.boots > boots, timeout_s)
        self.run(0.05)
        self.exec("pass")

    def run_until(self, done: Callable[[], object], timeout_s: float = 30) -> None:
        """Run until `done()` is true, for at most `timeout_s` of emulated time."""
        end_s = self.seconds + timeout_s
        while not done():
            if self.seconds > end_s:
                raise TimeoutError(
                    f"gave up after {timeout_s} s; the board said {bytes(self.output[-600:])!r}"
                )
            self.run(0.005)

    def send(self, data: bytes) -> None:
        """Queue bytes for the serial port."""
        self._input.extend(data)

    def read_until(self, ending: bytes, timeout_s: float = 30) -> str:
        """Take the board's output up to `ending`, which is dropped."""
        self.run_until(lambda: ending in self.output, timeout_s)
        text, _, rest = bytes(self.output).partition(ending)
        self.output[:] = rest
        return text.decode(errors="replace").replace("\r\n", "\n")

    def exec(self, code: str, timeout_s: float = 60) -> str:
        """Run code in the raw REPL, with no reset, and return what it printed."""
        self.send(b"\r\x03\x01")
        self.read_until(b"raw REPL; CTRL-B to exit\r\n>")
        self.send(code.encode() + b"\x04")
        self.read_until(b"OK")
        printed, error = self.read_until(b"\x04", timeout_s), self.read_until(b"\x04")
        self.send(b"\x02")
        self.read_until(b">>> ")
        if error:
            raise RuntimeError(printed + error)
        return printed

    def type(self, line: str, ending: bytes = b">>> ") -> str:
        """Type a line at the ordinary prompt, and return what comes back before `ending`."""
        self.output.clear()
        self.send(line.encode() + b"\r")
        return self.read_until(ending)

    def put(self, name: str, data: bytes) -> None:
        """Write a file on the board."""
        self.exec(f"_f = open({name!r}, 'wb')")
        for start in range(0, len(data), _CHUNK_BYTES):
            self.exec(f"_f.write(bytes.fromhex('{data[start : start + _CHUNK_BYTES].hex()}'))")
        self.exec("_f.close()")

    @contextmanager
    def serve(self) -> Iterator[str]:
        """Run in a thread, with the serial port on a loopback socket. Gives the URL for mpremote."""
        stop = threading.Event()
        with socket.create_server(("127.0.0.1", 0)) as server:
            server.setblocking(False)
            thread = threading.Thread(target=self._bridge, args=(server, stop))
            thread.start()
            try:
                yield f"socket://127.0.0.1:{server.getsockname()[1]}"
            finally:
                stop.set()
                thread.join()

    def _bridge(self, server: socket.socket, stop: threading.Event) -> None:
        while not stop.is_set():
            try:
                client = server.accept()[0]
            except BlockingIOError:
                self._run_no_faster_than_real_time(stop)
                self.output.clear()
                continue
            with client:
                client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                self._relay(client, stop)
        self.run(_PARTING_S)
        self.output.clear()

    def _relay(self, client: socket.socket, stop: threading.Event) -> None:
        boots = self.boots
        # A reset drops a USB serial port, so it drops the socket too.
        while boots == self.boots:
            try:
                # Read first: a client's last bytes must arrive even though it has hung up.
                if select.select([client], [], [], 0)[0]:
                    data = client.recv(4096)
                    if not data:
                        return
                    self.send(data)
                elif stop.is_set():
                    return
                client.sendall(self.output)
                self.output.clear()
            except ConnectionError:
                return
            self._run_no_faster_than_real_time(stop)

    def _run_no_faster_than_real_time(self, stop: threading.Event) -> None:
        # Otherwise the watchdog would expire while the host merely starts a process.
        self.run(0.002)
        stop.wait(0.002)
