"""The reference of an F4DISCOVERY's ADC. It is the board's supply: 3.3 V less a diode's drop."""

import machine

from loading import unload

unload(__name__)

_VREFINT_CAL = 0x1FFF7A2A  # the factory's 12-bit reading of the chip's inner reference, at 3.3 V
_READINGS = 16
_LOWEST_SPAN = 2.7 / 3.3
_USUAL_SPAN = 3.0 / 3.3
_HIGHEST_SPAN = 3.6 / 3.3


def span() -> float:
    """Full scale as a share of 3.3 V, measured against the inner reference if that can be believed."""
    read = machine.ADC(machine.ADC.CORE_VREF).read_u16
    read()  # the reference takes 10 us to start
    counts = sum(read() >> 4 for _ in range(_READINGS))
    measured = machine.mem16[_VREFINT_CAL] * _READINGS / (counts or 1)
    return measured if _LOWEST_SPAN <= measured <= _HIGHEST_SPAN else _USUAL_SPAN
