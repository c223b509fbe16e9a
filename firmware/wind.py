"""Decides when the wind calls for stowing, with hysteresis and a hold time."""

if False:  # for the type checker; costs nothing on the board
    from collections.abc import Callable
    from typing import Any


class WindWatch:
    """The meter has speed_m_per_s(), which is called once a second."""

    def __init__(self, meter: "Any", stow_m_per_s: float, resume_m_per_s: float, hold_s: int) -> None:
        self._meter = meter
        self._stow_m_per_s, self._resume_m_per_s, self._hold_s = stow_m_per_s, resume_m_per_s, hold_s
        self.speed_m_per_s = 0.0
        self.remaining_s = 0

    def update(self, note: "Callable[[str], None]") -> bool:
        """True from the first strong gust until it has been calm for the hold time."""
        self.speed_m_per_s = self._meter.speed_m_per_s()
        if self.speed_m_per_s >= (self._resume_m_per_s if self.remaining_s else self._stow_m_per_s):
            if not self.remaining_s:
                note("wind")
            self.remaining_s = self._hold_s
        elif self.remaining_s:
            self.remaining_s -= 1
            if not self.remaining_s:
                note("calm")
        return self.remaining_s > 0
