"""The Port of the STM32F4 boards. port.py describes its methods."""

import machine
import pyb

from loading import TYPE_CHECKING, unload
from ports.port import GPS_BUFFER_BYTES, I2C_HZ, Port
from ports.scratch import STM32_FIRST_ADDRESS

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from machine import Pin

    from drivers.dc_motor import Lines
    from features import Settings
    from motion.stepper import PulseGenerator

unload(__name__)

# For the two axes. MicroPython keeps 5 for servos and 6 for the ADC. A pyboard dims its LEDs with 2 and 3.
_AXIS_TIMERS = (4, 9)
_STOP_TIMER = 10
_STOP_POLL_HZ = 200


class Stm32Port(Port):
    """Its pins are named as PB5."""

    has_small_heap = True

    def _pin_id(self, name: str) -> "Any":
        # The boards' own names clash with the CPU's; Pin.cpu is unambiguous.
        return getattr(machine.Pin.cpu, name[1:])

    def _i2c(self, bus: int, _scl: "Pin", _sda: "Pin") -> machine.I2C:
        return machine.I2C(bus, freq=I2C_HZ)

    def uart(self, section: "Settings") -> machine.UART:
        return machine.UART(section["bus"], section["baud"], rxbuf=GPS_BUFFER_BYTES, timeout=0)

    def adc_span(self, board: str) -> float:
        if board != "stm32f4disc":
            return 1.0
        from ports import adc_reference

        return adc_reference.span()

    def coil_timer(self, index: int) -> "Any":
        # All the soft timers together get one call a millisecond.
        return pyb.Timer(_AXIS_TIMERS[index])

    def pulses(self, index: int, step_pin: "Pin", dir_pin: "Pin", reverse: bool) -> "PulseGenerator":
        from ports import timer_pulses

        return timer_pulses.Pulses(_AXIS_TIMERS[index], step_pin, dir_pin, reverse)

    def lines(self, index: int, pins: "list[Pin]", off_level: int) -> "Lines":
        from ports import timer_lines

        return timer_lines.Lines(_AXIS_TIMERS[index], pins, off_level)

    def watch_stop(self, pin: "Pin", handler: "Callable[[Any], None]") -> None:
        try:
            pin.irq(handler, machine.Pin.IRQ_RISING, hard=True)
        except OSError:
            # There is one interrupt for each pin number, and the anemometer has taken this one.
            timer: Any = pyb.Timer(_STOP_TIMER)  # the stubs lack `period` with `tick_hz`
            timer.init(period=1, tick_hz=_STOP_POLL_HZ, callback=handler)

    def stop_address(self) -> int:
        return STM32_FIRST_ADDRESS

    def timer(self) -> "Any":
        return machine.Timer(-1)

    def was_watchdog(self) -> bool:
        return machine.reset_cause() == machine.WDT_RESET
