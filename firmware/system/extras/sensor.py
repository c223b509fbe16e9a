"""A sun sensor, and the closed loop that it serves."""

from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Callable

    from machine import I2C

    from drivers.sun_sensor import Channels
    from features import Need, Settings
    from feedback.loop import ClosedLoop
    from motion.motors import Motors
    from pointing.aim import Aim
    from ports.port import Port
    from storage.history import History

unload(__name__)

SETTINGS = """[sensor]
type none none|xy_sum|four_cells|two_cells
adc board board|ads1115
pins - pins
address 72 72 75
inverted false flag
field_deg 3 0.5 60.
sun_level 0.1 0.01 0.9
trim_right_deg 0 -5. 5.
trim_up_deg 0 -5. 5.
max_correction_deg 0.5 0.01 10.
search_deg - 0. 180."""

_ROW_SEARCH_DEG = 10
_ALL_ROUND_DEG = 180


def check(settings: "Settings", _given: "Settings", need: "Need") -> None:
    """Also adds the number of `channels`."""
    sensor, is_row = settings["sensor"], "axis2" not in settings
    if sensor["search_deg"] is None:
        sensor["search_deg"] = _ROW_SEARCH_DEG if is_row else _ALL_ROUND_DEG
    count = sensor["channels"] = {"none": 0, "two_cells": 2, "xy_sum": 3, "four_cells": 4}[sensor["type"]]
    need(not count or is_row == (count == 2), "sensor.type", "must be two_cells for one axis, and only then")
    pin_count = count if sensor["adc"] == "board" else 0
    problem = "must list %d pins for this sensor type and adc" % pin_count
    need(len(sensor["pins"] or ()) == pin_count, "sensor.pins", problem)
    need(
        settings["i2c"]["scl_pin"] or count == pin_count,
        "i2c.scl_pin",
        "is required for the clock, store or ADC",
    )


def build(
    port: "Port",
    settings: "Settings",
    i2c: "I2C | None",
    aim: "Aim",
    motors: "Motors",
    history: "History",
    ask_for_check: "Callable[[], None]",
) -> "ClosedLoop":
    """With the sensor on the board's own pins, or on an ADS1115."""
    from drivers.sun_sensor import SunSensor
    from feedback.loop import ClosedLoop
    from feedback.parts import Parts

    section, span = settings["sensor"], 1.0
    channels: Channels
    if section["pins"]:
        from drivers import adc_pins

        channels = adc_pins.AdcPins([port.adc(name) for name in section["pins"]])
        span = port.adc_span(settings["board"])
    else:
        from drivers import ads1115

        assert i2c
        channels = ads1115.Ads1115(i2c, section["address"], section["channels"])
    sensor = SunSensor(channels, section["channels"], section["inverted"], section["sun_level"], span)
    return ClosedLoop(Parts(sensor, aim, motors, history, ask_for_check, section))
