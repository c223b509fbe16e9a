"""When the axes look for their home switches, and what a switch that does not answer means.

An axis's `fault_code` is a fault that is retried while its position is unknown, or while it may be frozen.
Otherwise it is a warning, and the axis goes by its count.
"""

import codes
from features import WITH_DC_MOTORS
from loading import TYPE_CHECKING
from motion.axis import UNKNOWN_DEG
from pointing.daylight import NO_BEAM_DEG

if TYPE_CHECKING:
    from collections.abc import Callable, Generator

    from motion.axis import Axis, HomeSwitch
    from motion.motors import Motors

    Job = Generator[str, None, None]

# The pauses between tries double up to an hour. Ice seldom outlasts the patient ones, which fill nine hours.
_FIRST_PAUSE_S = 300
_LONG_PAUSE_S = 3600
_PATIENT_TRIES = 12
_HOPELESS_PAUSE_S = 21600
_MOST_TRIES = 15
_STOW_TRIES = 4  # after so many, a forced stow goes by where a dead switch would have left the axis
_LOOK_S = 10  # at the Sun after a try that failed, which shows if the axis is free

# For so long a tracker that should be on the Sun may see none, before it asks its switches.
_SUNLESS_S = 3600
# Each check that finds nothing wrong makes that longer, and each second of sunshine takes a second off it.
_PATIENCE_GROWTH = 4
_MOST_PATIENCE_S = 57600
_SUNLESS_MORNING_S = 10800  # until the first Sun, since the switches have just agreed with the counts
_SUNLESS_AGAIN_S = 1800  # if they did not answer
_DULL_DAY_S = 28800  # if they did
_UNCERTAIN_PAUSE_S = 3600  # between two checks for the sake of an uncertain count

_S_PER_ALTITUDE_DEG = 240  # at the least
_CREEP_S = 120  # what a check takes besides the travel
_DARK_BELOW_DAWN_DEG = 1


class HomingSupervisor:
    """`jobs` has the homing of each axis that is on its way. `reason` says why a check is due, or is "".

    A check swings the beam, so it is made in sunshine only with `by_day`.
    """

    def __init__(self, motors: "Motors", note: "Callable[[str, int, bool], None]", by_day: bool) -> None:
        self._motors, self._axes, self._note, self._by_day = motors, motors.axes, note, by_day
        self.jobs: dict[Axis, Job] = {}
        self._home: Callable[[Axis, HomeSwitch, bool], Job] | None = None  # keeps one copy of its code in RAM
        self.reason = ""
        self.tries = self.pause_s = self._look_s = self._uncertain_pause_s = 0
        self.model_suspect = False  # the model may no longer fit the count, or the clock
        travel_s = max((axis.max_steps - axis.min_steps) / axis.drive.top_steps_per_s for axis in self._axes)
        self._dawn_deg = NO_BEAM_DEG - (travel_s + _CREEP_S) / _S_PER_ALTITUDE_DEG
        self._was_dark = self._has_worked = self._has_seen_sun = self._has_failed = self._wants_search = False
        self._sunless_s = self._patience_s = _SUNLESS_S

    def fault(self) -> str:
        """The code of the switch's fault that keeps the mount from tracking, or ""."""
        for axis in self._axes:
            if axis.fault_code and (axis.fault_code == codes.FROZEN or not axis.position.homed):
                return axis.fault_code
        return ""

    def start(self, every: bool) -> None:
        """Send every axis to its switch, or only those that need it and are not pausing."""
        for axis in self._axes:
            if every or not axis.position.homed or axis.fault_code == codes.FROZEN:
                self._start(axis, every)

    def start_for_person(self) -> None:
        """Send every axis to its switch now, in place of any check that was due."""
        self.reason = ""
        self.start(True)

    def _start(self, axis: "Axis", at_once: bool) -> None:
        if not axis.switch or axis in self.jobs or axis.drive.is_halted():
            return
        if at_once or not (axis.fault_code and self.pause_s):
            if not self._home:
                from motion.homing import home

                self._home = home
            # The count may be what is wrong, unless the Sun has vouched for it.
            is_lost = not axis.position.homed or (
                self.reason not in ("", codes.OFF_SUN) and not self._has_seen_sun
            )
            self.jobs[axis] = self._home(axis, axis.switch, is_lost and axis.fault_code == codes.NO_SWITCH)
            axis.position.leave_stow()

    def cancel(self, axis: "Axis") -> None:
        """Drop an axis's homing, if it has any. The caller stops the axis, or sends it elsewhere."""
        self.jobs.pop(axis, None)

    def cancel_all(self) -> None:
        """Drop every axis's homing."""
        self.jobs.clear()

    def step(self) -> bool:
        """Call at each poll while there are jobs. True if lost steps were found."""
        has_slipped = False
        for number, axis in enumerate(self._axes, 1):
            if axis in self.jobs:
                try:
                    outcome = next(self.jobs[axis])
                    is_dropped = not outcome and axis.drive.is_halted()
                except StopIteration:
                    outcome, is_dropped = "", True  # Ctrl-C has ended the job
                if is_dropped:
                    axis.drive.stop()  # nothing is watching the switch any more
                if outcome or is_dropped:
                    self.cancel(axis)
                if outcome:
                    self._conclude(axis, number, outcome)
                    has_slipped = has_slipped or outcome == codes.LOST_STEPS
        if not self.jobs:
            self._end_round()
        return has_slipped

    def _conclude(self, axis: "Axis", number: int, outcome: str) -> None:
        """Take up what one axis has found at its switch."""
        before = axis.fault_code
        if outcome in (codes.NO_SWITCH, codes.STUCK):
            # It pauses from now, or two axes could take turns to start again, and the round never end.
            self._has_failed, self.pause_s = True, _FIRST_PAUSE_S
            # An axis that has stood all night may be frozen. Back in the same place, its count stays true.
            is_first = self.reason == codes.DAWN and not before
            if axis.position.homed and (is_first or (before == codes.FROZEN and self.tries < _PATIENT_TRIES)):
                outcome = codes.FROZEN
            if outcome != before:
                self._note(outcome, number, True)
            axis.set_fault(outcome)
        else:
            if before or outcome != codes.IN_PLACE:
                self._note(
                    codes.HOMED if outcome == codes.IN_PLACE else outcome, number, outcome != codes.HOMED
                )
            axis.set_fault("")
            self.model_suspect = self.model_suspect or outcome == codes.LOST_STEPS

    def _end_round(self) -> None:
        """All axes are back. Decide when the next try or check comes."""
        first, last = self._axes[0], self._axes[-1]
        if self._has_failed:
            self._set_tries(min(self.tries + 1, _MOST_TRIES))
            self._look_s = _LOOK_S
            if self.tries > _PATIENT_TRIES:
                self.pause_s = _HOPELESS_PAUSE_S
        elif not (first.fault_code or last.fault_code):
            self.tries = self.pause_s = 0
        is_in_doubt = self.model_suspect or first.is_blind() or last.is_blind()
        if self.reason == codes.NO_SUN:
            # Search, unless the switches have shown that it is only cloud.
            self._wants_search = is_in_doubt or not self._by_day
            if self._has_failed and self.tries < _PATIENT_TRIES:
                self._sunless_s = _SUNLESS_AGAIN_S
            else:
                self._sunless_s = self._patience_s if self.model_suspect else _DULL_DAY_S
            self._patience_s = min(_PATIENCE_GROWTH * self._patience_s, _MOST_PATIENCE_S)
        elif self.reason:
            if is_in_doubt:
                self._patience_s = _SUNLESS_S
            self._sunless_s = self._patience_s
            if self.reason == codes.DAWN and not is_in_doubt:
                self._sunless_s = max(self._patience_s, _SUNLESS_MORNING_S)
        if self.reason == codes.DAWN:
            self._has_seen_sun = False
        self.reason, self._has_failed = "", False

    def _set_tries(self, tries: int) -> None:
        self.tries, self.pause_s = tries, min(_FIRST_PAUSE_S << tries >> 1, _LONG_PAUSE_S)

    def restore(self, tries: int, model_suspect: bool) -> None:
        """Start from what was stored, but never with the hopeless pause: resets would renew it."""
        self._set_tries(tries)
        self.model_suspect = model_suspect

    def forgive_switches(self) -> None:
        """A person has seen to them. An axis that could not home gets a whole blind travel again."""
        self.tries = self.pause_s = 0
        for axis in self._axes:
            if axis.fault_code and not axis.position.homed:
                self.cancel(axis)
                axis.drive.stop()
                axis.forget_position()
            axis.set_fault("")

    def drop_uncertain_counts(self, must_stow: bool) -> None:
        """Give up a count that says too little. It is kept with a failed motor, and in a forced stow."""
        for axis in self._axes:
            position = axis.position
            if not position.homed or position.uncertainty_deg <= UNKNOWN_DEG:
                continue
            if not (axis.drive.fault() or (must_stow and axis.is_at_stow())):
                self.cancel(axis)
                axis.drive.stop()
                axis.lose_position(position.was_stowed)

    def stow_now(self) -> None:
        """Call each second of a forced stow. Stows what can be, and never leaves a stow to find a switch."""
        for axis in self._axes:
            position = axis.position
            if position.homed:
                self.cancel(axis)
                axis.move_to(axis.stow_deg)
            elif axis in self.jobs:
                continue
            elif axis.fault_code == codes.NO_SWITCH and (position.was_stowed or self.tries >= _STOW_TRIES):
                axis.move_to_count(round(position.steps_at(axis.stow_deg)), 1)
            elif not position.was_stowed:
                self._start(axis, False)

    def count_second(self) -> None:
        """Call each second, to count down the pauses before the next try and the next check."""
        self.pause_s -= self.pause_s > 0
        self._uncertain_pause_s -= self._uncertain_pause_s > 0
        if not self.jobs:
            self._home = None

    def suspect_model(self) -> None:
        """The model may be wrong now, so a Sun that stays unseen calls for a search."""
        self.model_suspect, self._sunless_s = True, min(self._sunless_s, _SUNLESS_S)

    def ask_for_check(self) -> None:
        """The Sun has stayed off the model, and the switches can tell a slip from a knock."""
        self.reason = codes.OFF_SUN

    def check_before_learning(self) -> None:
        """Check an uncertain count now, or a first model would take in its error."""
        for axis in self._axes:
            if 2 * axis.position.uncertainty_deg > axis.slack_deg() and not (
                axis.is_blind() or self._uncertain_pause_s
            ):
                self.reason, self._uncertain_pause_s = self.reason or codes.IN_DOUBT, _UNCERTAIN_PAUSE_S

    def plan(self, altitude_deg: float, is_working: bool) -> bool:
        """Call each second in auto, to start the checks that are due. True if one awaits the dusk."""
        if altitude_deg < self._dawn_deg - _DARK_BELOW_DAWN_DEG:
            self._was_dark = True
        elif self._was_dark and altitude_deg > self._dawn_deg:
            self._was_dark, self.reason = False, codes.DAWN
        if is_working:
            self._has_worked = True
        elif self._has_worked and altitude_deg < NO_BEAM_DEG:
            self._has_worked, self.reason = False, codes.NIGHT
        if WITH_DC_MOTORS and not (self.reason or self._uncertain_pause_s) and self._motors.want_check():
            self.reason, self._uncertain_pause_s = codes.IN_DOUBT, _UNCERTAIN_PAUSE_S
        if self.reason:
            if altitude_deg < NO_BEAM_DEG or self._by_day:
                self.start(True)
            if not self.jobs:
                self._end_round()
            elif altitude_deg > 0:
                self._note("day_check", 0, False)
        return self._has_worked

    def must_wait(self, can_see_sun: bool) -> bool:
        """Whether the mount has to wait for the next try. After each, it may look at the Sun if it can."""
        if not self.fault():
            return False
        if not can_see_sun:
            self._look_s = 0
        return not self._look_s

    def count_sunlight(self, is_lit: bool, is_on_setpoint: bool) -> bool:
        """Call each second at rest, with the Sun high enough for the sensor. True if a search is due."""
        self._look_s -= self._look_s > 0
        if is_lit:
            self._has_seen_sun, self._sunless_s, self.model_suspect = True, self._patience_s, False
            self._patience_s -= self._patience_s > _SUNLESS_S
            for number, axis in enumerate(self._axes, 1):
                if axis.fault_code == codes.FROZEN and axis.switch:  # it is not, so the switch has failed
                    axis.set_fault(codes.STUCK if axis.switch.active() else codes.NO_SWITCH)
                    self._note(axis.fault_code, number, True)
        elif is_on_setpoint:
            self._sunless_s -= 1
            if self._sunless_s <= 0:
                self.reason, self._has_seen_sun = codes.NO_SUN, False
        wants_search, self._wants_search = self._wants_search, False
        return wants_search
