"""Wires the simulated world to the emulated Pico: step edges turn its motors; its sensor feeds the ADC."""

import datetime as dt
import json
import random
from typing import Any

from soltracker import bundle
from soltracker.config import checked
from soltracker.emulator import EmulatedPico
from soltracker.sim.motor import Motor
from soltracker.sim.simulation import EPOCH, sun_table
from soltracker.sim.sky import SunPath
from soltracker.sim.world import World


class EmulatedRig:
    """The world's time starts at `start` and follows the emulator's. `start_deg` places the axes."""

    def __init__(
        self,
        pico: EmulatedPico,
        given: dict,
        start: dt.datetime,
        start_deg: list[float],
        misalign_deg: tuple[float, float, float] = (0, 0, 0),
    ) -> None:
        self.pico, self.given = pico, given
        settings = checked(given)
        start_s = (start - EPOCH).total_seconds()
        self._origin_s = start_s - pico.seconds
        sun = SunPath(start_s - 43200, lambda day: sun_table(settings["site"], start_s + day * 86400 - 43200))
        self.world = world = World(settings, start_s, sun, random.Random, misalign_deg)
        self.step_times_s: list[list[float]] = [[] for _ in world.motors]
        for motor, axis, angle_deg, times_s in zip(world.motors, world.axes, start_deg, self.step_times_s):
            motor.shaft_deg = motor.load_deg = angle_deg
            if axis["step_pin"]:
                self._wire_steps(motor, axis, times_s)
            for name in axis["coil_pins"] or ():
                self._wire_output(name, axis["coil_pins"][3])
        if settings["motors"]["enable_pin"]:
            self._wire_output(settings["motors"]["enable_pin"], "")
        self.refresh_inputs()
        self._chip: Any = None
        self._written = bytearray()
        if settings["i2c"]["scl_pin"]:
            self._gpio(settings["i2c"]["sda_pin"]).set_input_value(True)
            self._wire_i2c(pico.mcu.i2c[settings["i2c"]["bus"]])
        self._convert = pico.mcu.adc.on_adc_read
        pico.mcu.adc.on_adc_read = self._on_adc_read

    def sync(self) -> float:
        """Bring the world's time up to the emulator's, and return it in seconds since 2000."""
        self.world.board.now_s = self._origin_s + self.pico.seconds
        return self.world.board.now_s

    def set_time(self, now_s: float) -> None:
        """Make this the true time, and the clock chip's, keeping the chip's rate."""
        self._origin_s = now_s - self.pico.seconds
        self.sync()
        self.world.oscillator.set(now_s)

    def _gpio(self, name: str) -> Any:
        return self.pico.mcu.gpio[int(name[2:])]

    def refresh_inputs(self) -> None:
        """Drive each switch's pin as the world has it."""
        for name, level in self.world.board.inputs.items():
            self._gpio(name).set_input_value(bool(level()))

    def _wire_output(self, name: str, watched: str) -> None:
        pin, board = self._gpio(name), self.world.board

        def changed(*_: object) -> None:
            board.outputs.pop(name, None)
            if pin.output_enable:
                board.outputs[name] = int(pin.output_value)
            board.watchers.get(watched, lambda: None)()

        pin.add_listener(changed)

    def _wire_steps(self, motor: Motor, axis: dict, times_s: list[float]) -> None:
        step, direction = self._gpio(axis["step_pin"]), self._gpio(axis["dir_pin"])

        def changed(*_: object) -> None:
            if step.output_enable and step.output_value and self.world.enabled():
                times_s.append(self.pico.seconds)
                motor.turn(1 if direction.output_value else -1)
                self.refresh_inputs()

        step.add_listener(changed)

    def _wire_i2c(self, bus: Any) -> None:
        def flush() -> None:
            if self._written:
                self._chip.write(bytes(self._written))
                self._written.clear()

        def connect(address: int, _mode: object) -> None:
            self.sync()
            flush()
            self._chip = self.world.board.i2c_chips.get(address)
            self._latched: bytes | None = None
            bus.complete_connect(bool(self._chip and self._chip.ready()))

        def write(value: int) -> None:
            self._written.append(value)
            bus.complete_write(True)

        def read(_ack: bool) -> None:
            if self._latched is None:
                self._latched = self._chip.read(256) + b"\xff"
            value, self._latched = self._latched[0], self._latched[1:]
            bus.complete_read(value)

        def stop() -> None:
            flush()
            bus.complete_stop()

        bus.on_connect, bus.on_write_byte, bus.on_read_byte, bus.on_stop = connect, write, read, stop

    def _on_adc_read(self, channel: int) -> None:
        self.sync()
        self.pico.mcu.adc.channel_values[channel] = self.world.board.analog.get(
            f"GP{26 + channel}", lambda: 0
        )()
        self._convert(channel)

    def install(self) -> None:
        """Put the firmware on the board and reset it, as deploying does but faster."""
        self.pico.flash_files(bundle.files(self.given))
        self.pico.reset()

    def ask(self, what: str) -> Any:
        """The answer of firmware/remote.py."""
        return json.loads(self.pico.exec(f"__import__('port').borrow('remote').ask({what!r})"))["answer"]

    def run_until(self, attribute: str, value: str, timeout_s: float) -> None:
        """Let the firmware run until an attribute of its tracker has this value."""
        end_s, code = self.pico.seconds + timeout_s, f"print(app.problem or app.tracker.{attribute})"
        while (found := self.pico.exec(code).strip()) != value:
            if self.pico.seconds > end_s:
                raise TimeoutError(f"still {found} after {timeout_s} s")
            self.pico.run(2)

    def run_until_state(self, state: str, timeout_s: float) -> None:
        """Let the firmware run until its tracker is in this state."""
        self.run_until("state", state, timeout_s)

    def error_deg(self) -> float:
        """The true pointing error now, from the step edges counted on the pins."""
        right_deg, up_deg = self.world.rig.error_deg(self.world.sun.vector(self.sync()))
        return (right_deg**2 + up_deg**2) ** 0.5
