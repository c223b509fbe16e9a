"""What the cell gives, as of this second."""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Protocol

    class Meter(Protocol):
        """Measures a cell's output. A level is a share of its full scale."""

        least_level: float  # that it resolves finely enough for a scan

        def read(self) -> tuple[float, float]:
            """The level, and the power in watts. Raises OSError if it does not answer."""


FULL_LEVEL = 0.98  # above this the meter may be clipping
_NOISE_IN_LEAST = 0.25  # a level below so much of the least is the meter's own offset
_SILENT_S = 10


class CellOutput:
    """`level` and `power_w` are 0 while the meter does not answer. A level below 0 is a reversed current."""

    def __init__(self, meter: "Meter") -> None:
        self._meter, self.least_level = meter, meter.least_level
        self.level = self.power_w = 0.0
        self.errors = self.silent_s = 0

    def read(self) -> None:
        """Call once a second."""
        try:
            self.level, power_w = self._meter.read()
        except OSError:
            self.level = self.power_w = 0.0
            self.errors += 1
            self.silent_s += 1
        else:
            self.power_w = power_w if self.level > _NOISE_IN_LEAST * self.least_level else 0.0
            self.silent_s = 0

    def is_lit(self) -> bool:
        """Whether there is enough to scan by."""
        return self.level > self.least_level

    def is_silent(self) -> bool:
        """Whether the meter has failed for longer than a disturbance of the bus lasts."""
        return self.silent_s >= _SILENT_S
