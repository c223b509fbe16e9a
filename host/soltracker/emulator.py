"""An emulated Pico (rp2040py) running the official MicroPython image, stepped from the calling thread."""

import select
import socket
import struct
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from littlefs import LittleFS, UserContext
from rp2040py.boards import resolve_board_spec
from rp2040py.device import MicroPythonDevice
from rp2040py.memory_map import FLASH_START_ADDRESS
from rp2040py.utils.firmware_retrieve import MICROPYTHON

from soltracker.errors import UserError

IMAGE = Path.home() / ".cache" / "rp2040py" / "RPI_PICO-20250415-v1.25.0.uf2"
NO_IMAGE = f"no Pico image: save {IMAGE.name} from micropython.org/download/RPI_PICO in ~/.cache/rp2040py"

# The image idles on WFE, which the emulator spins through. It can skip ahead on WFI.
_WFE_OFFSETS = (0x2EE32, 0x3366C, 0x3369E)
_WFE, _WFI = b"\x20\xbf", b"\x30\xbf"
_HEAP_BOUNDS_OFFSET = 0x2EB58  # the arguments of gc_init
_PIO_CYCLE_NS = 4000
_PIO_IDLE_NS = 1_000_000


class EmulatedPico:
    """The chip, its USB serial port and emulated time, which passes only inside this class's methods."""

    def __init__(self, skip_idle: bool = True) -> None:
        if not IMAGE.is_file():
            raise UserError(NO_IMAGE)
        self.device = MicroPythonDevice(board=resolve_board_spec("pico", MICROPYTHON, str(IMAGE)))
        self.mcu: Any = self.device.mcu
        self.output = bytearray()
        self.boots = 0
        self._input = bytearray()
        self._wake = self.mcu.clock.create_alarm(self.device.simulator.stop)
        self._pio_tick = self.mcu.clock.create_alarm(self._keep_pio_in_step)
        self._offered_read: tuple[int, int] | None = None
        self._answer_read: Any = self.mcu.usb_ctrl.on_endpoint_read
        self.mcu.usb_ctrl.on_endpoint_read = self._on_read_offered
        self.device.cdc.on_serial_data = self.output.extend
        self.device.cdc.on_device_connected = self._on_boot
        if skip_idle:
            for offset in _WFE_OFFSETS:
                if self.mcu.flash[offset : offset + 2] != _WFE:
                    raise UserError(f"{IMAGE} is not the official 1.25.0 image")
                self.mcu.flash[offset : offset + 2] = _WFI
            self._keep_pio_in_step()
        self.mcu.core.pc = FLASH_START_ADDRESS
        self.run_until(lambda: self.boots > 0)
        self.run(0.05)

    def __enter__(self) -> "EmulatedPico":
        return self

    def __exit__(self, *_: object) -> None:
        self.device.simulator.stop()

    @property
    def seconds(self) -> float:
        """Emulated time since power-on."""
        return self.mcu.clock.nanos / 1e9

    def _on_boot(self) -> None:
        self.boots += 1

    def _on_read_offered(self, endpoint: int, size: int) -> None:
        # Like a real host, stay silent until there is data: empty packets would keep the chip busy.
        if endpoint:
            self._offered_read = (endpoint, size)
        else:
            self._answer_read(endpoint, size)

    def _deliver_input(self) -> None:
        cdc = self.device.cdc
        if self._input and self._offered_read and cdc.dtr:
            endpoint, size = self._offered_read
            self._offered_read = None
            for byte in self._input[:size]:
                cdc.send_serial_byte(byte)
            del self._input[:size]
            self._answer_read(endpoint, size)

    def _keep_pio_in_step(self) -> None:
        # A skip advances a state machine by one instruction only, so skip no further than that.
        first, second = self.mcu.pio[0].machines[:2]
        busy = (first.enabled and not first.waiting) or (second.enabled and not second.waiting)
        self.mcu.pio[0].stopped = not busy  # stepping idle state machines would halve the emulator's speed
        self._pio_tick.schedule(_PIO_CYCLE_NS if busy else _PIO_IDLE_NS)

    def run(self, seconds: float) -> None:
        """Let emulated time pass."""
        end_s = self.seconds + seconds
        simulator = self.device.simulator
        while self.seconds < end_s:
            self._deliver_input()
            self._wake.schedule(min((end_s - self.seconds) * 1e9 + 1, 2e5 if self._input else 5e6))
            simulator.stopped = False
            simulator._execute_batch()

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

    def reset(self) -> None:
        """Press the reset button, and wait for the prompt."""
        boots = self.boots
        self.device.hard_reset()
        self.run_until(lambda: self.boots > boots)
        self.run(0.05)
        self.exec("pass")

    def limit_heap(self, size_bytes: int) -> None:
        """Give MicroPython a smaller heap from the next reset on, as a smaller chip would."""
        start, end = struct.unpack_from("<II", self.mcu.flash, _HEAP_BOUNDS_OFFSET)
        struct.pack_into("<II", self.mcu.flash, _HEAP_BOUNDS_OFFSET, start, min(end, start + size_bytes))

    def flash_files(self, files: dict[str, bytes]) -> None:
        """Replace the whole file system from outside, which is far quicker than put(). Reset afterwards."""
        layout: Any = self.device.board.layout
        image = UserContext(layout.fs_blocksize * layout.fs_blockcount)
        system = LittleFS(
            image, block_size=layout.fs_blocksize, block_count=layout.fs_blockcount, prog_size=256
        )
        for name, data in files.items():
            with system.open(name, "wb") as file:
                file.write(data)
        system.unmount()
        self.mcu.flash[layout.fs_start : layout.fs_start + len(image.buffer)] = image.buffer

    def put(self, name: str, data: bytes) -> None:
        """Write a file on the board."""
        for start in range(0, max(len(data), 1), 4096):
            chunk = data[start : start + 4096].hex()
            self.exec(
                f"with open({name!r}, '{'ab' if start else 'wb'}') as _f: _f.write(bytes.fromhex('{chunk}'))"
            )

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

    def _relay(self, client: socket.socket, stop: threading.Event) -> None:
        boots = self.boots
        # A reset drops a USB serial port, so it drops the socket too.
        while not stop.is_set() and boots == self.boots:
            try:
                # Read first: a client's last bytes must arrive even though it has hung up.
                if select.select([client], [], [], 0)[0]:
                    data = client.recv(4096)
                    if not data:
                        return
                    self.send(data)
                client.sendall(self.output)
                self.output.clear()
            except ConnectionError:
                return
            self._run_no_faster_than_real_time(stop)

    def _run_no_faster_than_real_time(self, stop: threading.Event) -> None:
        # Otherwise the watchdog would expire while the host merely starts a process.
        self.run(0.002)
        stop.wait(0.002)
