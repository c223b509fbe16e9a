"""Notices a supply so weak that starting a DC motor resets the board, and spaces the tries."""

import codes
from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable

    from motion.dc_drive import DcDrive

_FAULT_RESETS = 3
_MOST_RESETS = 7
# The pause is four times as long after each further reset. It is shorter in a forced stow.
_FIRST_PAUSE_S = 60
_LONG_PAUSE_S = 3600
_FIRST_HURRIED_PAUSE_S = 5
_LONG_HURRIED_PAUSE_S = 300
_PROVING_S = 30  # from the first run. A battery may stand short runs, such as homing's, and fail in the next
# A stow is a new one after so long without hurry(). That outlasts a start, with any crash that it ends in.
_CALM_S = 10


class Supply:
    """A reset leaves no time to store anything. So each early run is stored as a reset, until it ends."""

    def __init__(self, drives: "list[DcDrive]", note: "Callable[[str, int, bool], None]") -> None:
        self._drives, self._note = drives, note
        self._resets = self.pause_s = self._calm_s = self._proved_s = 0

    def is_weak(self) -> bool:
        """Whether there have been enough resets in a row for a fault."""
        return self._resets >= _FAULT_RESETS

    def snapshot(self) -> int:
        """The resets in a row, should the board reset now."""
        has_run = False
        for drive in self._drives:
            if drive.throttle.has_run and self._proved_s > _PROVING_S:
                has_run = True
            elif drive.planning():
                return min(self._resets + 1, _MOST_RESETS)
        if has_run:
            self._resets = 0
        return self._resets

    def set_resets(self, resets: int) -> None:
        """Start from a snapshot, or from 0 to clear the fault."""
        self._resets = resets
        self.pause_s = self._back_off_s(_FIRST_PAUSE_S, _LONG_PAUSE_S)
        if resets == _FAULT_RESETS:
            self._note(codes.SUPPLY, 0, True)

    def _back_off_s(self, first_s: int, long_s: int) -> int:
        return min(first_s << 2 * (self._resets - _FAULT_RESETS), long_s) if self.is_weak() else 0

    def hurry(self) -> None:
        """Call each second of a forced stow. A new one gets a try at once, and backs off afresh."""
        if self._calm_s > _CALM_S:  # the supply may have recovered since the last reset
            self._resets, self.pause_s = min(self._resets, _FAULT_RESETS), 0
        self.pause_s = min(self.pause_s, self._back_off_s(_FIRST_HURRIED_PAUSE_S, _LONG_HURRIED_PAUSE_S))
        self._calm_s = 0

    def count_second(self) -> None:
        """Call each second, to count down the pause before the next try."""
        self.pause_s -= self.pause_s > 0
        self._proved_s += self._drives[0].throttle.has_run or self._drives[-1].throttle.has_run
        self._calm_s += self._calm_s <= _CALM_S
