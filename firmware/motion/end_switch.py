"""An actuator's built-in end switch as home. It cuts the motor by itself, and shows as the pulses ceasing."""

import codes
from features import WITH_LINKAGE
from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Generator

    from motion.axis import Axis
    from motion.dc_drive import DcDrive

_TRAVELS = 2  # of the axis, within which the stroke must end
# An open switch does not brake, so the last of the way is made in strides too short to reach full speed.
_APPROACH_S = 1.2  # of travel: as much as a coast into the switch, and more than its hysteresis
_STRIDE_S = 0.15
_LEAST_STRIDE_STEPS = 3
_CREEP_APPROACHES = 3
_TREMBLE_STEPS = 1
_TRIES = 6
_EARLY_DEG = 3  # a stop that comes sooner than missed pulses and the uncertainty can explain is an obstacle


class EndSwitch:
    """Ice and a broken wire end the pulses too. So a stop must agree with the count, or with another."""

    def __init__(self, drive: "DcDrive") -> None:
        self._drive = drive
        self._stride_steps = max(round(_STRIDE_S * drive.top_steps_per_s), _LEAST_STRIDE_STEPS)
        self._approach_steps = round(self._stride_steps * _APPROACH_S / _STRIDE_S)

    def active(self) -> bool:
        """True from the stop until the axis has moved away."""
        return self._drive.at_end

    def _feel(self, goal_steps: int, side: int) -> "Generator[str, None, bool]":
        """Go to a count. True if the pulses ceased on the way."""
        drive = self._drive
        drive.feel(goal_steps, side)
        while drive.moving():
            yield ""
        return drive.at_end

    def _creep(self, axis: "Axis") -> "Generator[str, None, int | None]":
        """Go on in strides. Returns the steps that it made until the pulses ceased, if they did."""
        position, side, from_steps = axis.position, axis.position.home_side, axis.position.steps
        for _ in range(_CREEP_APPROACHES * self._approach_steps // self._stride_steps):
            if (yield from self._feel(position.steps + side * self._stride_steps, side)):
                return side * (position.steps - from_steps)
        return None

    def _is_obstacle(self, axis: "Axis") -> bool:
        """An obstacle that it has met before has caused its uncertainty, and so is not excused by that."""
        position = axis.position
        excuse_deg = 0 if axis.fault_code or self._drive.has_stalled_here() else position.uncertainty_deg
        return (
            position.homed
            and position.home_side * (axis.home_deg - position.angle_deg()) > _EARLY_DEG + excuse_deg
        )

    def locate(self, axis: "Axis", edges: "list[int]") -> "Generator[str, None, str]":
        """Adds the count at which it stops to `edges`, or returns what went wrong."""
        position = axis.position
        side, scale = position.home_side, position.steps_per_deg
        # Where it stops varies with the coast of the last stride.
        spread_deg = self._drive.idle_steps() / scale
        if WITH_LINKAGE and position.linkage:
            spread_deg /= position.linkage.leverage(axis.home_deg)
        axis.set_scatter(max(axis.scatter_deg, spread_deg / 2))
        expected = edges[-1] if edges else round(axis.home_deg * scale) if position.homed else None
        # What stalled it may be the other end switch, and then backing off first would stall it again.
        stop = None if self._drive.has_stalled_here() else expected
        # A stop that only the uncertainty explains may be ice, which will not let it come a second time.
        tolerance = (axis.slack_deg() - position.uncertainty_deg) * scale + self._stride_steps
        furthest = _TRAVELS * (axis.max_steps - axis.min_steps)
        for _ in range(_TRIES):
            if stop is None:
                if not (yield from self._feel(position.steps + side * furthest, side)):
                    break
                stop = position.steps - side * self._approach_steps  # it has coasted into the switch
            elif (yield from self._feel(stop - side * self._approach_steps, side)):
                stop = position.steps - side * self._approach_steps
            elif (crept_steps := (yield from self._creep(axis))) is None:
                stop = None
            elif crept_steps <= _TREMBLE_STEPS:
                stop = position.steps - side * self._approach_steps  # the approach had coasted in already
            elif expected is None or abs(position.steps - expected) > tolerance:
                stop = expected = position.steps
            elif self._is_obstacle(axis):
                break
            else:
                edges.append(position.steps)
                return ""
        self._drive.disown_end()
        return codes.NO_SWITCH
