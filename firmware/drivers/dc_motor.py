"""A brushed motor on an H-bridge or two relays, with the pulses that it sends back."""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Protocol

    from machine import Pin

    class Lines(Protocol):
        """One or two outputs that go off by themselves, whatever the loop is doing."""

        def run(self, line: int, eighths: int, duration_ms: int) -> None:
            """Switch one on for that share of each period, in place of what was left of its last time."""

        def cut(self) -> None:
            """All off at once. For the stop input's handler too, so it has no branch."""

    class Counter(Protocol):
        """Counts the edges of a motor's pulses in the background."""

        knows_way: bool

        def set_way(self, way: int) -> None:
            """The way that the motor is driven, which is all that a single channel has to go by."""

        def edges(self) -> int:
            """The count, which rises while the first of the drive's pins is on."""


class DcMotor:
    """A `way` of 1 raises the angle. With a `dir_pin` there is one line, and else one for each way."""

    def __init__(self, lines: "Lines", dir_pin: "Pin | None", counter: "Counter", reverse: bool) -> None:
        self._lines, self._dir_pin, self._counter = lines, dir_pin, counter
        self._sign = -1 if reverse else 1
        self.knows_way = counter.knows_way

    def run(self, way: int, eighths: int, duration_ms: int) -> None:
        """Run on so many eighths of the supply. It must be at rest before the way changes."""
        way *= self._sign
        self._counter.set_way(way)
        if self._dir_pin:
            self._dir_pin.value(way > 0)
        self._lines.run(0 if self._dir_pin or way > 0 else 1, eighths, duration_ms)

    def freeze(self) -> None:
        """Switch it off. For the stop input's handler too, so it has no branch."""
        self._lines.cut()

    def edges(self) -> int:
        """The count of its pulses' edges, which rises with the angle."""
        return self._counter.edges() * self._sign
