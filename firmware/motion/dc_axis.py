"""An axis with a DC motor: when to start and stop it, and what its pulses say of it."""

from loading import TYPE_CHECKING
from motion.axis import Axis

if TYPE_CHECKING:
    from typing import Any

    from motion.axis import HomeSwitch
    from motion.guard import Guard
    from motion.throttle import Throttle

_POLL_S = 0.04
_FIRST_COAST_S = 0.1  # of travel at top speed
# Likewise, what it runs on after a hang, or a cut with nothing to brake it: about so much, give or take.
_RUN_ON_S = 0.4
_RUN_ON_DOUBT_S = 0.8
# Each of these times is at least so many ms, and that of so many steps at the stated speed.
_REST_MS = 150
_REST_STEPS = 4
_STALL_MS = 400
_STALL_STEPS = 6
_LONGEST_COAST_MS = 3000  # more than that of coming to rest
_PROOF_STEPS = 3  # more than a contact that trembles gives in one direction
_STRAY_STEPS = 8  # at rest or the wrong way, which make a fault
_LOST_DEG = 2  # of steps in an unknown direction


class DcAxis(Axis):
    """Its steps are counted as they come. `band_deg` is how far it may rest from a mark that drifts."""

    guard: "Guard"

    def __init__(
        self, throttle: "Throttle", guard: "Guard", switch: "HomeSwitch | None", settings: "dict[str, Any]"
    ) -> None:
        self._throttle, self.guard = throttle, guard
        super().__init__(switch, settings)
        top = self.top_steps_per_s
        throttle.expect(top * _FIRST_COAST_S)
        self.microsteps, self._fall_deg = 0, 0
        self._braking_deg = settings["speed_deg_per_s"] * _RUN_ON_DOUBT_S
        self._half_band_deg = self.band_deg = settings["dead_band_deg"] / 2
        self._rest_ms = max(_REST_MS, round(1000 * _REST_STEPS / top))
        self._stall_ms = max(_STALL_MS, round(1000 * _STALL_STEPS / top))
        self._blind_deg = self._braking_deg + settings["speed_deg_per_s"] * self._stall_ms / 1000
        self._count, self._strays = throttle.motor.edges(), 0
        self._served_deg: float | None = None  # the last angle that it was sent to
        self._due = self._feeling = False
        self.at_end = False  # its pulses ceased while it felt its way

    def set_backlash(self, backlash_deg: float) -> None:
        """It stops at a poll, and so no nearer than a poll's travel."""
        super().set_backlash(backlash_deg)
        self.idle_steps = 1 + round(self.top_steps_per_s * _POLL_S)

    def slop_deg(self, angle_deg: float, coasts: float) -> float:
        """A poll's travel and so many coasts, near this angle."""
        slop_deg = (self.idle_steps + coasts * self._throttle.coast_steps()) / self.steps_per_deg
        return slop_deg / self.linkage.leverage(angle_deg) if self.linkage else slop_deg

    def follow(self, angle_deg: float) -> None:
        """Wait until the mark is half the dead band ahead, and then go as far beyond it."""
        slop_deg = self.slop_deg(angle_deg, 0.5)
        half_deg = max(self._half_band_deg, slop_deg)  # or its shortest move would have it hunt
        self.band_deg = half_deg + slop_deg
        ahead_deg = (self._reachable_deg(angle_deg) - self.angle_deg()) * self.direction
        if ahead_deg > half_deg:
            self.move_to(angle_deg + half_deg * self.direction)
        elif ahead_deg < -self.band_deg:
            self.move_to(angle_deg)  # with no lead, until the mark is seen to go on this way
        elif self._due and abs((self._served_deg or 0) - angle_deg) > self.band_deg:
            self.stop()  # it is passing the mark on its way elsewhere

    def _reachable_deg(self, angle_deg: float) -> float:
        low_deg, high_deg = self.min_deg, self.max_deg
        slop_deg = self.slop_deg(min(max(angle_deg, low_deg), high_deg), 1)
        return min(max(angle_deg, low_deg + slop_deg), high_deg - slop_deg)

    def move_to(self, angle_deg: float) -> None:
        """It has one run for each goal: a second would miss by as much. Nor does it stir in its stow."""
        is_stow, angle_deg = angle_deg == self.stow_deg, self._reachable_deg(angle_deg)
        is_served = (is_stow or angle_deg == self._served_deg) and not self._due
        if not (is_served and abs(angle_deg - self.angle_deg()) < 2 * self.slop_deg(angle_deg, 1)):
            super().move_to(angle_deg)
            self._served_deg = angle_deg

    def seek(self, goal_steps: int, steps_per_s: float) -> None:
        """At its one speed: on less of its supply it may not move the load."""
        self.goal_steps, self._due = goal_steps, goal_steps != self.steps
        self._served_deg, self._feeling = None, False

    def feel(self, goal_steps: int) -> None:
        """As seek(), but pulses that cease on the way home mean an end switch, and no fault."""
        self.seek(goal_steps, 0)
        self._feeling, self.at_end = True, False

    def stop(self) -> None:
        """It coasts from the next poll on."""
        self.seek(self.steps, 0)

    def abort(self) -> None:
        """Its coast is counted too, but perhaps not stored."""
        turning = self._throttle.turning
        self._throttle.cut(False)
        self.stop()
        if turning:
            self._let_go(True)

    def coast(self) -> None:
        """Switch off, but keep the goal."""
        self._throttle.cut(False)

    def reached_steps(self) -> int:
        """Where it would come to rest if the board stopped now."""
        share = self._throttle.speed_share() * self._throttle.driven
        return self.steps + self.direction * round(share * self.top_steps_per_s * _RUN_ON_S)

    def planning(self) -> bool:
        """Not while it cools down or waits for a try."""
        return self._throttle.turning or (self._due and self.guard.may_start())

    def under_way(self) -> bool:
        """Coasting too."""
        return self._throttle.turning

    def moving(self) -> bool:
        """Also while it waits."""
        return self._throttle.turning or self._due

    def watch(self) -> None:
        """Call at each poll, whatever it is doing: takes in the pulses, and judges them."""
        throttle = self._throttle
        count = throttle.motor.edges()
        steps = new = count - self._count
        if not (new or throttle.turning or self._due):
            throttle.watch(0, self._rest_ms)
            return
        strays = 0
        if throttle.turning:
            self.direction = throttle.way
        else:
            strays = self._strays
            if abs(strays) > _STRAY_STEPS and not self.guard.is_running_away():
                strays %= 2  # those have had their fault
            strays += new if throttle.motor.knows_way else abs(new)
            if not throttle.motor.knows_way:  # it is taken to tremble about the next edge
                steps = self.direction * (strays % 2 - self._strays % 2)
        play = min(max(self._play_steps + steps, self._play_low), self._play_high)
        goal = self.goal_steps if self._due else self.steps + steps
        # Ctrl-C lands only on a branch. There is none between these.
        self._count, self.steps, self._play_steps = count, self.steps + steps, play
        self.goal_steps, self._strays = goal, strays
        self.guard.count_run(throttle.watch(new, self._rest_ms))
        self.stalls, throttle.lapsed = self.stalls + throttle.lapsed, False
        if throttle.driven:
            self._judge_run()
        elif throttle.turning:
            if throttle.coast_ms > _LONGEST_COAST_MS + self._rest_ms:
                self._run_away()
        elif new and abs(strays) > _STRAY_STEPS:
            self._run_away()

    def _judge_run(self) -> None:
        throttle, guard = self._throttle, self.guard
        if throttle.made >= _PROOF_STEPS:
            guard.fault = ""
            self.at_end = self.at_end and throttle.way == self.home_side
        if throttle.made < -_STRAY_STEPS:
            throttle.cut(False)
            guard.trip("wrong_way")
        elif throttle.silent_ms > self._stall_ms:
            throttle.cut(False)
            if self._feeling and throttle.way == self.home_side and not guard.fault:
                self.stop()
                self.at_end = True
                return
            # If it is the pulses that have failed, it has run blind. The next try goes back as far.
            if self.homed and not guard.fault:
                self._doubt(self._blind_deg)
            guard.trip("stalled")

    def _run_away(self) -> None:
        if not self.guard.is_running_away():
            self.guard.trip("runaway")
        if self.homed and not self._throttle.motor.knows_way:
            unknown_deg = self._strays / self.steps_per_deg
            if unknown_deg > _LOST_DEG:
                self.forget_position()
            elif unknown_deg > self.doubt_deg:
                self._doubt(2 * unknown_deg)

    def run(self) -> None:
        """Start it, feed it or let it coast."""
        throttle, guard = self._throttle, self.guard
        ahead = self.goal_steps - self.steps
        if not throttle.driven:
            self._due = self._due and ahead != 0
            if self._due and guard.may_start():
                throttle.start(-self.direction if guard.fault else 1 if ahead > 0 else -1)
            return
        ahead *= throttle.way
        stopping = throttle.speed_share() * (throttle.coast_steps() + self.top_steps_per_s * _POLL_S / 2)
        if not (self._due and guard.may_run()):
            throttle.cut(True)
        elif guard.fault or ahead > (stopping if throttle.made > 0 else 0):
            throttle.renew()
        else:
            throttle.cut(True)
            if ahead >= -self.idle_steps:
                self.goal_steps, self._due = self.steps, False
                guard.clear()
