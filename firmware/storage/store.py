"""When the state and the history are read and written, and what is wrong with the store."""

import codes
from loading import TYPE_CHECKING
from storage.medium import NewerFormat
from timekeeping.clock import BEHIND_SLACK_S, DISTRUSTED_S

if TYPE_CHECKING:
    from storage.calibration import Calibration
    from storage.history import History
    from storage.medium import Medium
    from storage.position_writer import PositionWriter
    from timekeeping.clock import Clock

_SAVE_EVERY_S = 1800
_RETRY_S = 5


class Store:
    """`fault_code` says why nothing is being kept, or is "".

    A medium is `unread` until load() has succeeded, and only then `medium`: what cannot be read is never
    overwritten.
    """

    def __init__(
        self,
        medium: "Medium | None",
        clock: "Clock",
        history: "History",
        calibration: "Calibration",
        positions: "PositionWriter",
    ) -> None:
        self.unread = medium
        self.medium: Medium | None = None
        self.calibration, self.positions = calibration, positions
        self.clock, self.history = clock, history
        self.fault_code = "" if medium else codes.VOLATILE
        self._saved_checksum: int | None = None
        self._saved_valid_s = 0  # the clock's earliest valid time
        self._due_in_s = _SAVE_EVERY_S

    def load(self, patient: bool, is_last_try: bool) -> str:
        """Restore what was saved, and return the mode. If `patient`, wait for the clock chip's RAM too."""
        medium, mode, positions = self.unread, codes.AUTO, self.positions
        if not medium:
            return mode
        try:
            from storage import position_record

            payload, ram = position_record.read(medium, positions.counts, patient)
            del position_record  # a small heap has room for only one of the two
            from storage import contents

            mode = contents.load(medium, self.clock, self.history, self.calibration)
            del contents
            if payload:
                from storage import position_record

                positions.set_stored(
                    *position_record.restore(positions.state, positions.counts, payload, ram)
                )
            self._saved_valid_s = self.clock.earliest_valid_s
            self.medium, self.unread, self.fault_code = medium, None, ""
        except NewerFormat:
            self.unread = None
            self._fail(codes.NEWER)
        except (OSError, MemoryError):
            self._fail(codes.NO_STORE)
        if is_last_try:
            self.unread = None
        return mode

    def _fail(self, code: str) -> None:
        if code != self.fault_code:
            self.history.note(code)
        self.fault_code = code

    def count_second(self) -> None:
        """Call each second, to count down to the next regular save."""
        self.positions.count_second()
        self._due_in_s -= 1
        if self.time_is_stale():
            self._due_in_s = 0

    def time_is_stale(self) -> bool:
        """Whether a reset would trust a time that has jumped, or refuse one that has been put right."""
        valid_s, saved_s = self.clock.earliest_valid_s, self._saved_valid_s
        return valid_s != saved_s and (valid_s == DISTRUSTED_S or valid_s < saved_s - BEHIND_SLACK_S)

    def due(self) -> bool:
        """Whether it is time for save()."""
        return self._due_in_s <= 0 or self.history.urgent

    def save(self, mode: str) -> bool:
        """Write the state and the history, each if it changed. False if they will not survive a reset."""
        self._due_in_s = _SAVE_EVERY_S
        self.history.set_urgent(False)
        if self.time_is_stale():
            self._saved_checksum = None
        # Also if it fails, or it would be tried every second.
        self._saved_valid_s = valid_s = self.clock.earliest_valid_s
        if not self.medium:
            return False
        try:
            from storage import contents

            checksum, self._saved_checksum = self._saved_checksum, None
            self._saved_checksum = contents.save(
                self.medium, valid_s, mode, self.history, self.calibration, checksum
            )
        except (MemoryError, ImportError):
            # A command at the prompt has the heap for now, or the stack: an import then finds no module.
            # The records survive a write that is cut short.
            self._due_in_s, self.fault_code = _RETRY_S, codes.NO_STORE
            return False
        except OSError:
            # A store that only refuses to write would be worn out by quick tries.
            if not self.fault_code:
                self._due_in_s = _RETRY_S
            self._fail(codes.NO_STORE)
            return False
        self.fault_code = ""
        return True
