"""When a DC motor may run: its duty limit, its faults, and the pauses between their tries."""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable

_FAULTS = ("", "stalled", "wrong_way", "runaway")
_FAULT_MASK = 3
_TRIES_SHIFT = 2
_MOST_TRIES = 15
_LAST_TRY = 3  # for what only a person can mend
_FIRST_PAUSE_S = 15  # it doubles with each try, except in too much wind
_LONG_PAUSE_S = 3600
_HURRY_S = 2
_WATCH_S = 4  # at the end of a runaway's pause, with power and no drive, to see if it runs again

_SLOTS = 24  # of the duty's period
_START_MS = 2000  # of running time that a start must have left


class Guard:
    """No stretch of time in which `longest_run_s` is `duty_percent` has more running than that."""

    def __init__(
        self, duty_percent: int, longest_run_s: int, note: "Callable[[str, int, bool], None]", number: int
    ) -> None:
        """`number` is the axis's."""
        self._note, self._number = note, number
        self._slot_s = -(-100 * longest_run_s // (duty_percent * _SLOTS))
        self._used_ms = [0] * (_SLOTS + 1)  # the last is the one under way
        self._left_ms = 1000 * longest_run_s
        self._is_limited = duty_percent < 100
        self._second = self._hurry_s = 0
        self.clear()

    def clear(self) -> None:
        """A move has gone well, or a person has been."""
        self.fault = ""
        self._tries = self._pause_s = 0

    def trip(self, fault: str) -> None:
        """Start a pause."""
        if not self._tries or (self.fault and fault != self.fault):
            self._note(fault, self._number, True)
        self.recall(_FAULTS.index(fault) | min(self._tries + 1, _MOST_TRIES) << _TRIES_SHIFT)

    def facts(self) -> int:
        """Six bits that must outlast a reset."""
        return _FAULTS.index(self.fault) | self._tries << _TRIES_SHIFT

    def recall(self, facts: int) -> None:
        """Take those up again."""
        self.fault, self._tries = _FAULTS[facts & _FAULT_MASK], facts >> _TRIES_SHIFT
        self._pause_s = min(_FIRST_PAUSE_S << self._tries >> 1, _LONG_PAUSE_S) if self.fault else 0

    def hurry(self) -> None:
        """Call each second of too much wind. The stow does not wait for a warm motor."""
        self._hurry_s, self._pause_s = _HURRY_S, min(self._pause_s, _FIRST_PAUSE_S)

    def count_second(self, at_rest: bool, has_power: bool) -> None:
        """Toward the next try, and a cooler motor."""
        self._hurry_s -= self._hurry_s > 0
        if at_rest and self._pause_s and (has_power or self.fault != "runaway" or self.is_running_away()):
            self._pause_s -= 1
        if self.fault != "stalled" and not self._pause_s and self._tries < _LAST_TRY:
            self.fault = ""
        self._second = (self._second + 1) % self._slot_s
        if not self._second:
            self._used_ms.append(0)
            self._left_ms += self._used_ms.pop(0)

    def count_run(self, driven_ms: int) -> None:
        """Toward the duty limit."""
        if self._is_limited:
            self._used_ms[-1], self._left_ms = self._used_ms[-1] + driven_ms, self._left_ms - driven_ms

    def is_running_away(self) -> bool:
        """Whether it has to be kept without power."""
        return self.fault == "runaway" and (self._pause_s > _WATCH_S or self._tries >= _LAST_TRY)

    def may_run(self) -> bool:
        """Whether a motor that is running may go on."""
        return self._left_ms > 0 or self._hurry_s > 0

    def may_start(self) -> bool:
        """With the fault stalled, that is for a test."""
        if self._pause_s or self.fault not in ("", "stalled"):
            return False
        return self._left_ms >= _START_MS or self._hurry_s > 0
