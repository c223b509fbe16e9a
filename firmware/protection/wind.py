"""Decides when the wind calls for stowing, with hysteresis and a hold time, and notices silent cups."""

import codes
from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    from features import Settings

    class WindMeter(Protocol):
        """An anemometer or a wind relay."""

        has_cups: bool  # which never stop at once, nor for days

        def speed_m_per_s(self) -> float:
            """Called once a second."""


GALE_M_PER_S = 99  # is reported for a wind that is too strong or not known: above any stow_m_per_s
_SETTLING_S = 4  # after a start, until there is a whole gust to judge
# Cups take far longer to run down from a strong wind.
_DEAD_STOP_S = 5
_STRONG_M_PER_S = 8
_QUIET_LIMIT_S = 48 * 3600  # without a pulse, after which the cups may have failed
_HOUR_S = 3600


class WindWatch:
    """A StowCause. The stow is in force while `remaining_s` is above 0. Cups that are `dead` renew it."""

    def __init__(
        self, meter: "WindMeter", note: "Callable[[str, int, bool], None]", settings: "Settings"
    ) -> None:
        """`settings` is [wind]."""
        self.meter, self._note = meter, note
        self._stow_m_per_s: float = settings["stow_m_per_s"]
        self._resume_m_per_s: float = settings["resume_m_per_s"]
        self._hold_s: int = settings["hold_s"]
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
                self._note(codes.WIND, 0, False)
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
            self._note(codes.WIND_DEAD, 0, True)
        elif self.quiet_s < _QUIET_LIMIT_S:
            self.quiet_s += 1
            if self.warning():
                self._note(codes.NO_WIND, 0, True)

    def stow_reason(self) -> str:
        """WIND or WIND_DEAD while the stow is in force, and else ""."""
        return (self.fault() or codes.WIND) if self.remaining_s else ""

    def fault(self) -> str:
        """WIND_DEAD from when the cups stopped dead in a strong wind, until they turn."""
        return codes.WIND_DEAD if self.dead else ""

    def warning(self) -> str:
        """NO_WIND once the cups have been still for two days."""
        return codes.NO_WIND if self.quiet_s >= _QUIET_LIMIT_S else ""

    def clear_fault(self) -> None:
        """A person has seen to the cups."""
        self.dead, self.quiet_s = False, 0

    def snapshot(self) -> "tuple[bool, int, int]":
        """What restore() needs. In hours, so that it seldom changes."""
        return self.dead, (self.remaining_s + _HOUR_S - 1) // _HOUR_S, self.quiet_s // _HOUR_S

    def restore(self, dead: bool, hold_h: int, quiet_h: int) -> None:
        """After a reset. Nothing is known of the time without power, so it does not count as calm."""
        self.dead, self.quiet_s = self.dead or dead, quiet_h * _HOUR_S
        self.remaining_s = max(self.remaining_s, min(hold_h * _HOUR_S, self._hold_s))
