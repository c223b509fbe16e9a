"""A stepper with its gears and home switch, and the stand-in for a port's pulse generator."""

from math import radians, sin

from soltracker.sim.screw import Screw

if False:  # for the type checker; MicroPython has no typing
    from collections.abc import Callable
    from typing import Any

    from soltracker.sim.machine_model import Board

# The half-step sequence as the electrical angle, in eighths, of each pattern of IN1 to IN4.
_COIL_EIGHTHS = {(1, 0, 0, 0): 0, (1, 1, 0, 0): 1, (0, 1, 0, 0): 2, (0, 1, 1, 0): 3}
_COIL_EIGHTHS.update({(0, 0, 1, 0): 4, (0, 0, 1, 1): 5, (0, 0, 0, 1): 6, (1, 0, 0, 1): 7})

_STOP_DEG = 3  # from a limit to its hard stop
_DRIFT_DEG = 25  # the most that wind and weight move gears that do not hold, while the motor is off


class Motor:
    """`load_deg` is on the scale of the settings, on which the switch closes at `home_deg`.

    It is `jammed` by ice, and stalls at its hard stops. Without power its rotor falls to a full step, and is
    pulled to the driver's phase when the power returns.
    """

    def __init__(self, settings: dict, start_deg: float, uniform: "Callable[[float, float], float]") -> None:
        self._uniform, self._holds = uniform, settings["self_locking"]
        self._full_step = 2 if settings["coil_pins"] else settings["microsteps"]
        self._phase = self._rotor = 0.0  # in steps: the driver's, and the one that the rotor would hold at
        self.powered = False
        self.step_deg = 360 / (settings["steps_per_turn"] * settings["microsteps"] * settings["gear_ratio"])
        self._wiring = -1 if settings["reverse"] else 1
        self.home_deg = settings["home_deg"]
        self._side = -1 if self.home_deg <= (settings["min_deg"] + settings["max_deg"]) / 2 else 1
        self._limits_deg = settings["min_deg"], settings["max_deg"]
        # As the settings state it, and as it was built.
        self.screw = self.true_screw = Screw(settings) if "travel_mm" in settings else None
        if self.screw:
            self._step_mm = self.screw.way * settings["travel_mm"] / settings["microsteps"]
        self.stop_deg = float(_STOP_DEG)
        self.shaft_deg = self.load_deg = start_deg
        self.backlash_deg = self.offset_deg = 0.0
        self.waves: list[tuple[float, float, float]] = []  # of the gears: amplitude_deg, cycles a turn, phase
        self.sway: Callable[[], float] = float
        self.scatter: Callable[[], float] = float  # gives how far beyond `home_deg` the switch next closes
        self.hysteresis_deg = self._closes_deg = 0.0
        self._closed = False
        self.switch_stuck: bool | None = None
        self.jammed = False
        self.steps_made = 0.0
        self.overtravel_deg = 0.0  # the furthest past a limit, beyond the rounding of one step
        self.stalled_deg = 0.0  # driven against the hard stops, in all
        self.pulses: Pulses | None = None

    def turn(self, steps: float) -> None:
        """Signed as on the DIR pin. A driver that is off counts them too."""
        self._phase += steps
        if self.powered:
            self.steps_made += abs(steps)
            self._turn_rotor(steps)

    def power(self, on: bool) -> None:
        """Switch the driver's outputs."""
        if on == self.powered:
            return
        self.powered, full = on, self._full_step
        if on:
            self._turn_rotor((self._phase - self._rotor + 2 * full) % (4 * full) - 2 * full)
        else:
            self._turn_rotor(full // 2 - (self._rotor + full // 2) % full)
            if not self._holds:
                self.slip(self._uniform(-_DRIFT_DEG, _DRIFT_DEG))

    def restart_driver(self) -> None:
        """After a cut in its supply it is at its first phase."""
        self._phase = 0.0

    def slip(self, angle_deg: float) -> None:
        """An outside force turns the axis, though not past a limit."""
        low_deg, high_deg = self._limits_deg
        if not self.jammed:
            goal_deg = min(
                max(self.load_deg + angle_deg, min(low_deg, self.load_deg)), max(high_deg, self.load_deg)
            )
            self.shaft_deg, self.load_deg = self.shaft_deg + goal_deg - self.load_deg, goal_deg

    def push(self, way: int) -> None:
        """An outside force turns the load as far as the backlash lets it, up in angle for a way of 1."""
        self.catch_up()
        if not self.jammed:
            self.load_deg = self.shaft_deg + way * self.backlash_deg / 2

    def _turn_rotor(self, steps: float) -> None:
        self._rotor += steps
        if self.jammed:
            return
        if self.screw:
            length_mm = self.screw.length_mm(self.shaft_deg) + steps * self._wiring * self._step_mm
            driven_deg = self.screw.angle_deg(length_mm)
        else:
            driven_deg = self.shaft_deg + steps * self._wiring * self.step_deg
        low_deg, high_deg = self._limits_deg
        self.shaft_deg = min(max(driven_deg, low_deg - self.stop_deg), high_deg + self.stop_deg)
        self.stalled_deg += abs(driven_deg - self.shaft_deg)
        half_deg = self.backlash_deg / 2
        self.load_deg = load_deg = min(
            max(self.load_deg, self.shaft_deg - half_deg), self.shaft_deg + half_deg
        )
        past_deg = max(self._limits_deg[0] - load_deg, load_deg - self._limits_deg[1]) - 1.5 * self.step_deg
        if past_deg > self.overtravel_deg:
            self.overtravel_deg = past_deg
        if self._closed:
            self._work_switch()

    def _work_switch(self) -> None:
        depth_deg = (self.load_deg - self.home_deg) * self._side - self._closes_deg
        if self._closed and depth_deg < -self.hysteresis_deg:
            self._closed, self._closes_deg = False, self.scatter()
        elif depth_deg >= 0:
            self._closed = True

    def catch_up(self) -> None:
        """Make the steps that are due."""
        if self.pulses and self.pulses.runs:
            self.pulses.advance()

    def true_deg(self) -> float:
        """The axis's real angle."""
        self.catch_up()
        angle_deg, shaft = self.load_deg + self.offset_deg + self.sway(), radians(self.shaft_deg)
        if self.screw and self.true_screw:
            # The switch is at home_deg on both. From there the screw's travel is all that they share.
            home_mm = self.screw.length_mm(self.home_deg)
            length_mm = (
                self.true_screw.length_mm(self.home_deg) + self.screw.length_mm(self.load_deg) - home_mm
            )
            angle_deg += self.true_screw.angle_deg(length_mm) - self.load_deg
            shaft = radians(self.screw.length_mm(self.shaft_deg) / self._step_mm * self.step_deg)
        for size_deg, cycles, phase in self.waves:
            angle_deg += size_deg * sin(cycles * shaft + phase)
        return angle_deg

    def switch_closed(self) -> bool:
        """From `home_deg` to the nearer end of travel."""
        self.catch_up()
        self._work_switch()
        return self._closed if self.switch_stuck is None else self.switch_stuck


class Pulses:
    """Makes evenly spaced steps in the background."""

    def __init__(self, board: "Board", motor: Motor, reverse: bool) -> None:
        self._board, self._motor = board, motor
        self._sign = -1 if reverse else 1
        self.runs: list[list[Any]] = []  # steps left, signed; period; time of the next step
        self._free_s = 0.0
        motor.pulses = self

    def queue(self, steps: int, period_us: int) -> None:
        """With the limits of the PIO program, and of the STM32's handler."""
        shortest_us = 99 if self._board.rp2 else 199
        if self.queued() >= 4 or not 0 < abs(steps) <= 1024 or period_us < shortest_us:
            raise SystemExit("the pulse generator cannot take %d steps of %d us" % (steps, period_us))
        start_s = max(self._free_s, self._board.now_s)
        self.runs.append([steps * self._sign, period_us / 1e6, start_s])
        self._free_s = start_s + abs(steps) * period_us / 1e6

    def queued(self) -> int:
        """Runs not yet finished."""
        if self.runs:
            self.advance()
        return len(self.runs)

    def abort(self) -> None:
        """Drop what is queued."""
        self.advance()
        self.runs, self._free_s = [], 0.0

    def freeze(self) -> None:
        """As the STM32's does it. The Pico's also ignores what is queued before the abort() that follows."""
        self.abort()

    def advance(self) -> None:
        """Make the steps that are due."""
        now_s, runs = self._board.now_s, self.runs
        while runs and runs[0][2] <= now_s:
            steps, period_s, next_s = runs[0]
            if not steps:
                runs.pop(0)
                continue
            count = min(int((now_s - next_s) / period_s) + 1, abs(steps))
            made = count if steps > 0 else -count
            self._motor.turn(made)
            runs[0][0], runs[0][2] = steps - made, next_s + count * period_s


class Coils:
    """Turns a motor toward the field of four coils."""

    def __init__(self, board: "Board", motor: Motor, pins: "list[str]") -> None:
        self._board, self._motor, self._pins = board, motor, pins
        self._eighths = 0
        # The rotor is too slow for the patterns that last microseconds, before IN4 is written.
        board.watchers[pins[3]] = self._settle

    def _settle(self) -> None:
        pattern: Any = tuple(self._board.outputs.get(pin, 0) for pin in self._pins)
        if not any(pattern):
            self._motor.power(False)
        if pattern in _COIL_EIGHTHS:
            steps = (_COIL_EIGHTHS[pattern] - self._eighths + 4) % 8 - 4
            self._eighths = _COIL_EIGHTHS[pattern]
            if steps:
                self._motor.turn(steps)
            self._motor.power(True)
