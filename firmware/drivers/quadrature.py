"""Counts every edge of a motor's two Hall channels, in hard interrupts."""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from machine import Pin

# One more than the step, by the levels of A and B before and after. A leads B when the count rises.
_STEPS = b"\x01\x00\x02\x01\x02\x01\x01\x00\x00\x01\x01\x02\x01\x02\x00\x01"


class Quadrature:
    """A bounce is a step forth and a step back, and so needs no time to settle."""

    knows_way = True

    def __init__(self, a_pin: "Pin", b_pin: "Pin") -> None:
        self._a_pin, self._b_pin, self._count = a_pin, b_pin, 0
        self._levels = a_pin.value() << 1 | b_pin.value()
        for pin in (a_pin, b_pin):
            pin.irq(self._take_edge, pin.IRQ_FALLING | pin.IRQ_RISING, hard=True)

    def set_way(self, _way: int) -> None:
        """Two channels show the way by themselves."""

    def _take_edge(self, _pin: "Pin") -> None:
        # No branch here: Ctrl-C would land there, and remove the handler.
        levels = self._a_pin.value() << 1 | self._b_pin.value()
        self._count += _STEPS[self._levels << 2 | levels] - 1
        self._levels = levels

    def edges(self) -> int:
        """The count, as of the last edge."""
        return self._count
