"""The faults of the whole mount: the emergency stop, and exceptions in the firmware."""

from features import WITH_STOP_INPUT
from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from drivers.stop_input import StopInput

# One may be chance. After the second a fresh heap may help, and later ones call for the stow.
RESET_CRASHES = 2
_MOST_CRASHES = 7
_SHORT_PAUSE_S = 3
_PAUSE_S = 120  # doubles with each crash, to about an hour
_FORGIVEN_S = 3600


class Faults:
    """Once it is `stopped`, a person must clear that. After a crash, only protection runs for `pause_s`."""

    def __init__(self, stop_input: "StopInput | None") -> None:
        self.stop_input = stop_input
        self.stopped = False
        self.wrong_scale = False  # the self-test found that, and the commands then move nothing
        self.crashes = self.pause_s = self._well_s = 0

    def sense_stop(self) -> bool:
        """Call at each poll. True if the stop input has cut the motors, and that is news."""
        stop_input = self.stop_input
        if WITH_STOP_INPUT and stop_input and not self.stopped:
            if stop_input.pressed():
                stop_input.sense(None)  # should its interrupt ever fail
            return stop_input.hit
        return False

    def latch_stop(self) -> None:
        """The motors have been dealt with, and stay off until clear_stop()."""
        self.stopped = True

    def clear_stop(self) -> None:
        """A person has released the emergency stop."""
        if WITH_STOP_INPUT and self.stop_input and self.stopped:  # a press that is not latched yet stands
            self.stop_input.release()
        self.stopped = False

    def set_wrong_scale(self, is_wrong: bool) -> None:
        """Record what the self-test has found of the axes' scale."""
        self.wrong_scale = is_wrong

    def count_crash(self) -> None:
        """Count a crash, and start the pause that follows it."""
        self.crashes, self._well_s = min(self.crashes + 1, _MOST_CRASHES), 0
        beyond = self.crashes - RESET_CRASHES
        self.pause_s = _PAUSE_S << beyond if beyond > 0 else _SHORT_PAUSE_S

    def clear_crashes(self) -> None:
        """End the pause, and count them afresh."""
        self.crashes = self.pause_s = self._well_s = 0

    def count_second(self) -> None:
        """Count down the pause. After an hour without a crash, forget them all."""
        if self.pause_s:
            self.pause_s -= 1
        elif self.crashes:
            self._well_s += 1
            if self._well_s > _FORGIVEN_S:
                self.clear_crashes()

    def restore(self, stopped: bool, crashes: int) -> None:
        """Add what was stored to what has happened since the start."""
        self.stopped, self.crashes = self.stopped or stopped, max(self.crashes, crashes)
