"""Decides when the wind calls for stowing, with hysteresis and a hold time, and doubts silent cups."""

from loading import TYPE_CHECKING
from protection.wind_limits import QUIET_LIMIT_S

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    class WindMeter(Protocol):
        """An anemometer or a wind relay."""

        has_cups: bool  # which never stop at once, nor for days

        def speed_m_per_s(self) -> float:
            """Called once a second."""


_SETTLING_S = 4  # after a start, until there is a whole gust to judge
# Cups take far longer to run down from a strong wind.
_DEAD_STOP_S = 5
_STRONG_M_PER_S = 8
_HOUR_S = 3600


class WindWatch:
    """The stow is in force while `remaining_s` is above 0, and that lasts while the cups are `dead`."""

    def __init__(
        self,
        meter: "WindMeter",
        note: "Callable[[str, int, bool], None]",
        stow_m_per_s: float,
        resume_m_per_s: float,
        hold_s: int,
    ) -> None:
        self.meter, self._note = meter, note
        self._stow_m_per_s, self._resume_m_per_s, self._hold_s = stow_m_per_s, resume_m_per_s, hold_s
        self.speed_m_per_s = 0.0
        self.remaining_s = self.quiet_s = self._strong_s = 0
        self.settling_s = _SETTLING_S
        self.dead = self.has_turned = False

    def update(self) -> bool:
        """Call once a second. True from the first strong gust until it has been calm for the hold time."""
        self.speed_m_per_s = speed = self.meter.speed_m_per_s()
        if self.settling_s:
            self.settling_s -= 1
        if self.meter.has_cups:
            self._watch_cups(speed)
        if self.dead or speed >= (self._resume_m_per_s if self.remaining_s else self._stow_m_per_s):
            if not self.remaining_s:
                self._note("wind", 0, False)
            self.remaining_s = self._hold_s
        elif self.remaining_s:
            self.remaining_s -= 1
            if not self.remaining_s:
                self._note("calm", 0, False)
        return self.remaining_s > 0

    def _watch_cups(self, speed_m_per_s: float) -> None:
        if speed_m_per_s:
            self.dead, self.has_turned, self.quiet_s = False, True, 0
            strong = speed_m_per_s >= max(self._resume_m_per_s, _STRONG_M_PER_S)
            self._strong_s = _DEAD_STOP_S if strong else max(self._strong_s - 1, 0)
        elif self._strong_s:
            self.dead, self._strong_s = True, 0
            self._note("wind_dead", 0, True)
        elif self.quiet_s < QUIET_LIMIT_S:
            self.quiet_s += 1
            if self.quiet_s == QUIET_LIMIT_S:
                self._note("no_wind", 0, True)

    def facts(self) -> "tuple[bool, int, int]":
        """What recall() needs. In hours, so that it seldom changes."""
        return self.dead, (self.remaining_s + _HOUR_S - 1) // _HOUR_S, self.quiet_s // _HOUR_S

    def recall(self, dead: bool, hold_h: int, quiet_h: int) -> None:
        """After a reset. Nothing is known of the time without power, so it does not count as calm."""
        self.dead, self.quiet_s = self.dead or dead, quiet_h * _HOUR_S
        self.remaining_s = max(self.remaining_s, min(hold_h * _HOUR_S, self._hold_s))
