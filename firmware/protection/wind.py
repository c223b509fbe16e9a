"""Decides when the wind calls for stowing, with hysteresis and a hold time."""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    class WindMeter(Protocol):
        """An anemometer or a wind relay."""

        def speed_m_per_s(self) -> float:
            """Called once a second."""


class WindWatch:
    """The stow is in force while `remaining_s` is above 0."""

    def __init__(
        self,
        meter: "WindMeter",
        note: "Callable[[str], None]",
        stow_m_per_s: float,
        resume_m_per_s: float,
        hold_s: int,
    ) -> None:
        self._meter, self._note = meter, note
        self._stow_m_per_s, self._resume_m_per_s, self._hold_s = stow_m_per_s, resume_m_per_s, hold_s
        self.speed_m_per_s = 0.0
        self.remaining_s = 0

    def update(self) -> bool:
        """Call once a second. True from the first strong gust until it has been calm for the hold time."""
        self.speed_m_per_s = self._meter.speed_m_per_s()
        if self.speed_m_per_s >= (self._resume_m_per_s if self.remaining_s else self._stow_m_per_s):
            if not self.remaining_s:
                self._note("wind")
            self.remaining_s = self._hold_s
        elif self.remaining_s:
            self.remaining_s -= 1
            if not self.remaining_s:
                self._note("calm")
        return self.remaining_s > 0
