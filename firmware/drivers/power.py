"""Motor power: the step drivers' shared ENABLE line, or the coils of four-wire motors."""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from machine import Pin

    from drivers.four_wire import FourWire


class Power:
    """`enable_pin` is None where ENABLE is not wired."""

    def __init__(self, enable_pin: "Pin | None", off_level: int, coil_drivers: "list[FourWire]") -> None:
        self._enable_pin, self._off_level, self._coil_drivers = enable_pin, off_level, coil_drivers

    def disable(self) -> None:
        """Switch off by the ENABLE line. The stop input's handler calls this, so it has no branch."""
        self._enable_pin.value(self._off_level)  # type: ignore[union-attr]

    def switch(self, on: bool) -> None:
        """All motors on or off."""
        if self._enable_pin:
            self._enable_pin.value(self._off_level != on)
        for driver in self._coil_drivers:
            driver.power(on)
