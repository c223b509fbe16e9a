"""Finds a board and talks to it through mpremote, without resetting it or stopping the tracker."""

import contextlib
import errno
import io
import json
import re
import time
from collections.abc import Iterator
from typing import Any

import serial
from mpremote.transport import TransportError, TransportExecError
from mpremote.transport_serial import SerialTransport
from serial.tools import list_ports

from soltracker.errors import UserError

_PROMPT_S = 20
_ANSWER_S = 60  # to one command
_MICROPYTHON_VENDORS = (0x2E8A, 0xF055)  # Raspberry Pi, and MicroPython's own for the STM32 boards
# For each form of the firmware: the module that runs the tracker, and the way to the one that answers us.
_FIRMWARES = {
    "tracker_core": "__import__('host_requests')",
    "system.runner": "__import__('services.host_requests', None, None, ('ask',))",  # copied as source
    "app": "sys.modules['port'].borrow('remote')",  # the first release
}
_FIND = f"import sys\nprint(*[_n for _n in {tuple(_FIRMWARES)} if hasattr(sys.modules.get(_n), 'halt')][:1])"
_JOINED_FRAME = re.compile(r'File "(tracker_core|[^"]*@\d+)", line (\d+)')
_LIST_JOINED = "print(__import__('tracker_core').joined_files)"
_SECOND_RELEASE_LINES = 1000  # its list has no numbers, and each file starts at a multiple of this


def find_port() -> str:
    """The one attached board's serial port."""
    usb = [port for port in list_ports.comports() if port.vid is not None]
    boards = sorted(port.device for port in usb if port.vid in _MICROPYTHON_VENDORS)
    if len(boards) > 1:
        raise UserError(f"several boards are attached: choose one with --port {' or --port '.join(boards)}")
    if not boards:
        other = f", or name its port, such as --port {usb[0].device}" if usb else ""
        raise UserError(
            f"no board found: plug in one that has MicroPython, with a data cable{other}; "
            "or try ./deploy.sh --simulate"
        )
    return boards[0]


def _why_not_open(port: str) -> str:
    """mpremote hides the cause, so open the port again to learn it."""
    try:
        serial.serial_for_url(port, exclusive=True).close()
    except OSError as error:
        # Windows reports a port that is in use as a refused permission.
        if error.errno in (errno.EBUSY, errno.EAGAIN) or "Access is denied" in str(error):
            return f"{port} is busy: close Thonny, mpremote or the terminal that has it open"
        if error.errno == errno.EACCES:
            return f"no permission to use {port}: run `sudo usermod -aG dialout $USER` and log in again"
    return f"cannot open {port}: check the cable and the port's name, or try ./deploy.sh --simulate"


def _brief(traceback: str) -> str:
    """Its last line, with the innermost place in the firmware's source."""
    *frames, error = traceback.strip().splitlines()
    for frame in reversed(frames):
        if (filename := re.search(r"[\w/]+\.py", frame)) and (line := re.search(r"line \d+", frame)):
            return f"{error} at {filename[0]}, {line[0]}"
    return error


class Link:
    """The raw REPL of one board."""

    def __init__(self, transport: Any, port: str) -> None:
        self.transport, self.port = transport, port
        self._runner = ""

    def enter(self, soft_reset: bool = False) -> None:
        """Enter the raw REPL. A soft reset stops everything on the board but its watchdog."""
        with contextlib.redirect_stdout(io.StringIO()):  # mpremote prints what it got instead
            self.transport.enter_raw_repl(soft_reset=soft_reset, timeout_overall=_PROMPT_S)

    def run(self, code: str) -> str:
        """Run code on the board, and return what it printed."""
        printed, error = self.transport.exec_raw(code, timeout=_ANSWER_S)
        if error:
            raise TransportExecError(printed, self._with_sources(error.decode()))
        return printed.decode().strip()

    def _with_sources(self, traceback: str) -> str:
        """With the source's own file and line in each frame of the standard build's joined files."""
        if not _JOINED_FRAME.search(traceback):
            return traceback
        core = self.transport.exec_raw(_LIST_JOINED, timeout=_ANSWER_S)[0].decode()

        def place(frame: re.Match) -> str:
            entries = (entry.partition("@") for entry in (frame[1] if "@" in frame[1] else core).split())
            starts = {int(at or i * _SECOND_RELEASE_LINES): name for i, (name, _, at) in enumerate(entries)}
            start = max((start for start in starts if start < int(frame[2])), default=None)
            return frame[0] if start is None else f'File "{starts[start]}", line {int(frame[2]) - start}'

        return _JOINED_FRAME.sub(place, traceback)

    def halt(self) -> None:
        """Have a running tracker stop its motors and save."""
        if runner := self.run(_FIND):
            self.run(f"sys.modules[{runner!r}].halt()")

    def ask(self, what: str, *arguments: object) -> Any:
        """The answer of firmware/services/host_requests.py."""
        self._runner = self._runner or self.run(_FIND)
        if not self._runner:
            raise UserError(f"the tracker is not running on {self.port}: reset the board, or run ./deploy.sh")
        printed = self.run(f"{_FIRMWARES[self._runner]}.ask(*{(what, *arguments)!r})")
        reply = json.loads(printed.splitlines()[-1])
        if "problem" in reply:
            raise UserError(f"the board says: {reply['problem']}")
        return reply["answer"]

    def call(self, command: str, *arguments: object) -> None:
        """Carry out a command of the board's `api`, as a user's code would."""
        self.run(f"__import__('api').call(*{(command, *arguments)!r})")

    def wait(self, seconds: float) -> None:
        """Let the board get on with its work."""
        time.sleep(seconds)


@contextlib.contextmanager
def connect(port: str | None) -> Iterator[Link]:
    """To the named port, or the one board. Leaves the board at its ordinary prompt."""
    port = port or find_port()
    try:
        transport = SerialTransport(port, timeout=_ANSWER_S)
    except TransportError:
        raise UserError(_why_not_open(port)) from None
    except ValueError as error:
        raise UserError(f"cannot open {port}: {error}") from None
    link = Link(transport, port)
    try:
        try:
            link.enter()
        except TransportError:
            raise UserError(
                f"no MicroPython prompt on {port}: flash MicroPython 1.25 or later first"
            ) from None
        yield link
    except TransportExecError as error:
        raise UserError(f"the board raised {_brief(error.error_output)}") from None
    except (TransportError, serial.SerialException) as error:
        raise UserError(f"lost the board on {port} ({error}): check the cable and run this again") from None
    finally:
        with contextlib.suppress(OSError):
            if transport.in_raw_repl:
                transport.exit_raw_repl()
        with contextlib.suppress(OSError):
            transport.close()
