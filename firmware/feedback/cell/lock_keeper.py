"""With a cell and no sun sensor: whether the Sun has been found, and how long until the next look."""

from feedback.cell.cell_loop import CellLoop
from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from features import Settings
    from feedback.cell.cell_output import CellOutput
    from feedback.parts import Log
    from motion.motors import Motors
    from pointing.aim import Aim

# The time between two scans shrinks after a miss of more than this share of the acceptance, and else grows.
_MISS_ACCEPTANCES = 0.2
_LEAST_MISS_DEG = 0.08  # which the gears may cause
_SOONEST_S = 120
_LATEST_S = 900
_SHRINK = 0.5
_GROWTH = 1.5
_SEARCH_PAUSES_MIN = (2, 5, 10, 15, 20, 30, 30, 60)  # of daylight, before each search in a row
_SURE_SEARCHES = 6  # as which the first one counts, if the model has been doing well
_WIDTHS_AT = 2


class LockKeeper(CellLoop):
    """`searches` counts those in a row that have not led to the Sun. cell_guide.py starts them."""

    def __init__(
        self,
        output: "CellOutput",
        aim: "Aim",
        motors: "Motors",
        log: "Log",
        confirm: "Callable[[], None]",
        settings: "Settings",
    ) -> None:
        """`confirm` is called when the Sun has confirmed the model. `settings` is [cell]."""
        self.search_deg: float = settings["search_deg"]
        self._confirm = confirm
        super().__init__(output, aim, motors, log, settings)

    def forget(self) -> None:
        """Drop all that the scans have taught it."""
        super().forget()
        self._interval_s: float = _SOONEST_S

    def start_afresh(self) -> None:
        """Find the Sun, and measure the backlash again."""
        super().start_afresh()
        self.is_locked, self.searches, self.search_in_s = False, 0, 0 if self.search_deg else None

    def count_sighting(self, miss_deg: float) -> None:
        """A scan has found the Sun so far from where the model had it, at the cell."""
        is_miss = miss_deg > max(_MISS_ACCEPTANCES * self.acceptance_deg, _LEAST_MISS_DEG)
        interval_s = self._interval_s * (_SHRINK if is_miss else _GROWTH) if self.is_locked else 0
        self._interval_s, self.is_locked = min(max(interval_s, _SOONEST_S), _LATEST_S), True
        self._see_sun()
        self.pacer.count_success()
        self._confirm()

    def _see_sun(self) -> None:
        self.searches = _SURE_SEARCHES if self._interval_s == _LATEST_S else 0
        self._plan_search()

    def _plan_search(self) -> None:
        if self.search_deg:
            self.search_in_s = 60 * _SEARCH_PAUSES_MIN[min(self.searches, len(_SEARCH_PAUSES_MIN) - 1)]

    def light(self) -> float:
        """The cell's own."""
        return self.output.level if self.output.is_lit() else 0

    def sense(self) -> "tuple[float, complex]":
        """There is nothing to divide by."""
        return 1, 0j

    def snapshot(self) -> "list[float]":
        """Each axis's backlash and the widths, once they have been measured."""
        first, last = self.motors.axes[0].position, self.motors.axes[-1].position
        return [first.backlash_deg, last.backlash_deg] + list(self.usual_widths) if self.is_locked else []

    def restore(self, values: "Sequence[float]") -> None:
        """Start from a snapshot."""
        if values and self.mount.aligned:
            for axis, backlash_deg in zip(self.motors.axes, values):
                axis.position.set_backlash(backlash_deg)
            self.take_widths(values[_WIDTHS_AT:])
            self.is_locked, self.searches = True, _SURE_SEARCHES
            self._plan_search()

    def report(self) -> "dict[str, Any]":
        """Nothing: what it learns is in the mount's terms."""
        return {}

    def _see_night(self) -> None:
        self.mount.correct(0j)
