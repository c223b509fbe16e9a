"""A contact on a pin: home switch, emergency stop or wind relay."""

if False:  # for the type checker; costs nothing on the board
    from typing import Any


class Switch:
    """Active when the pin is at `level`."""

    def __init__(self, pin: "Any", level: int) -> None:
        self._pin, self._level = pin, level

    def active(self) -> bool:
        """Two reads must agree, so that a spike from a motor cable does not count."""
        return self._pin.value() == self._level and self._pin.value() == self._level
