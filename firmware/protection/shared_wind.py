"""The wind as another tracker reports it. Silence counts as too much."""

from loading import TYPE_CHECKING, unload
from protection.wind import GALE_M_PER_S, WindWatch

if TYPE_CHECKING:
    from collections.abc import Callable

    from features import Settings

unload(__name__)

_FIRST_WORD_S = 30  # after a start, for joining and connecting


class _Reports:
    """A WindMeter. It reads the strongest report since it was last read, or else the last one."""

    has_cups = False

    def __init__(self, allowed_s: int) -> None:
        self.allowed_s, self.silent_s = allowed_s, 0
        self._last_m_per_s = self._peak_m_per_s = 0.0

    def add(self, speed_m_per_s: float, allowed_s: int) -> None:
        self._last_m_per_s, self._peak_m_per_s = speed_m_per_s, max(self._peak_m_per_s, speed_m_per_s)
        self.allowed_s, self.silent_s = allowed_s, 0

    def speed_m_per_s(self) -> float:
        self.silent_s += 1
        speed_m_per_s, self._peak_m_per_s = max(self._peak_m_per_s, self._last_m_per_s), 0
        return GALE_M_PER_S if self.silent_s > self.allowed_s else speed_m_per_s


class SharedWind(WindWatch):
    """`settings` is [wind]. After a start the mount keeps still, until the first report or the stow."""

    def __init__(
        self, note: "Callable[[str, int, bool], None]", settings: "Settings", silence_s: int
    ) -> None:
        self._reports, self.silence_s = _Reports(max(silence_s, _FIRST_WORD_S)), silence_s
        self.period_s: int | None = None  # between the last two reports
        self._has_heard = False
        super().__init__(self._reports, note, settings)
        self.settling_s = self._reports.allowed_s + 1

    def hear(self, speed_m_per_s: float) -> None:
        """Take a report."""
        self.period_s = self._reports.silent_s if self._has_heard else None
        self._reports.add(speed_m_per_s, self.silence_s)
        self.settling_s, self._has_heard = 0, True

    def is_too_slow(self) -> bool:
        """Whether the reports do come, but with gaps that can count as silence."""
        return self.period_s is not None and self.period_s >= self.silence_s

    def is_silent(self) -> bool:
        """Whether no report has come for too long."""
        return self._reports.silent_s > self._reports.allowed_s

    def update(self) -> bool:
        """Call once a second. It logs a stow that is for silence as such."""
        if self._reports.silent_s == self._reports.allowed_s and not self.remaining_s:
            self._note("wind_lost", 0, False)
        if self.settling_s and self.remaining_s:
            self.remaining_s += 1  # a second with no report yet does not count as calm
        elif self.remaining_s == 1 and self._reports.silent_s:
            self.remaining_s += 1  # only a fresh report ends the stow, since the link may have just failed
        return super().update()
