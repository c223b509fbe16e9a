"""STEP and DIR from a hardware timer's interrupt on the STM32. Every pulse is counted as it is made."""

from time import sleep_us

from pyb import Timer

from drivers.step_queue import StepQueue
from port import const

if False:  # for the type checker; costs nothing on the board
    from typing import Any

_TIMERS = (2, 5)  # the two with 32-bit counters
_IDLE_US = const(2000)
_DIR_SETUP_US = const(200)
_PULSE_US = const(5)


class Pulses(StepQueue):
    """The handler runs with the heap locked: small integers and existing objects only."""

    def __init__(self, index: int, step_pin: "Any", dir_pin: "Any", reverse: bool) -> None:
        super().__init__(reverse)
        self._step_pin, self._dir_pin = step_pin, dir_pin
        self._way = 0
        self._timer = timer = Timer(_TIMERS[index])
        timer.init(prescaler=timer.source_freq() // 1000000 - 1, period=_IDLE_US - 1)
        timer.callback(self._tick)

    def _tick(self, timer: "Any") -> None:
        way = self.next_way()
        if not way:
            period_us = _IDLE_US
        elif way != self._way:
            self._way = way
            self._dir_pin.value(way > 0)
            period_us = _DIR_SETUP_US
        else:
            self._step_pin.value(1)
            self.steps[self.tail] -= way
            period_us = self.periods_us[self.tail]
            sleep_us(_PULSE_US)
            self._step_pin.value(0)
        timer.period(period_us - 1)
        # A counter already past a shorter period would run on for 71 minutes.
        if timer.counter() >= period_us - 1:
            timer.counter(period_us // 2)
