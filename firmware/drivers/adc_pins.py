"""The board's own ADC pins as sensor channels."""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from machine import ADC


class AdcPins:
    """Averages four conversions of each pin."""

    def __init__(self, adcs: "list[ADC]") -> None:
        self._readers = [adc.read_u16 for adc in adcs]

    def read(self) -> "list[int]":
        """Each channel, 0 to 65535."""
        return [(read() + read() + read() + read()) >> 2 for read in self._readers]
