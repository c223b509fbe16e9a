"""A cup anemometer that closes a contact as it turns."""

from time import ticks_ms, ticks_us

from loading import TYPE_CHECKING
from timekeeping.ticks import ticks_diff

if TYPE_CHECKING:
    from machine import Pin

_BOUNCE_US = 2000
_GUST_S = 3  # how a gust is defined
_COUNT_MASK = 0xFFFF  # keeps the count a small integer, which needs no heap


class Anemometer:
    """Pulses are counted in a hard interrupt, because soft ones get dropped."""

    def __init__(self, pin: "Pin", m_per_s_per_hz: float) -> None:
        self._m_per_s_per_hz = m_per_s_per_hz
        self._pulses = self._pulse_us = 0
        self._marks = [(0, ticks_ms())] * _GUST_S
        pin.irq(self._count, pin.IRQ_FALLING, hard=True)

    def _count(self, _pin: "Pin") -> None:
        now_us = ticks_us()
        if not 0 <= ticks_diff(now_us, self._pulse_us) < _BOUNCE_US:
            self._pulses = (self._pulses + 1) & _COUNT_MASK
            self._pulse_us = now_us

    def speed_m_per_s(self) -> float:
        """Call once a second. The mean over a gust."""
        pulses, now_ms = self._pulses, ticks_ms()
        old_pulses, old_ms = self._marks[0]
        self._marks = self._marks[1:] + [(pulses, now_ms)]
        hz = ((pulses - old_pulses) & _COUNT_MASK) * 1000 / max(ticks_diff(now_ms, old_ms), 1000)
        return hz * self._m_per_s_per_hz
