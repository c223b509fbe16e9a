"""Keeps the persistent state stored as it changes.

The position record, in the store, is written when a fact changes. The step counts change every second, so
they go to the clock chip's RAM. Without that, only a position at rest is kept.
"""

from loading import TYPE_CHECKING
from storage.counts import VOID_TAG

if TYPE_CHECKING:
    from storage.counts import Counts
    from storage.medium import Medium
    from storage.persistent_state import PersistentState

_RAM_PAUSE_S = 1800  # after it failed, since each change between the two ways is a write to the store
_RETRY_S = 5


class PositionWriter:
    """While it is `misleading` the mount must not move: the stored position could not be updated.

    It is `behind` if the record may lack a change. `counts` is None without the RAM.
    """

    def __init__(self, state: "PersistentState", counts: "Counts | None") -> None:
        self.state, self.counts = state, counts
        self.misleading = self.behind = False
        self._saved: object = None
        self._ram_pause_s = self._retry_s = 0
        self._ram_failed = self._record_failed = False
        self._saved_as_homed = False  # else a power cut would find a blind travel that is nearly spent
        self._is_believed = any(axis.self_locking for axis in state.motors.axes)
        self.set_stored(0, False, False)

    def set_stored(self, tag: int, in_ram: bool, resting: bool) -> None:
        """What the stored record says of itself.

        With `in_ram`, the RAM's counts are newer than its own. With `resting`, it is written before any move.
        """
        self._tag, self._in_ram, self._resting = tag, in_ram, resting

    def count_second(self) -> None:
        """Call each second, to count down the pauses after a write that failed."""
        self._ram_failed = False
        self._ram_pause_s -= self._ram_pause_s > 0
        self._retry_s -= self._retry_s > 0

    def keep(self, medium: "Medium | None", is_idle: bool) -> bool:
        """Call before the motors run. `is_idle` if no move is about to come. True if it has written."""
        motors = self.state.motors
        if not medium:
            self._record_failed = True
            return False
        in_ram = bool(self.counts and not self._ram_pause_s)
        # A write cuts a ramp short, which is worth it only if nothing else is following the count.
        is_homed = self._saved_as_homed and motors.homed()
        is_pressing = not (in_ram or self._record_failed) and (self._in_ram or not is_homed)
        if not is_pressing and motors.under_way():
            self.behind = True  # for all it knows
            return False
        return self._write_if_changed(medium, in_ram, is_idle and not motors.moving())

    def _write_if_changed(self, medium: "Medium", in_ram: bool, resting: bool) -> bool:
        outline = self.state.outline(not in_ram)
        outline += in_ram, resting
        self.behind = (outline != self._saved or self._record_failed) and not self._retry_s
        if not self.behind:
            return False
        try:
            from storage import position_record

            self.set_stored(
                position_record.save(medium, self.state, self.counts, in_ram, resting), in_ram, resting
            )
            self._saved, self._record_failed, self._ram_failed = outline, False, False
            self._saved_as_homed = self.state.motors.homed()
        except (OSError, MemoryError, ImportError) as error:
            # The heap or the stack is soon free again, and until then a power cut would lose the position.
            self._retry_s, self._record_failed = _RETRY_S if isinstance(error, OSError) else 1, True
        return True

    def track(self, is_ramping: bool) -> None:
        """Call after the motors have run, to write the counts to the RAM."""
        counts, failed, written = self.counts, self._record_failed, False
        if is_ramping and counts and counts.skips_turn():
            return
        if counts and not self._ram_failed and (self._in_ram or failed):
            written = counts.write(VOID_TAG if failed else self._tag, self.state.is_windy())
            self._ram_failed, self._ram_pause_s = not written, 0 if written else _RAM_PAUSE_S
        self.misleading = failed and not written and self._is_believed and (self._in_ram or self._resting)
