"""What start-up needs of a board: pins, buses and timers. rp2_port.py and stm32_port.py are the two kinds."""

from time import sleep_us

from machine import ADC, Pin

from drivers.switch import Switch
from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from machine import I2C, UART

    from drivers.dc_motor import Lines
    from features import Settings
    from motion.stepper import PulseGenerator

unload(__name__)

I2C_HZ = 100000  # the DS1307, and the AT24C32 at 3.3 V, go no faster
GPS_BUFFER_BYTES = 1024
_I2C_HALF_CLOCK_US = 5
_I2C_BYTE_EDGES = 18  # of SCL, with the acknowledgement


class Port:
    """`index` is an axis's, from 0. Pins have the names that the settings give them."""

    has_small_heap: bool

    if TYPE_CHECKING:

        def _pin_id(self, name: str) -> Any:
            """What machine.Pin takes."""

        def _i2c(self, bus: int, scl: Pin, sda: Pin) -> I2C:
            """The hardware's bus on these pins."""

        def uart(self, section: Settings) -> UART:
            """A UART that never waits, on the pins of [gps]."""

        def adc_span(self, board: str) -> float:
            """The ADC's full scale, as a share of 3.3 V."""

        def coil_timer(self, index: int) -> Any:
            """A timer that is fast enough to step a four-wire motor."""

        def pulses(self, index: int, step_pin: Pin, dir_pin: Pin, reverse: bool) -> PulseGenerator:
            """Makes a step driver's pulses in the background."""

        def lines(self, index: int, pins: list[Pin], off_level: int) -> Lines:
            """A DC motor's outputs, which switch off by themselves."""

        def watch_stop(self, pin: Pin, handler: Callable[[Any], None]) -> None:
            """Have a hard interrupt call the handler when the pin rises."""

        def stop_address(self) -> int:
            """The address of a word that outlasts a reset, for the emergency stop."""

        def timer(self) -> Any:
            """A soft timer whose callback may use files."""

        def was_watchdog(self) -> bool:
            """Whether the watchdog caused the last reset."""

    def plain_pin(self, name: str, mode: int = Pin.IN, pull: "int | None" = None, **level: int) -> Pin:
        """An input with no pull-up, unless told otherwise."""
        return Pin(self._pin_id(name), mode, pull, **level)  # type: ignore[arg-type]  # the stubs lack None

    def output(self, name: str, level: int = 0) -> Pin:
        """An output that is at this level from the start."""
        return self.plain_pin(name, Pin.OUT, value=level)

    def pulled_up(self, name: str) -> Pin:
        """An input with the pull-up on."""
        return self.plain_pin(name, Pin.IN, Pin.PULL_UP)

    def adc(self, name: str) -> ADC:
        """An analogue input."""
        return ADC(self.plain_pin(name))

    def switch(self, name: "str | None", level: str) -> "Switch | None":
        """A switch that is active at this level. None if it is not wired."""
        return Switch(self.pulled_up(name), level == "high") if name else None

    def i2c_bus(self, section: "Settings") -> "I2C | None":
        """The bus on the pins of [i2c]. None if it is not wired."""
        if not section["scl_pin"]:
            return None
        # A reset in the middle of a read leaves a chip holding SDA low until it is clocked on.
        sda = self.pulled_up(section["sda_pin"])
        scl = self.plain_pin(section["scl_pin"], Pin.OPEN_DRAIN, value=1)
        for edge in range(0 if sda.value() else _I2C_BYTE_EDGES):
            scl.value(edge & 1)
            sleep_us(_I2C_HALF_CLOCK_US)
        return self._i2c(section["bus"], scl, sda)
