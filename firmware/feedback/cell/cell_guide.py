"""A cell with no sun sensor. Each scan is a sighting of the Sun, and the mount's model does the rest."""

import codes
from feedback.cell.lock_keeper import LockKeeper
from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from feedback.cell.cell_loop import Procedure

_URGENT_S = 300  # scans that come so often may borrow their time


class CellGuide(LockKeeper):
    """Starts the scans and the searches."""

    def _begin(self) -> "Procedure | None":
        pacer, is_lit = self.pacer, self.output.is_lit()
        # A level with no peak may be a meter's offset.
        if is_lit and self.is_locked and not pacer.has_given_up():
            self._see_sun()
        if self.search_in_s:
            self.search_in_s -= 1
        is_due = pacer.since_s > self._interval_s and pacer.allows_scan(self._interval_s < _URGENT_S)
        if not (is_due or (self.search_in_s == 0 and not self.output.silent_s)):
            return None
        from feedback.cell import finding

        if is_due:
            self.activity = codes.SCANNING
            return finding.sight(self)
        self.activity = codes.SEARCHING
        self.log.note("search", self.searches)
        self.searches += 1
        self._plan_search()  # first, so that a search which is cut short backs off too
        return finding.search(self)

    def _prepare_step(self) -> None:
        if self.activity == codes.SCANNING:
            self.pacer.count_scanning()
