"""Where the watchdog's registers are, which differs between the RP2040 and the RP2350."""

import sys

from loading import unload

unload(__name__)

_RP2040_BASE = 0x40058000
_RP2350_BASE = 0x400D8000
REASON = 0x08
# These words outlast a reset. The boot ROM has the last four of the eight.
SCRATCH0 = 0x0C
SCRATCH1 = 0x10


def address_of(register: int) -> int:
    """By the chip, and not by the settings: on the other one, the same address is a clock's."""
    return register + (_RP2350_BASE if "RP2350" in sys.implementation._machine else _RP2040_BASE)
