"""The wind watch of the tracker that tells its group the wind. No follower may miss a gust."""

from loading import TYPE_CHECKING, unload
from protection.wind import GALE_M_PER_S, WindWatch

if TYPE_CHECKING:
    from collections.abc import Callable

    from features import Settings
    from protection.wind import WindMeter

unload(__name__)


class WindSharer(WindWatch):
    """`settings` is [wind].

    A gust is kept until the broker has taken it. One that holds this mount in its stow is then repeated for
    `silence_s`, so a follower either hears it or stows for the silence.
    """

    def __init__(
        self,
        meter: "WindMeter",
        note: "Callable[[str, int, bool], None]",
        settings: "Settings",
        silence_s: int,
    ) -> None:
        super().__init__(meter, note, settings)
        self._silence_s, self._repeat_s = silence_s, 0
        self._last_m_per_s = self._unsent_m_per_s = self._sending_m_per_s = self._storm_m_per_s = 0.0

    def update(self) -> bool:
        """Call once a second, also while there is no broker."""
        is_stowed, speed_m_per_s = super().update(), self.speed_m_per_s
        # A contact knows no speed, and dead cups stow the field as they do this mount.
        if self.dead or (speed_m_per_s and not self.meter.has_cups):
            speed_m_per_s = GALE_M_PER_S
        elif is_stowed and speed_m_per_s >= self._resume_m_per_s:
            speed_m_per_s = max(speed_m_per_s, self._stow_m_per_s)  # for a follower that has just started
        self._last_m_per_s, self._unsent_m_per_s = speed_m_per_s, max(self._unsent_m_per_s, speed_m_per_s)
        if self._repeat_s:
            self._repeat_s -= 1
        else:
            self._storm_m_per_s = 0
        return is_stowed

    def report_m_per_s(self) -> float:
        """What to publish now."""
        self._sending_m_per_s = max(self._sending_m_per_s, self._unsent_m_per_s, self._last_m_per_s)
        self._unsent_m_per_s = 0
        return max(self._sending_m_per_s, self._storm_m_per_s)

    def delivered(self) -> None:
        """The broker has taken the last report."""
        if self._sending_m_per_s >= self._stow_m_per_s:
            self._storm_m_per_s = max(self._storm_m_per_s, self._sending_m_per_s)
            self._repeat_s = self._silence_s
        self._sending_m_per_s = 0
