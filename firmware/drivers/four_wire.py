"""A unipolar motor such as the 28BYJ-48 on a ULN2003, in half steps."""

from time import ticks_us

from drivers.step_queue import StepQueue
from port import const, ticks_diff

if False:  # for the type checker; costs nothing on the board
    from typing import Any

_HALF_STEPS = b"\x01\x03\x02\x06\x04\x0c\x08\x09"  # IN1 in bit 0 to IN4 in bit 3
_TICK_MS = const(1)


class FourWire(StepQueue):
    """Steps come from a soft timer. A late or dropped call slows the motor, but never loses a step."""

    def __init__(self, pins: "list[Any]", timer: "Any", reverse: bool) -> None:
        super().__init__(reverse)
        self._pins, self._timer = pins, timer
        self._phase = self._stepped_us = self._wait_us = 0
        self._on = self._ticking = False

    def power(self, on: bool) -> None:
        """Energise the coils where they were left, or release them."""
        self._on = on
        self._write()

    def queue(self, steps: int, period_us: int) -> None:
        """Add a run of steps, signed. Returns at once."""
        if not self._ticking:
            self._timer.init(period=_TICK_MS, callback=self._tick)
            self._ticking = True
        super().queue(steps, period_us)

    def _write(self) -> None:
        coils = _HALF_STEPS[self._phase] if self._on else 0
        a, b, c, d = self._pins
        # No loop, so that Ctrl-C cannot leave half a pattern.
        a.value(coils & 1)
        b.value(coils & 2)
        c.value(coils & 4)
        d.value(coils & 8)

    def _tick(self, timer: "Any") -> None:
        try:
            now_us = ticks_us()
            if 0 <= ticks_diff(now_us, self._stepped_us) < self._wait_us:
                return
            way = self.next_way()
            if way:
                self._stepped_us, self._wait_us = now_us, self.periods_us[self.tail] - _TICK_MS * 250
                self._phase = (self._phase + way) & 7
                self.steps[self.tail] -= way
            else:
                self._ticking = False
                timer.deinit()
            self._write()
        except KeyboardInterrupt:
            pass  # meant for the prompt; the next tick carries on
