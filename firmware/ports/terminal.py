"""Printing that cannot hold up the loop.

If a terminal keeps an STM32's USB port open but stops reading, print() waits 0.5 s for each byte, and no
timer is called meanwhile. The Pico's print() lets the timers run.
"""

import select
import sys
from time import sleep_ms

from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Iterable

unload(__name__)

_RETRY_MS = 10


def has_room() -> bool:
    """Whether a line can be printed without waiting."""
    port: object = sys.stdout
    if sys.platform == "pyboard":
        # On a Black Pill sys.stdout also leads to a UART, so it always claims to have room.
        import pyb

        port = usb = pyb.USB_VCP()
        if not usb.isconnected():
            return True
    poll = select.poll()
    poll.register(port, select.POLLOUT)
    return bool(poll.poll(0))


def show(text: "str | Iterable[str]") -> None:
    """Print, with the loop running for as long as the terminal takes."""
    for line in text.split("\n") if isinstance(text, str) else text:
        while sys.platform == "pyboard" and not has_room():
            sleep_ms(_RETRY_MS)
        print(line)
