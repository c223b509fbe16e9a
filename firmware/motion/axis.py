"""One axis, whatever its motor: its count and how far that can be trusted, play, worm and soft limits."""

from array import array
from math import ceil, floor, pi, sqrt

from features import WITH_LINKAGE
from loading import TYPE_CHECKING
from pointing.gears import WAVE_TERMS, wave_deg

if TYPE_CHECKING:
    from collections.abc import Generator
    from typing import Any, Protocol

    from motion.guard import Guard
    from motion.throttle import Throttle
    from pointing.linkage import Linkage

    class HomeSwitch(Protocol):
        """It is closed from `home_deg` to the nearer end of travel."""

        def active(self) -> bool:
            """Whether it is closed."""

    class EndSwitch(HomeSwitch, Protocol):
        """One that stops the motor by itself, and so has to be found in its own way."""

        def locate(self, edges: list[int]) -> Generator[str, None, str]:
            """Adds the count at which it closes to `edges`, or returns what went wrong."""


_CREEP_DEG = 0.05  # a move this small is over at once, and cutting it short costs nothing
UNKNOWN_DEG = 10  # with more doubt than this, the count is given up as soon as the axis is free to home
_WHOLE_TURN_DEG = 360
_PAST_LIMIT_DEG = 3  # how far outside the limits an axis may stand, when its position is unknown
_AT_STOW_DEG = 1
_STOWED_DEG = 5  # the furthest that an axis may truly be from its stow, and be said to be in it
_IDLE_PLAY_SHARE = 100  # a step back, and one part in so many of the play, is not worth the trip through it
_WORM_ROUNDS = 3
_SWITCH_SIGMAS = 5
# Without the clock's RAM, a cut in a blind travel counts as a stride of it, and so can end it short of the
# switch. A switch that answered last time is probably sound, and is forgiven so many cuts.
_SPARE_STRIDES = 3


class Axis:
    """`settings` is the axis's own section. A step is a stepper's, or an edge of a DC motor's pulses.

    The position is known if `homed`, to within `doubt_deg`. While it is unknown, the count says how much of
    the blind travel toward the switch is left, and the doubt how far a `sheltered` axis may have strayed.

    With a `linkage`, `steps_per_deg` holds where its leverage is best, and only steps_at() is exact.
    """

    linkage: "Linkage | None" = None
    guard: "Guard | None" = None  # of a DC motor,
    throttle: "Throttle"  # which also has this
    end_switch: "EndSwitch | None" = None

    # These come with the kind of motor.
    microsteps: int  # of its step driver, or 0
    _fall_deg: float  # what a cut may cost at rest,
    _braking_deg: float  # and how much more in a slew

    if TYPE_CHECKING:

        def seek(self, goal_steps: int, steps_per_s: float) -> None:
            """Set off for a count. The caller bounds it."""

        def stop(self) -> None:
            """Slow down, and stay where that ends."""

        def abort(self) -> None:
            """Stop at once, with the power off."""

        def run(self) -> None:
            """Feed the driver. Call every 40 ms while planning()."""

        def planning(self) -> bool:
            """Whether it has need of run()."""

        def under_way(self) -> bool:
            """Whether the motor is turning now."""

        def moving(self) -> bool:
            """Whether it has yet to come to rest at its goal."""

        def reached_steps(self) -> int:
            """About where the motor is now."""

        def wants_check(self) -> bool:
            """Whether its doubt should not wait for the dusk. This and the next come with a `guard`."""

        def feel(self, goal_steps: int, way: int) -> None:
            """As seek(), but it may meet an end stop in this way."""

    def __init__(self, switch: "HomeSwitch | None", settings: "dict[str, Any]") -> None:
        self.switch = switch
        self.turn_steps: int = settings["steps_per_turn"] * settings["microsteps"]  # of the motor
        self.steps_per_deg = scale = self.turn_steps * settings["gear_ratio"] / 360
        self.min_deg: float = settings["min_deg"]
        self.max_deg: float = settings["max_deg"]
        self.home_deg: float = settings["home_deg"]
        self.tolerance_deg: float = settings["home_tolerance_deg"]
        self.stow_deg: float = settings["stow_deg"]
        self.self_locking: bool = settings["self_locking"]
        self.home_side = -1 if self.home_deg * 2 <= self.min_deg + self.max_deg else 1
        self.min_steps = ceil(self.min_deg * scale)
        self.max_steps = floor(self.max_deg * scale)
        self.top_steps_per_s: float = settings["speed_deg_per_s"] * scale
        self.accel_steps_per_s2: float = settings["accel_deg_per_s2"] * scale
        self.direction = 1  # of the last steps
        self.steps = self.goal_steps = 0  # of the motor
        self.homed = False
        self.doubt_deg = 0.0
        self.margin_deg = 0.0  # by which min_steps and max_steps have been drawn in
        self.revision = 0  # goes up when the zero or the doubt changes
        self.trouble = ""  # with its switch: no_switch, stuck or frozen
        self.sheltered = False  # it was in its stow when the position was lost
        self.spare_strides = 0
        self.stalls = 0  # times the driver went unfed at speed
        self.creep_steps = ceil(_CREEP_DEG * scale)
        # How far the motor has moved through the play without turning the load.
        self._play_steps = 0
        self.worm_deg = array("f", [0] * WAVE_TERMS)  # its error by the motor's angle, as gears.py takes it
        self._ripple_deg = 0.0  # that error at the goal
        self.scatter_deg = 0.0  # the standard deviation of where its switch closes, once that has mattered
        self.set_backlash(settings["backlash_deg"])

    def set_backlash(self, backlash_deg: float) -> None:
        """Motor and load agree on the side that homing loads, so this does not move the zero."""
        self.backlash_deg = backlash_deg
        far = -self.home_side * round(backlash_deg * self.steps_per_deg)
        self.idle_steps = 1 + abs(far) // _IDLE_PLAY_SHARE
        self._play_low, self._play_high = min(far, 0), max(far, 0)
        self._play_steps = far if self._play_steps or self.direction != self.home_side else 0

    def angle_deg(self) -> float:
        """Where the load is once the queued steps are done."""
        even_deg = (self.steps - self._play_steps) / self.steps_per_deg + self._ripple_deg
        return self.linkage.angle_deg(even_deg) if WITH_LINKAGE and self.linkage else even_deg

    def steps_at(self, angle_deg: float) -> float:
        """The count for an angle, but for the play and the worm."""
        even_deg = self.linkage.even_deg(angle_deg) if WITH_LINKAGE and self.linkage else angle_deg
        return even_deg * self.steps_per_deg

    def steps_to(self, angle_deg: float) -> int:
        """Likewise, from where the load is."""
        return round(self.steps_at(angle_deg) - self.steps_at(self.angle_deg()))

    def worm_rad(self, steps: int) -> float:
        """The motor's angle at a count."""
        return steps % self.turn_steps * (2 * pi) / self.turn_steps

    def slack_deg(self) -> float:
        """How far the count may be from its switch with no step lost."""
        return self.tolerance_deg + self.doubt_deg + _SWITCH_SIGMAS * self.scatter_deg

    def shift_zero(self, steps: int) -> None:
        """Count `steps` more for the same place."""
        self.steps, self.goal_steps = self.steps + steps, self.goal_steps + steps
        self.revision += 1

    def is_blind(self) -> bool:
        """Whether it has no switch that could check the count."""
        return not self.switch or bool(self.trouble)

    def is_at_stow(self) -> bool:
        """As near to it as its count will take it."""
        return abs(self.angle_deg() - self.stow_deg) < _AT_STOW_DEG + min(self.doubt_deg, UNKNOWN_DEG)

    def is_stowed(self) -> bool:
        """For certain, unless steps were lost unseen."""
        off_deg = abs(self.angle_deg() - self.stow_deg) if self.homed else _AT_STOW_DEG + self.doubt_deg
        is_known = self.homed or (self.sheltered and self.self_locking)
        return is_known and off_deg + self.doubt_deg < _STOWED_DEG and self.trouble != "frozen"

    def blind_end(self, side: int) -> int:
        """The count at which a blind travel ends on this side."""
        limit_deg = max(side * self.min_deg, side * self.max_deg, side * self.home_deg)
        return round(self.steps_at(side * (limit_deg + _PAST_LIMIT_DEG + self.backlash_deg)))

    def set_position(self, steps: int) -> None:
        """Take this as the count, beyond doubt."""
        self.shift_zero(steps - self.steps)
        self.homed, self.doubt_deg, self.sheltered, self.spare_strides = True, 0.0, False, _SPARE_STRIDES

    def forget_position(self) -> None:
        """It may be anywhere, and has a whole blind travel to find its switch."""
        self.homed, self.trouble, self.doubt_deg = False, "", 0.0
        self.shift_zero(self.blind_end(-self.home_side) - self.steps)

    def recall(self, homed: bool, doubt_deg: float, steps: int, rising: bool, slewing: bool) -> None:
        """Take what was stored before the motor lost its power."""
        self.steps = self.goal_steps = steps
        self.homed, self.doubt_deg, self.direction, self._play_steps = (
            homed,
            doubt_deg,
            1 if rising else -1,
            0,
        )
        self.set_backlash(self.backlash_deg)
        self._let_go(slewing)

    def _let_go(self, slewing: bool) -> None:
        """The motor has been without power."""
        if self.homed and self.self_locking:
            self._doubt_rotor(self._braking_deg * slewing)
        elif self.homed:
            self.sheltered = self.is_at_stow()
            self.lose_position()

    def lose_position(self) -> None:
        """As forget_position(), but with no new blind travel toward a switch that is known not to answer."""
        if self.trouble:
            self.homed, self.doubt_deg = False, 0.0
        else:
            self.forget_position()

    def _doubt_rotor(self, run_on_deg: float) -> None:
        """A rotor falls either way, so the squares of its falls add. What it runs on may be all one way."""
        self.add_doubt(sqrt(self.doubt_deg**2 + self._fall_deg**2) - self.doubt_deg + run_on_deg)

    def add_doubt(self, more_deg: float) -> None:
        """It may be so much further from its count."""
        if (self.homed or self.sheltered) and self.doubt_deg < _WHOLE_TURN_DEG:
            self.doubt_deg = max(self.doubt_deg + more_deg, 0)
            self.revision += 1

    def move_to(self, angle_deg: float) -> None:
        """Every move but homing comes through here: never before homing, never past a limit."""
        if not self.homed:
            return
        if WITH_LINKAGE and self.linkage:
            angle_deg = self.linkage.even_deg(angle_deg)
        scale, goal = self.steps_per_deg, self.steps
        ahead = round((angle_deg - self._ripple_deg) * scale) - goal + self._play_steps
        if not 0 <= -ahead * self.direction <= self.idle_steps:
            flank = self._play_high if ahead > 0 else self._play_low
            for _ in range(_WORM_ROUNDS):
                ripple_deg = self._ripple_deg
                goal = round((angle_deg - ripple_deg) * scale) + flank
                self._ripple_deg = self.worm_deg[0] and wave_deg(self.worm_deg, self.worm_rad(goal))
                change = int((self._ripple_deg - ripple_deg) * scale)
                if not change:
                    break
                self._play_steps += change  # the load has yet to move
        low, high = self.min_steps, self.max_steps
        if self.doubt_deg:
            # Until it is checked it goes no nearer to a limit than its doubt, but need not back away.
            margin = int(min(self.doubt_deg, UNKNOWN_DEG) * scale)
            low, high = max(min(low + margin, self.steps), low), min(max(high - margin, self.steps), high)
        self.seek(min(max(goal, low), high), self.top_steps_per_s)
