"""Runs of steps on their way from the loop to a timer's handler: one writer, one reader, no allocation."""

from array import array


class StepQueue:
    """Subclasses make the steps. A run leaves the queue only after its last step's period."""

    def __init__(self, reverse: bool) -> None:
        self._sign = -1 if reverse else 1
        self.steps = array("i", [0] * 8)
        self.periods_us = array("i", [0] * 8)
        self.head = self.tail = 0

    def queue(self, steps: int, period_us: int) -> None:
        """Add a run of steps, signed. Returns at once."""
        self.steps[self.head], self.periods_us[self.head] = steps * self._sign, period_us
        self.head = (self.head + 1) & 7

    def queued(self) -> int:
        """Runs not yet finished."""
        return (self.head - self.tail) & 7

    def abort(self) -> None:
        """Drop what is queued. Only the handler moves `tail`, so the runs are emptied instead."""
        for i in range(8):
            self.steps[i] = 0

    def next_way(self) -> int:
        """For the handler: the direction of the next step, or 0 if there is none."""
        while self.tail != self.head:
            steps = self.steps[self.tail]
            if steps:
                return 1 if steps > 0 else -1
            self.tail = (self.tail + 1) & 7
        return 0
