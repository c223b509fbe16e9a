"""What a tracker keeps across a reset, and when that is written."""

from binascii import crc32

from loading import TYPE_CHECKING
from storage.history import HISTORY_VERSION
from timekeeping.clock import DISTRUSTED_S, FLOOR_SLACK_S
from timekeeping.dates import DAY_S

if TYPE_CHECKING:
    from storage.history import History
    from storage.records import Medium
    from storage.rig import Rig
    from timekeeping.clock import Clock

_SAVE_EVERY_S = 1800
_RETRY_S = 5


class Store:
    """`trouble` is "", or the code for why nothing is being kept."""

    def __init__(self, medium: "Medium | None", clock: "Clock", history: "History", rig: "Rig") -> None:
        self.medium, self.rig = medium, rig
        self._clock, self._history = clock, history
        self.trouble = "" if medium else "volatile"
        # A calibration that is not this rig's. It is saved in place of ours until one is learned, so that
        # undoing a slip in the settings brings it back.
        self.foreign = b""
        self._saved_checksum: int | None = None
        self._saved_floor_s = 0
        self._due_in_s = _SAVE_EVERY_S

    def load(self) -> str:
        """Restore what was saved, and return the mode. What cannot be read is never overwritten."""
        from storage import layout, records

        medium, history, state = self.medium, self._history, None
        try:
            if medium:
                stored = records.load(medium, records.HISTORY_RECORD, HISTORY_VERSION)
                if stored:
                    history.data[:] = stored
                state = records.load(medium, records.STATE_RECORD, layout.STATE_VERSION)
        except (OSError, records.NewerFormat) as error:
            self.medium, self.trouble = None, "no_store" if isinstance(error, OSError) else "newer"
            history.note(self.trouble)
        if not state:
            return "auto"
        self._saved_floor_s, mode, calibration = layout.unpack_state(state)
        self._clock.floor_s = self._saved_floor_s
        if calibration and not layout.apply_calibration(self.rig, calibration):
            _, _, _, aligned, _ = layout.read_label(calibration)
            if aligned:
                self.foreign = calibration
                history.note("other_rig")
        return mode

    def count_second(self) -> None:
        """Toward the next regular save."""
        self._due_in_s -= 1
        if self._floor_is_stale():
            self._due_in_s = 0

    def _floor_is_stale(self) -> bool:
        """Whether a reset would trust a time that has jumped, or refuse one that has been put right."""
        floor_s, saved_s = self._clock.floor_s, self._saved_floor_s
        return floor_s != saved_s and (floor_s == DISTRUSTED_S or floor_s < saved_s - FLOOR_SLACK_S)

    def due(self) -> bool:
        """Whether it is time for save()."""
        return self._due_in_s <= 0 or self._history.urgent

    def save(self, mode: str) -> bool:
        """Write the state and the history, each if it changed. False if they will not survive a reset."""
        self._due_in_s, self._history.urgent = _SAVE_EVERY_S, False
        if self._floor_is_stale():
            self._saved_checksum = None
        self._saved_floor_s = self._clock.floor_s  # also if it fails, or it would be tried every second
        try:
            return self._write(self.medium, mode) if self.medium else False
        except MemoryError:
            # A command at the prompt has the heap for now. The records survive a write that is cut short.
            self._due_in_s, self.trouble = _RETRY_S, "no_store"
            return False

    def _write(self, medium: "Medium", mode: str) -> bool:
        from storage import layout, records

        history, floor_s = self._history, self._clock.floor_s
        if self.rig.mount.aligned:
            self.foreign = b""
        calibration = self.foreign or layout.pack_calibration(self.rig)
        # The passing of time alone is worth one write a day.
        checksum = crc32(layout.pack_state(floor_s // DAY_S, mode, calibration))
        try:
            if checksum != self._saved_checksum:
                state = layout.pack_state(floor_s, mode, calibration)
                records.save(medium, records.STATE_RECORD, layout.STATE_VERSION, state)
                self._saved_checksum = checksum
            if history.changed:
                records.save(medium, records.HISTORY_RECORD, HISTORY_VERSION, bytes(history.data))
                history.changed = False
        except (OSError, records.NewerFormat):
            if not self.trouble:
                history.note("no_store")
            self.trouble = "no_store"
            return False
        self.trouble = ""
        return True
