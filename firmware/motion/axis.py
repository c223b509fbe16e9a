"""One axis: absolute step targets, acceleration ramps, backlash and soft limits."""

from math import ceil, floor, sqrt

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any, Protocol

    from drivers.switch import Switch

    class PulseGenerator(Protocol):
        """Makes a motor's steps in the background. Positive steps raise the angle."""

        def queue(self, steps: int, period_us: int) -> None:
            """Add a run of evenly spaced steps, and return at once. No branch may follow the commit."""

        def queued(self) -> int:
            """Runs not yet finished."""

        def abort(self) -> None:
            """Drop what is queued, at once."""


_SLICES_PER_S = 25
# So little is queued that the motor stops by itself within 0.16 s if the loop does.
_SLICES_AHEAD = 4
_STALL_SLICES = 3  # a stop from less speed than so many slices gain does no harm


class Axis:
    """`settings` is the axis's own section."""

    def __init__(self, driver: "PulseGenerator", switch: "Switch | None", settings: "dict[str, Any]") -> None:
        self.driver = driver
        self.switch = switch
        turn_steps = settings["steps_per_turn"] * settings["microsteps"] * settings["gear_ratio"]
        self.steps_per_deg = scale = turn_steps / 360
        self.min_deg: float = settings["min_deg"]
        self.max_deg: float = settings["max_deg"]
        self.home_deg: float = settings["home_deg"]
        self.tolerance_deg: float = settings["home_tolerance_deg"]
        self.home_side = -1 if self.home_deg * 2 <= self.min_deg + self.max_deg else 1
        self.min_steps = ceil(self.min_deg * scale)
        self.max_steps = floor(self.max_deg * scale)
        self.top_steps_per_s = self._limit_steps_per_s = settings["speed_deg_per_s"] * scale
        self.accel_steps_per_s2 = settings["accel_deg_per_s2"] * scale
        self._speed_steps_per_s = 0.0
        self._direction = 1
        self.steps = self.goal_steps = 0  # of the motor, counted as they are queued
        self.homed = self._stopping = False
        self.stalls = 0  # times the queue ran dry at speed
        # How far the motor has moved through the play without turning the load.
        self._play_steps = 0
        self.set_backlash(settings["backlash_deg"])

    def set_backlash(self, backlash_deg: float) -> None:
        """Motor and load agree on the side that homing loads, so this does not move the zero."""
        self.backlash_deg = backlash_deg
        far = -self.home_side * round(backlash_deg * self.steps_per_deg)
        self._play_low, self._play_high = min(far, 0), max(far, 0)
        self._play_steps = far if self._play_steps or self._direction != self.home_side else 0

    def angle_deg(self) -> float:
        """Where the load is once the queued steps are done."""
        return (self.steps - self._play_steps) / self.steps_per_deg

    def shift_zero(self, steps: int) -> None:
        """Count `steps` more for the same place."""
        self.steps, self.goal_steps = self.steps + steps, self.goal_steps + steps

    def move_to(self, angle_deg: float) -> None:
        """Every move but homing comes through here: never before homing, never past a limit."""
        if not self.homed:
            return
        goal = round(angle_deg * self.steps_per_deg)
        ahead = goal - self.steps + self._play_steps
        if 0 <= -ahead * self._direction <= 1:
            # One step back is noise, and not worth a trip through the play.
            goal = self.steps
        else:
            goal += self._play_high if ahead > 0 else self._play_low
        self.goal_steps = min(max(goal, self.min_steps), self.max_steps)
        self._limit_steps_per_s, self._stopping = self.top_steps_per_s, False

    def seek(self, goal_steps: int, steps_per_s: float) -> None:
        """A homing move. The caller bounds it."""
        self.goal_steps = goal_steps
        self._limit_steps_per_s, self._stopping = steps_per_s, False

    def stop(self) -> None:
        """Ramp down, and stay where that ends."""
        self.goal_steps, self._stopping = self.steps, True

    def abort(self) -> None:
        """Stop dead, at the price of the position."""
        self.homed = False
        self.driver.abort()
        self.goal_steps = self.steps
        self._speed_steps_per_s = 0.0

    def planning(self) -> bool:
        """Whether steps remain to be queued."""
        return self.steps != self.goal_steps or self._speed_steps_per_s > 0

    def moving(self) -> bool:
        """Whether steps remain to be made."""
        return self.planning() or self.driver.queued() > 0

    def run(self) -> None:
        """Top up the driver's queue."""
        queued = self.driver.queued()
        if self._speed_steps_per_s and not queued:
            self.stalls += self._speed_steps_per_s > _STALL_SLICES * self.accel_steps_per_s2 / _SLICES_PER_S
            self._speed_steps_per_s = 0.0
        while queued < _SLICES_AHEAD and self.planning():
            queued += self._queue_slice()

    def _queue_slice(self) -> int:
        gain, speed = self.accel_steps_per_s2 / _SLICES_PER_S, self._speed_steps_per_s
        remaining = self.goal_steps - self.steps
        if not speed:
            self._direction = 1 if remaining > 0 else -1
        remaining *= self._direction
        slowest = min(max(gain, _SLICES_PER_S), self.top_steps_per_s)
        if remaining <= 0 and speed - gain <= slowest:
            self._speed_steps_per_s = 0.0
            return 0
        stoppable = sqrt(gain * (gain + 2 * _SLICES_PER_S * max(remaining, 0))) - gain
        speed = max(min(speed + gain, self._limit_steps_per_s, stoppable), speed - gain, slowest)
        # Rounding down keeps a ramp-down no longer than the one that `stoppable` allowed for.
        count = max(int(speed / _SLICES_PER_S), 1)
        if count >= remaining > 0 and speed - gain <= slowest:
            count, next_speed = remaining, 0.0
        else:
            next_speed = speed
        count *= self._direction
        play = min(max(self._play_steps + count, self._play_low), self._play_high)
        goal = self.steps + count if self._stopping else self.goal_steps
        self.driver.queue(count, int(1000000 / speed))
        # Ctrl-C lands only on a branch. There is none between the driver's commit and this count.
        self.steps, self._play_steps, self._speed_steps_per_s = self.steps + count, play, next_speed
        self.goal_steps = goal
        return 1
