"""Tells from the scans that the sun sensor's window is dirty: it has lost light, and its null has moved.

Either sign alone has other causes. Haze, warmth and shade change the cell's output for the same light, and
warmth moves the optics.
"""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Sequence

_DIMMER_SHARE = 1.05  # of the cell's usual output for the sensor's light
_SHADED_SHARE = 0.6
_MOVED_DEG = 0.07
_DIRTY_S = 3 * 3600  # longer than dew takes to dry
_LONGEST_GAP_S = 1800  # between two scans, that counts toward that
_USUAL_SCANS = 20


class WindowWatch:
    """`usual_output` is the cell's at its middle, over the sensor's light. It is 0 before the first scan."""

    def __init__(self) -> None:
        self.forget()

    def forget(self) -> None:
        """Take the window as clean at the next scan."""
        self.usual_output, self._usual_trim, self._dirty_s = 0.0, 0j, 0.0
        self._last_output = 0.0

    def accepts(self, output: float) -> bool:
        """Call with each scan's. False if a part of the optics must be dark, which moves their middle."""
        if output < _SHADED_SHARE * (self.usual_output or self._last_output):
            return False
        self._last_output = output
        return True

    def is_dirty(self) -> bool:
        """Whether it should be cleaned."""
        return self._dirty_s >= _DIRTY_S

    def take(self, output: float, trim: complex, per_deg: float, since_s: int) -> None:
        """Call after each scan that was no surprise, as one in dew or a glint is.

        `trim` is a reading of the sensor, and `per_deg` its size for a degree.
        """
        has_moved = abs(trim - self._usual_trim) > _MOVED_DEG * per_deg
        if not self.usual_output:
            scans = 1
        elif has_moved and output > _DIMMER_SHARE * self.usual_output:
            self._dirty_s = min(self._dirty_s + min(since_s, _LONGEST_GAP_S), _DIRTY_S)
            return
        elif self.is_dirty() and has_moved:
            return  # haze hides the loss of light
        else:
            scans = _USUAL_SCANS
        self._dirty_s = 0.0
        self.usual_output += (output - self.usual_output) / scans
        self._usual_trim += (trim - self._usual_trim) / scans

    def snapshot(self) -> "list[float]":
        """All that it knows."""
        return [self.usual_output, self._usual_trim.real, self._usual_trim.imag, self._dirty_s]

    def restore(self, values: "Sequence[float]") -> None:
        """Start from a snapshot."""
        self.usual_output, x, y, self._dirty_s = values
        self._usual_trim = complex(x, y)
