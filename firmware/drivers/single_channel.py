"""Counts both edges of a motor's reed or Hall pulses, in a hard interrupt.

The handler has no branch, nor has anything that it calls: Ctrl-C would land there, and remove it.
"""

from time import ticks_us

from machine import disable_irq, enable_irq

from loading import TYPE_CHECKING
from timekeeping.ticks import TICKS_MASK

if TYPE_CHECKING:
    from machine import Pin

# A level that lasts this long, or that share of a whole pulse at the stated speed, is no bounce or spike.
_SETTLED_US = 1000
_SETTLED_SHARE = 0.125


class SingleChannel:
    """An edge counts once the level after it has lasted, in the way that the motor had at the edge."""

    knows_way = False

    def __init__(self, pin: "Pin", pulses_per_s: float) -> None:
        self._settled_us = min(_SETTLED_US, round(_SETTLED_SHARE * 1000000 / pulses_per_s))
        self._way = self._edge_way = 1
        self._count, self._edge_us = 0, ticks_us()
        self._level = self._settled_level = pin.value()
        pin.irq(self._take_edge, pin.IRQ_FALLING | pin.IRQ_RISING, hard=True)

    def set_way(self, way: int) -> None:
        """Count the edges to come in this way."""
        self._way = way

    def _settle(self, now_us: int) -> None:
        lasted = (now_us - self._edge_us) & TICKS_MASK >= self._settled_us
        change = (self._level ^ self._settled_level) * lasted
        self._count += change * self._edge_way
        self._settled_level ^= change

    def _take_edge(self, pin: "Pin") -> None:
        now_us = ticks_us()
        self._settle(now_us)
        self._level, self._edge_us, self._edge_way = pin.value(), now_us, self._way

    def edges(self) -> int:
        """The count, with the last edge if its level has lasted."""
        state = disable_irq()
        self._settle(ticks_us())
        enable_irq(state)
        return self._count
