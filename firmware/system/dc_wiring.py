"""From the settings of DC motors to their pins and drivers."""

from drivers.dc_motor import DcMotor
from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Callable

    from machine import Pin

    from drivers.dc_motor import Counter, Lines
    from system.schema import Settings

unload(__name__)


def _lines(board: str, index: int, stm32_timer: int, pins: "list[Pin]", off_level: int) -> "Lines":
    if "pico" in board:
        from drivers import pio_lines

        return pio_lines.Lines(index, pins, off_level)
    from drivers import timer_lines

    return timer_lines.Lines(stm32_timer, pins, off_level)


def _counter(pins: "list[Pin]", axis: "Settings") -> "Counter":
    if len(pins) > 1:
        from drivers.quadrature import Quadrature

        return Quadrature(*pins)
    from drivers.single_channel import SingleChannel

    return SingleChannel(pins[0], axis["speed_deg_per_s"] * axis["gear_ratio"] * axis["steps_per_turn"] / 360)


def motors(
    settings: "Settings",
    axes: "list[Settings]",
    stm32_timers: "tuple[int, ...]",
    output: "Callable[[str, int], Pin]",
    pulled_up: "Callable[[str], Pin]",
) -> "list[DcMotor]":
    """One for each axis, switched off. The two functions make a pin from its name."""
    shared, found = settings["motors"], []
    off_level = int(shared["relay_level"] == "low")
    for index, axis in enumerate(axes):
        outputs = [output(name, off_level) for name in axis["drive_pins"]]
        dir_pin = outputs.pop() if shared["driver"] == "pwm_dir" else None
        counter = _counter([pulled_up(name) for name in axis["pulse_pins"]], axis)
        lines = _lines(settings["board"], index, stm32_timers[index], outputs, off_level)
        found.append(DcMotor(lines, dir_pin, counter, axis["reverse"]))
    return found
