"""A cup anemometer that closes a contact as it turns."""

from time import ticks_ms, ticks_us

from port import const, ticks_diff

if False:  # for the type checker; costs nothing on the board
    from typing import Any

_BOUNCE_US = const(2000)


class Anemometer:
    """Pulses are counted in a hard interrupt, because soft ones get dropped."""

    def __init__(self, pin: "Any", m_per_s_per_hz: float) -> None:
        self._m_per_s_per_hz = m_per_s_per_hz
        self._pulses = self._pulse_us = 0
        self._marks = [(0, ticks_ms())] * 3
        pin.irq(self._count, pin.IRQ_FALLING, hard=True)

    def _count(self, _pin: "Any") -> None:
        now_us = ticks_us()
        if not 0 <= ticks_diff(now_us, self._pulse_us) < _BOUNCE_US:
            self._pulses = (self._pulses + 1) & 0xFFFF
            self._pulse_us = now_us

    def speed_m_per_s(self) -> float:
        """Call once a second. The mean over three calls, which is how a gust is defined."""
        pulses, now_ms = self._pulses, ticks_ms()
        old_pulses, old_ms = self._marks[0]
        self._marks = self._marks[1:] + [(pulses, now_ms)]
        return (
            ((pulses - old_pulses) & 0xFFFF)
            * 1000
            / max(ticks_diff(now_ms, old_ms), 1000)
            * self._m_per_s_per_hz
        )
