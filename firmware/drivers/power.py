"""Motor power: the step drivers' shared ENABLE line, or the coils of four-wire motors."""

if False:  # for the type checker; costs nothing on the board
    from typing import Any


class Power:
    """`enable_pin` is None where ENABLE is not wired."""

    def __init__(self, enable_pin: "Any", off_level: int, coil_drivers: "list[Any]") -> None:
        self._enable_pin, self._off_level, self._coil_drivers = enable_pin, off_level, coil_drivers

    def switch(self, on: bool) -> None:
        """All motors on or off."""
        if self._enable_pin:
            self._enable_pin.value(self._off_level != on)
        for driver in self._coil_drivers:
            driver.power(on)
