"""The board's own ADC pins as sensor channels."""

if False:  # for the type checker; costs nothing on the board
    from typing import Any


class AdcPins:
    """Averages four conversions of each pin."""

    def __init__(self, adcs: "list[Any]") -> None:
        self._readers = [adc.read_u16 for adc in adcs]

    def read(self) -> "list[int]":
        """Each channel, 0 to 65535."""
        return [(read() + read() + read() + read()) >> 2 for read in self._readers]
