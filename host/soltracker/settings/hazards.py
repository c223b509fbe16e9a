"""Pins that are free on the chip, but share a wire with something on the board.

These rules are the host's alone: a board that is wired against them may never get as far as saying so.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from soltracker.runtime.loader import Runtime

_BOOT_BUTTON = "is the boot-mode button: if it is low at a reset, the tracker does not start"
_SPI_FLASH = "leads to the flash chip that some Black Pills have on their back"
# MISO is on PB4 on version 2.0 of the board, and on PA6 on the others.
SPI_FLASH_PINS, SPI_FLASH_MISO_PINS = ("PA4", "PA5", "PA7"), {"V13": "PA6", "V20": "PB4", "V31": "PA6"}

# What the wire on a pin does to it. An ENABLE or DC drive line has a resistor to its off level.
_READ, _PULLED_LOW, _PULLED_HIGH, _DRIVEN, _BUS = "read", "pulled low", "pulled high", "driven", "bus"
_ANY = (_READ, _PULLED_LOW, _PULLED_HIGH, _DRIVEN, _BUS)


@dataclass(frozen=True)
class _Shared:
    pins: str
    what: str
    fails: tuple[str, ...] = ()  # any other use is only in doubt
    harmless: tuple[str, ...] = ()
    advice: str = "It may not work here"


_BOOT1 = _Shared("PB2", "is BOOT1, which the board pulls low", harmless=(_PULLED_LOW, _DRIVEN))
_LEAKY = _Shared(
    " ".join(f"GP{number}" for number in range(29)),
    "of an early RP2350 can hold itself high against a pull-down of 10 kohm (erratum E9)",
    advice="Give it 4.7 kohm to ground",
    harmless=(_READ, _PULLED_HIGH, _DRIVEN, _BUS),
)
_SHARED = {
    "pico2": [_LEAKY],
    "pico2_w": [_LEAKY],
    "pybv11": [_Shared("PB3", _BOOT_BUTTON, (_READ, _PULLED_LOW))],
    "blackpill": [
        _Shared("PA0", _BOOT_BUTTON, (_READ, _PULLED_LOW)),
        _BOOT1,
        _Shared(" ".join((*SPI_FLASH_PINS, *SPI_FLASH_MISO_PINS.values())), _SPI_FLASH),
    ],
    "stm32f4disc": [
        _Shared("PE0 PE1", "is driven by the board's accelerometer", _ANY),
        _Shared("PC3", "is driven by the board's microphone", _ANY),
        _Shared("PC0", "switches the board's USB power", _ANY),
        _Shared("PA5 PA6 PA7 PE3", "leads to the board's accelerometer"),
        _Shared("PA4 PC7 PC10 PC12 PD4 PB6 PB9", "leads to the board's audio chip", harmless=(_BUS,)),
        _Shared("PD5", "is the fault output of the board's USB power switch"),
        _Shared("PD12 PD13 PD15", "has an LED, which MicroPython switches at each start"),
        _BOOT1,
    ],
}


class Hazard(NamedTuple):
    """`fatal` if the pin cannot do this job, and else it may not."""

    name: str
    problem: str
    fatal: bool


def used_pins(settings: dict) -> Iterator[tuple[str, str]]:
    """Each pin of checked settings, after the name of its setting."""
    return Runtime().load("ports.boards").in_use(settings)


def _use(settings: dict, name: str) -> str:
    section, key = name.split(".")
    if section in ("i2c", "gps"):
        return _BUS
    if key == "enable_pin":
        return _PULLED_HIGH if settings["motors"]["enable_level"] == "low" else _PULLED_LOW
    if key == "drive_pins":
        return _PULLED_HIGH if settings["motors"]["relay_level"] == "low" else _PULLED_LOW
    if key == "coil_pins":
        return _PULLED_LOW  # by the ULN2003's input
    return _DRIVEN if key in ("step_pin", "dir_pin") else _READ


def find(settings: dict) -> list[Hazard]:
    """For checked settings."""
    found = []
    for name, pin in used_pins(settings):
        use = _use(settings, name)
        for shared in _SHARED.get(settings["board"], ()):
            if pin in shared.pins.split() and use not in shared.harmless:
                fatal = use in shared.fails
                advice = "Choose another pin" if fatal else shared.advice
                found.append(Hazard(name, f"{pin} {shared.what}. {advice}", fatal))
    return found
