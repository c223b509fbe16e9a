"""STEP and DIR from a hardware timer's interrupt on the STM32. Every pulse is counted as it is made.

Each edge is one interrupt, so none waits. Pulses are 60 us high, and DIR leads and trails them by as much.
The handler is machine code that goes straight to the registers: in bytecode, two fast axes fill the CPU.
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

_EDGE_US = const(60)  # from DIR to a rise, and from a rise to its fall
_LATE_US = const(25)  # more than the other axis's handler can delay this one
_PIECE_US = const(0x8000)  # the counter holds two of these, so longer waits are made in pieces

# A timer's registers, in words.
_CR1 = const(0)
_SR = const(4)
_CNT = const(9)
_ARR = const(11)
_RUNNING = const(1)  # CR1 without ARPE, which the port sets, and which delays a new period by one interrupt
_WRAPPED = const(1)  # UIF, in SR
# A pin is set by its bit in its port's BSRR, and cleared by the bit 16 places higher.
_PORT_A_BSRR = 0x40020018
_PORT_BYTES = const(0x400)
_CLEAR_SHIFT = const(16)

# The words that the loop and the handler share.
_TIMER = const(0)
_STEP_BSRR = const(1)
_STEP_BIT = const(2)
_DIR_BSRR = const(3)
_DIR_BIT = const(4)
_HEAD = const(5)  # only the loop moves this
_TAIL = const(6)  # only the handler changes this and the next two
_NEXT_EDGE = const(7)
_OWED_US = const(8)
# Then come the runs. The head and the tail are the offsets of a run from the first.
_STEPS = const(9)
_PERIOD_US = const(10)
_DIR_SHIFT = const(11)
_RUN_WORDS = const(4)
_RING_WORDS = const(32)

_TURN = const(0)  # on to the next run, with its DIR
_RISE = const(1)
_FALL = const(2)

# The collector does not take an address for a reference, and a handler can outlive its Pulses.
_kept_words: "list[array[int]]" = []


def _handler(address: int) -> "Callable[[object], Any]":
    """For the shared words at this address. As a method it would take a third longer."""

    @micropython.viper
    def tick(_timer: object) -> object:
        words = ptr32(int(address))
        wait_us = words[_OWED_US]
        timer = ptr32(words[_TIMER])
        if not wait_us:
            run = words[_TAIL]
            steps = words[run + _STEPS]
            edge = words[_NEXT_EDGE]
            wait_us = _EDGE_US
            if edge == _RISE and steps:
                ptr32(words[_STEP_BSRR])[0] = words[_STEP_BIT]
                words[run + _STEPS] = steps - 1
                words[_NEXT_EDGE] = _FALL
            elif edge == _FALL:
                ptr32(words[_STEP_BSRR])[0] = words[_STEP_BIT] << _CLEAR_SHIFT
                words[_NEXT_EDGE] = _RISE
                wait_us = words[run + _PERIOD_US] - _EDGE_US
                if not steps:
                    words[_NEXT_EDGE] = _TURN
                    wait_us -= _EDGE_US  # the turn is made within this step's period
            else:
                # The longest path, which the other axis may have to wait for. So it passes one run at most.
                head = words[_HEAD]
                if not steps and run != head:
                    run = (run + _RUN_WORDS) & (_RING_WORDS - 1)
                    words[_TAIL] = run
                if run == head:
                    words[_NEXT_EDGE] = _TURN
                    timer[_CR1] = 0
                else:
                    ptr32(words[_DIR_BSRR])[0] = words[_DIR_BIT] << words[run + _DIR_SHIFT]
                    words[_NEXT_EDGE] = _RISE
        else:
            words[_OWED_US] = 0
        if wait_us > 2 * _PIECE_US:
            words[_OWED_US] = wait_us - _PIECE_US
            wait_us = _PIECE_US
        timer[_ARR] = wait_us - 1
        # After a hold-up, such as a write to flash, count from now: the next edge must not come early.
        if timer[_CNT] > _LATE_US or timer[_SR] & _WRAPPED:
            timer[_CNT] = 0
            timer[_SR] = 0
        return None  # viper does not take None as an annotation

    return tick


class Pulses:
    """Up to 5,000 steps/s. The timer of this `number` runs only while there are steps to make."""

    def __init__(self, number: int, step_pin: "Pin", dir_pin: "Pin", reverse: bool) -> None:
        self._registers, self._reverse = getattr(stm, "TIM%d" % number), reverse
        words = [self._registers]
        for pin in (step_pin, dir_pin):
            words += [_PORT_A_BSRR + _PORT_BYTES * pin.port(), 1 << pin.pin()]
        self._words = array("I", words + [0] * (_STEPS + _RING_WORDS - len(words)))
        _kept_words.append(self._words)
        timer, tick = Timer(number), _handler(addressof(self._words))
        timer.init(prescaler=timer.source_freq() // 1000000 - 1, period=_EDGE_US, callback=tick)

    def queue(self, steps: int, period_us: int) -> None:
        """Add a run of steps, signed. Returns at once."""
        words = self._words
        run = words[_HEAD]
        words[run + _STEPS], words[run + _PERIOD_US] = abs(steps), period_us
        words[run + _DIR_SHIFT] = 0 if (steps > 0) != self._reverse else _CLEAR_SHIFT
        words[_HEAD] = (run + _RUN_WORDS) % _RING_WORDS
        stm.mem32[self._registers] = _RUNNING  # last, or the handler could find nothing and stop it again

    def queued(self) -> int:
        """Runs not yet finished. One is finished when its last step's period is over."""
        return (self._words[_HEAD] - self._words[_TAIL]) % _RING_WORDS // _RUN_WORDS

    def abort(self) -> None:
        """Drop what is queued. Only the handler moves the tail, so the runs are emptied instead."""
        for run in range(0, _RING_WORDS, _RUN_WORDS):
            self._words[run + _STEPS] = 0

    def freeze(self) -> None:
        """Stop the steps, from the stop input's handler. On this port Ctrl-C cannot land there."""
        self.abort()
