"""The few words of memory that outlast a reset: in a Pico's watchdog, or in an STM32's RTC."""

import sys

import machine

from loading import unload

unload(__name__)

STOP_WORD = 0  # the emergency stop was hit
TLS_WORD = 1  # a handshake is under way
USER_WORD = 2  # one of the marks below

USER_RUNNING = 0x555331
USER_REBOOTED = 0x555332  # it was running until the last reset
USER_ATE_HEAP = 0x555333

STM32_FIRST_ADDRESS = 0x40002898  # BKP18R. The others are below it
_RP2040_WATCHDOG = 0x40058000
_RP2350_WATCHDOG = 0x400D8000
_SCRATCH0 = 0x0C  # the boot ROM has the last four of the eight
_WORD_BYTES = 4


def rp2_watchdog_address() -> int:
    """The watchdog's registers. It asks the chip, since on the other one that address is a clock's."""
    return _RP2350_WATCHDOG if "RP2350" in sys.implementation._machine else _RP2040_WATCHDOG


def address(word: int) -> int:
    """Where a word is, for machine.mem32."""
    if sys.platform == "pyboard":
        return STM32_FIRST_ADDRESS - _WORD_BYTES * word
    return rp2_watchdog_address() + _SCRATCH0 + _WORD_BYTES * word


def user_mark() -> int:
    """What is known of the user's code: one of the marks, or anything else for nothing."""
    return machine.mem32[address(USER_WORD)]


def set_user_mark(mark: int) -> None:
    """Leave a mark for the next start."""
    machine.mem32[address(USER_WORD)] = mark


def age_user_mark() -> None:
    """Call at every reset. mpremote's soft one stops the loop, and the watchdog's that follows is no hang."""
    if user_mark() == USER_RUNNING:
        set_user_mark(USER_REBOOTED)
    elif user_mark() == USER_REBOOTED:
        set_user_mark(0)
