"""A unipolar motor such as the 28BYJ-48 on a ULN2003, in half steps."""

from time import ticks_us

from loading import TYPE_CHECKING
from timekeeping.ticks import ticks_diff

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    from machine import Pin

    class Timer(Protocol):
        """What machine.Timer and pyb.Timer share."""

        def init(self, *, period: int, tick_hz: int, callback: Callable[..., None]) -> None:
            """Start, or start again."""

        def deinit(self) -> None:
            """Stop."""


_HALF_STEPS = b"\x01\x03\x02\x06\x04\x0c\x08\x09"  # IN1 in bit 0 to IN4 in bit 3
_RUNS = 8
_SLACKS_IN_PERIOD = 8  # a call that is less early or late than one of them is on time
_IDLE_US = 1000
_IDLE_TICKS = 2  # before the timer stops: queue() is done with it sooner than that


class FourWire:
    """A timer's handler makes the steps. A late or dropped call slows the motor, but never loses a step.

    On the STM32 the handler runs with the heap locked: small integers and existing objects only.
    """

    def __init__(self, pins: "list[Pin]", timer: "Timer", reverse: bool) -> None:
        self._pins, self._timer, self._sign = pins, timer, -1 if reverse else 1
        self._steps, self._periods_us = [0] * _RUNS, [0] * _RUNS
        self._head = self._tail = 0  # only the loop moves the one, and only the handler the other
        self._phase = self._ticked_us = self._idle_ticks = 0
        self._period_us = 0  # the timer's; 0 while it is stopped
        self._on = False
        self._handler = self._tick  # bound once, since binding needs heap

    def power(self, on: bool) -> None:
        """Energise the coils where they were left, or release them."""
        self._on = on
        self._write()

    def release(self) -> None:
        """Switch the coils off. The stop input's handler calls this, so it has no branch."""
        self.power(False)

    def phase(self) -> int:
        """The half step that the coils are at. It rises with the angle."""
        return self._phase * self._sign

    def set_phase(self, phase: int) -> None:
        """Restore the half step after a reset, so that the rotor is not pulled to another."""
        self._phase = phase * self._sign & 7

    def queue(self, steps: int, period_us: int) -> None:
        """Add a run of steps, signed. Returns at once."""
        self._idle_ticks = 0
        if not self._period_us:
            self._start_timer(_IDLE_US)
        self._steps[self._head], self._periods_us[self._head] = steps * self._sign, period_us
        self._head = (self._head + 1) % _RUNS

    def queued(self) -> int:
        """Runs not yet finished. One is finished when its last step's period is over."""
        return (self._head - self._tail) % _RUNS

    def abort(self) -> None:
        """Drop what is queued, by emptying the runs."""
        for run in range(_RUNS):
            self._steps[run] = 0

    def _start_timer(self, period_us: int) -> None:
        self._timer.init(period=period_us, tick_hz=1000000, callback=self._handler)
        self._period_us = period_us

    def _write(self) -> None:
        coils = _HALF_STEPS[self._phase] * self._on
        a, b, c, d = self._pins
        # No loop, so that Ctrl-C cannot leave half a pattern.
        a.value(coils & 1)
        b.value(coils & 2)
        c.value(coils & 4)
        d.value(coils & 8)

    def _tick(self, timer: "Timer") -> None:
        try:
            now_us = ticks_us()
            late_us = ticks_diff(now_us, self._ticked_us) - self._period_us
            slack_us = self._period_us // _SLACKS_IN_PERIOD
            if -self._period_us <= late_us < -slack_us:
                return  # soft calls pile up behind a long update, and then come all at once
            self._ticked_us = now_us
            while self._tail != self._head and not self._steps[self._tail]:
                self._tail = (self._tail + 1) % _RUNS
            period_us = _IDLE_US
            if self._tail != self._head:
                way = 1 if self._steps[self._tail] > 0 else -1
                period_us = self._periods_us[self._tail]
                self._phase = (self._phase + way) & 7
                self._steps[self._tail] -= way
                self._idle_ticks = 0
            else:
                self._idle_ticks += 1
            self._write()
            if self._idle_ticks >= _IDLE_TICKS:
                timer.deinit()
                self._period_us = 0
            elif period_us != self._period_us or late_us > slack_us:
                self._start_timer(period_us)
        except KeyboardInterrupt:
            pass  # meant for the prompt; the next tick carries on
