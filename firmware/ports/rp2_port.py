"""The Port of every Pico. port.py describes its methods."""

import machine

from loading import TYPE_CHECKING, unload
from ports import rp2_flash, scratch
from ports.port import GPS_BUFFER_BYTES, I2C_HZ, Port

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from machine import Pin

    from drivers.dc_motor import Lines
    from features import Settings
    from motion.stepper import PulseGenerator

unload(__name__)

_REASON = 0x08  # the watchdog's register
_TIMED_OUT = 1  # in that; machine.reset() goes through the watchdog too


class Rp2Port(Port):
    """Its pins are named as GP5."""

    has_small_heap = False

    def __init__(self) -> None:
        """Call while no file is open."""
        rp2_flash.remount()

    def _pin_id(self, name: str) -> int:
        return int(name[2:])

    def _i2c(self, bus: int, scl: "Pin", sda: "Pin") -> machine.I2C:
        return machine.I2C(bus, freq=I2C_HZ, scl=scl, sda=sda)

    def uart(self, section: "Settings") -> machine.UART:
        tx, rx = self.plain_pin(section["tx_pin"]), self.plain_pin(section["rx_pin"])
        return machine.UART(section["bus"], section["baud"], rxbuf=GPS_BUFFER_BYTES, timeout=0, tx=tx, rx=rx)

    def adc_span(self, _board: str) -> float:
        return 1.0

    def coil_timer(self, _index: int) -> "Any":
        return machine.Timer(-1)

    def pulses(self, index: int, step_pin: "Pin", dir_pin: "Pin", reverse: bool) -> "PulseGenerator":
        from ports import pio_pulses

        return pio_pulses.Pulses(index, step_pin, dir_pin, reverse)

    def lines(self, index: int, pins: "list[Pin]", off_level: int) -> "Lines":
        from ports import pio_lines

        return pio_lines.Lines(index, pins, off_level)

    def watch_stop(self, pin: "Pin", handler: "Callable[[Any], None]") -> None:
        pin.irq(handler, machine.Pin.IRQ_RISING, hard=True)

    def stop_address(self) -> int:
        return scratch.address(scratch.STOP_WORD)

    def timer(self) -> "Any":
        return rp2_flash.Timer(machine.Timer(-1))

    def was_watchdog(self) -> bool:
        if machine.reset_cause() != machine.WDT_RESET:
            return False
        return bool(machine.mem32[scratch.rp2_watchdog_address() + _REASON] & _TIMED_OUT)
