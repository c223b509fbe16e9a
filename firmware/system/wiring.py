"""The only place where settings become pins, buses and drivers. A driver is imported only if it is used."""

from time import sleep_us

import machine
from machine import Pin

from drivers.power import Power
from drivers.switch import Switch
from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from typing import Any

    from drivers.four_wire import FourWire
    from drivers.stop_input import StopInput
    from drivers.sun_sensor import Channels
    from feedback.gauge import Sensor
    from motion.stepper import PulseGenerator
    from protection.wind import WindMeter
    from storage.records import Medium
    from system.schema import Settings
    from timekeeping.gps import Receiver

unload(__name__)

# For the two axes. The port keeps 5 for servos and 6 for the ADC, and a pyboard dims its LEDs with 2 and 3.
_STM32_STEP_TIMERS = (4, 9)
_STM32_STOP_TIMER = 10
_STOP_POLL_HZ = 200
_STM32_SCRATCH = 0x40002898  # a word that outlasts a reset: the RTC's BKP18R
_I2C_HZ = 100000  # the DS1307, and the AT24C32 at 3.3 V, go no faster
_I2C_HALF_CLOCK_US = 5
_I2C_BYTE_EDGES = 18  # of SCL, with the acknowledgement
_GPS_BUFFER_BYTES = 1024


def _pin(name: str, mode: int = Pin.IN, pull: "int | None" = None, **level: int) -> Pin:
    # The STM32 boards' own names clash with the CPU's; Pin.cpu is unambiguous.
    which = int(name[2:]) if name[0] == "G" else getattr(Pin.cpu, name[1:])
    return Pin(which, mode, pull, **level)  # type: ignore[arg-type]  # the stubs lack a pull of None


def _output(name: str, level: int = 0) -> Pin:
    return _pin(name, Pin.OUT, value=level)


def _input(name: str) -> Pin:
    return _pin(name, Pin.IN, Pin.PULL_UP)


def switch(name: "str | None", level: str) -> "Switch | None":
    """None if it is not wired."""
    return Switch(_input(name), level == "high") if name else None


def i2c_bus(settings: "Settings") -> "machine.I2C | None":
    """None if it is not wired."""
    section = settings["i2c"]
    if not section["scl_pin"]:
        return None
    # A reset in the middle of a read leaves a chip holding SDA low until it is clocked on.
    sda, scl = _input(section["sda_pin"]), _pin(section["scl_pin"], Pin.OPEN_DRAIN, value=1)
    for edge in range(0 if sda.value() else _I2C_BYTE_EDGES):
        scl.value(edge & 1)
        sleep_us(_I2C_HALF_CLOCK_US)
    if "pico" in settings["board"]:
        return machine.I2C(section["bus"], freq=_I2C_HZ, scl=scl, sda=sda)
    return machine.I2C(section["bus"], freq=_I2C_HZ)


def _four_wire(pico: bool, index: int, axis: "Settings") -> "FourWire":
    from drivers import four_wire

    timer: Any  # the stubs of both kinds lack `period` with `tick_hz`
    if pico:
        timer = machine.Timer(-1)
    else:
        import pyb

        # All of an STM32's soft timers together get one call a millisecond.
        timer = pyb.Timer(_STM32_STEP_TIMERS[index])
    return four_wire.FourWire([_output(name) for name in axis["coil_pins"]], timer, axis["reverse"])


def _step_and_dir(pico: bool, index: int, axis: "Settings") -> "PulseGenerator":
    step_pin, dir_pin = _output(axis["step_pin"]), _output(axis["dir_pin"])
    if pico:
        from drivers import pio_pulses

        return pio_pulses.Pulses(index, step_pin, dir_pin, axis["reverse"])
    from drivers import timer_pulses

    return timer_pulses.Pulses(_STM32_STEP_TIMERS[index], step_pin, dir_pin, axis["reverse"])


def motor_drivers(settings: "Settings", axes: "list[Settings]") -> "tuple[list[Any], list[FourWire], Power]":
    """A driver for each axis, those of them that drive coils, and what switches their power."""
    section, pico = settings["motors"], "pico" in settings["board"]
    off_level = section["enable_level"] == "low"
    enable_pin = _output(section["enable_pin"], off_level) if section["enable_pin"] else None
    coils = [_four_wire(pico, index, axis) for index, axis in enumerate(axes) if axis["coil_pins"]]
    generators: list[Any] = list(coils)
    generators += [_step_and_dir(pico, index, axis) for index, axis in enumerate(axes) if axis["step_pin"]]
    if "drive_pins" in axes[0]:
        from system import dc_wiring

        generators = dc_wiring.motors(settings, axes, _STM32_STEP_TIMERS, _output, _input)
    return generators, coils, Power(enable_pin, off_level, coils)


def stop_input(
    settings: "Settings", generators: "list[Any]", coils: "list[FourWire]", power: Power
) -> "StopInput":
    """The button breaks a loop to ground, so a cut wire stops the motors too. Call after wind_meter()."""
    from drivers.stop_input import StopInput

    cuts = [driver.release for driver in coils]
    if settings["motors"]["enable_pin"]:
        cuts.append(power.disable)
    elif not coils:
        cuts += [generator.freeze for generator in generators]
    pin, word = _input(settings["safety"]["estop_pin"]), _STM32_SCRATCH
    if "pico" in settings["board"]:
        from drivers import rp2_watchdog

        word = rp2_watchdog.address_of(rp2_watchdog.SCRATCH0)
    stop = StopInput(pin, cuts, machine.mem32, word)
    try:
        pin.irq(stop.sense, Pin.IRQ_RISING, hard=True)
    except OSError:
        import pyb

        # An STM32 has one interrupt for each pin number, and the anemometer has taken this one.
        timer: Any = pyb.Timer(_STM32_STOP_TIMER)
        timer.init(period=1, tick_hz=_STOP_POLL_HZ, callback=stop.sense)
    stop.sense(None)  # a loop that is open already makes no edge
    return stop


def medium(section: "Settings", i2c: "machine.I2C | None") -> "Medium | None":
    """None if nothing is to be kept."""
    if section["type"] == "flash":
        from drivers import flash_files

        return flash_files.Files()
    if section["type"] == "at24c32":
        from drivers import at24c32

        assert i2c
        return at24c32.Eeprom(i2c, section["address"])
    return None


def sun_sensor(settings: "Settings", i2c: "machine.I2C | None") -> "Sensor":
    """On the board's own pins or on an ADS1115."""
    from drivers.sun_sensor import SunSensor

    section, span = settings["sensor"], 1.0
    channels: Channels
    if section["pins"]:
        from drivers import adc_pins

        channels = adc_pins.AdcPins([machine.ADC(_pin(name)) for name in section["pins"]])
        if settings["board"] == "stm32f4disc":
            from drivers import adc_reference

            span = adc_reference.span()
    else:
        from drivers import ads1115

        assert i2c
        channels = ads1115.Ads1115(i2c, section["address"], section["channels"])
    return SunSensor(channels, section["channels"], section["inverted"], section["sun_level"], span)


def wind_meter(section: "Settings") -> "WindMeter":
    """Cups or a relay."""
    pin = _input(section["pin"])
    if section["type"] == "pulses":
        from drivers import anemometer

        return anemometer.Anemometer(pin, section["m_per_s_per_hz"])
    from drivers import wind_contact

    return wind_contact.WindContact(Switch(pin, section["level"] == "high"), section["stow_m_per_s"])


def gps_receiver(settings: "Settings") -> "Receiver":
    """On a UART that never waits."""
    from drivers import nmea

    section = settings["gps"]
    pins: Settings = {}
    if "pico" in settings["board"]:
        pins = {"tx": _pin(section["tx_pin"]), "rx": _pin(section["rx_pin"])}
    uart = machine.UART(section["bus"], section["baud"], rxbuf=_GPS_BUFFER_BYTES, timeout=0, **pins)
    return nmea.NmeaReceiver(uart)
