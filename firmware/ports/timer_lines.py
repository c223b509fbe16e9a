"""A DC motor's PWM or relay lines from a hardware timer's interrupt on the STM32, which ends each run.

A timer's own PWM would run on under a loop that hangs, and reaches only a few pins. This is 1 kHz on any.
"""

# ruff: noqa: F821
# mypy: disable-error-code="name-defined"

from array import array

import micropython
import stm
from micropython import const
from pyb import Timer
from uctypes import addressof

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from machine import Pin

_PERIOD_US = const(1000)

# A timer's registers in words, and a port's BSRR, as in timer_pulses.py.
_CR1 = const(0)
_SR = const(4)
_CNT = const(9)
_ARR = const(11)
_RUNNING = const(1)
_PORT_A_BSRR = 0x40020018
_PORT_BYTES = const(0x400)
_CLEAR_SHIFT = const(16)

# The words that the loop and the handler share.
_TIMER = const(0)
_BSRR = const(1)
_ON_BIT = const(2)
_OFF_BIT = const(3)
_ON_US = const(4)
_PERIODS = const(5)
_OFF_US = const(6)  # still to come in this period
_WORDS = const(7)

# The collector does not take an address for a reference, and a handler can outlive its Lines.
_kept_words: "list[array[int]]" = []


def _handler(address: int) -> "Callable[[object], Any]":
    @micropython.viper
    def tick(_timer: object) -> object:
        words = ptr32(int(address))
        timer, bit, wait_us = ptr32(words[_TIMER]), words[_OFF_BIT], words[_OFF_US]
        words[_OFF_US] = 0
        if not wait_us:
            wait_us = words[_ON_US]
            if words[_PERIODS]:
                words[_PERIODS] = words[_PERIODS] - 1
                words[_OFF_US] = _PERIOD_US - wait_us
                bit = words[_ON_BIT]
            else:
                timer[_CR1] = 0
        ptr32(words[_BSRR])[0] = bit
        # From now, so that a late call cannot leave the counter beyond its end.
        timer[_ARR] = wait_us - 1
        timer[_CNT] = 0
        timer[_SR] = 0
        return None  # viper does not take None as an annotation

    return tick


class Lines:
    """The timer of this `number` runs only while a line is in use."""

    def __init__(self, number: int, pins: "list[Pin]", off_level: int) -> None:
        self._pins, self._off_level = pins, off_level
        self._registers = getattr(stm, "TIM%d" % number)
        self._words = array("I", [self._registers] + [0] * (_WORDS - 1))
        _kept_words.append(self._words)
        self.run(0, 1, 0)  # which gives the handler a pin to switch off
        timer, tick = Timer(number), _handler(addressof(self._words))
        timer.init(prescaler=timer.source_freq() // 1000000 - 1, period=_PERIOD_US, callback=tick)

    def run(self, line: int, eighths: int, duration_ms: int) -> None:
        """Start or renew a run, with the other line off. The periods come last, since they switch it on."""
        words, pin, shift = self._words, self._pins[line], _CLEAR_SHIFT * self._off_level
        words[_BSRR], words[_ON_US] = _PORT_A_BSRR + _PORT_BYTES * pin.port(), _PERIOD_US * eighths // 8
        words[_ON_BIT], words[_OFF_BIT] = 1 << pin.pin() + shift, 1 << pin.pin() + _CLEAR_SHIFT - shift
        words[_PERIODS] = duration_ms * 1000 // _PERIOD_US
        stm.mem32[self._registers] = _RUNNING

    def cut(self) -> None:
        """Switch both lines off. The stop input's handler calls this too, so it has no branch."""
        self._words[_PERIODS] = 0
        self._pins[0].value(self._off_level)
        self._pins[-1].value(self._off_level)
