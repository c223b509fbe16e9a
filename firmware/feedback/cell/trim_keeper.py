"""What a cell's scans have shown of the sun sensor beside it: its trim, and the state of its window."""

import codes
from feedback.cell.cell_loop import CellLoop
from feedback.cell.trim_filter import TrimFilter
from feedback.cell.window_watch import WindowWatch
from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from features import Settings
    from feedback.cell.cell_output import CellOutput
    from feedback.parts import Parts

_FILTER_FLOATS = 5
_WIDTHS_AT = -2


class TrimKeeper(CellLoop):
    """`cosine` is that of the Sun's altitude. trimmer.py adds when to scan."""

    def __init__(self, output: "CellOutput", parts: "Parts", settings: "Settings") -> None:
        self.parts, self.cosine = parts, 1.0
        super().__init__(output, parts.aim, parts.motors, parts.log, settings)

    def forget(self) -> None:
        """Drop all that the scans have taught it."""
        super().forget()
        self.filter, self.window = TrimFilter(), WindowWatch()

    def _keep_trim(self) -> None:
        self.filter.shift(self.parts.sensor_model.learned_trim - self.filter.trim(self.cosine))
        self.filter.expect_change()
        self.window.forget()
        self.pacer.start_afresh()

    def apply_trim(self) -> None:
        """Give the sensor's model the trim for this moment."""
        self.parts.sensor_model.set_trim(self.filter.trim(self.cosine))

    def _warning(self) -> str:
        return super()._warning() or (codes.DIRTY if self.window.is_dirty() else "")

    def clear_warning(self) -> None:
        """A person has seen to the cause, so take the window as clean, and scan again."""
        super().clear_warning()
        if self.window.is_dirty():
            self.window.forget()

    def light(self) -> float:
        """The sun sensor's."""
        return self.parts.sensor.level if self.parts.sensor.lit else 0

    def sense(self) -> "tuple[float, complex]":
        """Dividing by the sensor's light keeps a thin cloud from being taken for a flank."""
        return self.light(), complex(self.parts.sensor.x, self.parts.sensor.y)

    def snapshot(self) -> "list[float]":
        """What is to be stored with the calibration."""
        return self.filter.snapshot() + self.window.snapshot() + list(self.usual_widths)

    def restore(self, values: "Sequence[float]") -> None:
        """Start from a snapshot. With none, from the trim that the sensor has."""
        if not values:
            self._keep_trim()
            return
        self.filter.restore(values[:_FILTER_FLOATS])
        self.window.restore(values[_FILTER_FLOATS:_WIDTHS_AT])
        if values[_WIDTHS_AT]:
            self.take_widths(values[_WIDTHS_AT:])

    def report(self) -> "dict[str, Any]":
        """How far the trim is from that with the Sun overhead, when the Sun is on the horizon."""
        model = self.parts.sensor_model
        return {"bend_deg": list(model.to_deg(self.filter.bend()))} if model.gains else {}
