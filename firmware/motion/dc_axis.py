"""An axis with a DC motor: when to start and stop it, and what its pulses say of it."""

from loading import TYPE_CHECKING
from motion.axis import Axis

if TYPE_CHECKING:
    from typing import Any

    from motion.axis import HomeSwitch
    from motion.guard import Guard
    from motion.reckoning import Reckoning
    from motion.strays import Strays
    from motion.throttle import Throttle

_POLL_S = 0.04
# Of travel at top speed, what it runs on after a hang, or a cut with nothing to brake it: give or take.
_RUN_ON_S = 0.4
_RUN_ON_DOUBT_S = 0.8
# Each of these times is at least so many ms, and that of so many steps at the stated speed.
_REST_MS = 150
_REST_STEPS = 4
_STALL_MS = 400
_STALL_STEPS = 6
_LONGEST_COAST_MS = 3000  # more than that of coming to rest
_PROOF_STEPS = 3  # more than a contact that trembles gives in one direction
# It may give way so far, by either measure, before it takes up the load.
_WRONG_WAY_STEPS = 8
_WRONG_WAY_DEG = 0.05
_TREMBLE_STEPS = 6  # at rest, which are not worth a look
_CHECK_DEG = 0.25  # of doubt, beyond what one cut leaves


class DcAxis(Axis):
    """Its steps are counted as they come. `band_deg` is how far it may rest from a mark that drifts."""

    guard: "Guard"

    def __init__(
        self, throttle: "Throttle", guard: "Guard", switch: "HomeSwitch | None", settings: "dict[str, Any]"
    ) -> None:
        self.throttle, self.guard = throttle, guard
        super().__init__(switch, settings)
        top = self.top_steps_per_s
        throttle.expect(top)
        self.microsteps, self._fall_deg = 0, 0
        self._braking_deg = settings["speed_deg_per_s"] * _RUN_ON_DOUBT_S
        self._half_band_deg = self.band_deg = settings["dead_band_deg"] / 2
        self._rest_ms = max(_REST_MS, round(1000 * _REST_STEPS / top))
        self._stall_ms = max(_STALL_MS, round(1000 * _STALL_STEPS / top))
        self._blind_deg = self._braking_deg + settings["speed_deg_per_s"] * self._stall_ms / 1000
        self._count, self._tremble = throttle.motor.edges(), 0
        # Each of these is held, with its code, only while it has work.
        self.strays: Strays | None = None
        self._reckoning: Reckoning | None = None
        self._stalled_steps: int | None = None  # where that last began
        self._served_deg: float | None = None  # the last angle that it was sent to
        self._due = False
        self._feeling_way = 0  # in which its pulses may cease, if in either
        self.at_end = False  # its pulses ceased while it felt its way

    def set_backlash(self, backlash_deg: float) -> None:
        """It stops at a poll, and so no nearer than a poll's travel."""
        super().set_backlash(backlash_deg)
        self.idle_steps = 1 + round(self.top_steps_per_s * _POLL_S)

    def slop_deg(self, angle_deg: float, coasts: float) -> float:
        """A poll's travel and so many coasts, near this angle."""
        slop_deg = (self.idle_steps + coasts * self.throttle.coast_steps()) / self.steps_per_deg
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
        low_deg, high_deg = self.min_deg + self.margin_deg, self.max_deg - self.margin_deg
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
        self._served_deg, self._feeling_way = None, 0

    def feel(self, goal_steps: int, way: int) -> None:
        """As seek(), but pulses that cease while it goes this way mean an end of its travel, and no fault."""
        self.seek(goal_steps, 0)
        self._feeling_way, self.at_end = way, False

    def stop(self) -> None:
        """It coasts from the next poll on."""
        self.seek(self.steps, 0)

    def abort(self) -> None:
        """Its coast is counted too, but perhaps not stored."""
        turning = self.throttle.turning
        self.throttle.cut(False)
        self.stop()
        if turning:
            self._let_go(True)

    def coast(self) -> None:
        """Switch off, but keep the goal."""
        self.throttle.cut(False)

    def reached_steps(self) -> int:
        """Where it would come to rest if the board stopped now."""
        share = self.throttle.speed_share() * self.throttle.driven
        return self.steps + self.direction * round(share * self.top_steps_per_s * _RUN_ON_S)

    def planning(self) -> bool:
        """Not while it cools down or waits for a try."""
        return self.throttle.turning or (self._due and self.guard.may_start())

    def under_way(self) -> bool:
        """Coasting too."""
        return self.throttle.turning

    def moving(self) -> bool:
        """Also while it waits."""
        return self.throttle.turning or self._due

    def shift_zero(self, steps: int) -> None:
        """An obstacle stays where it is."""
        super().shift_zero(steps)
        if self._stalled_steps is not None:
            self._stalled_steps += steps

    def set_position(self, steps: int) -> None:
        """What was reckoned from the old count goes with it."""
        super().set_position(steps)
        self.guard.gone_steps = 0

    def wants_check(self) -> bool:
        """Whether it has more doubt than one cut leaves, and could end that at its switch."""
        is_able = not (self.is_blind() or self.guard.fault or self.guard.is_barred)
        return is_able and self.doubt_deg > self._braking_deg + _CHECK_DEG

    def has_stalled_here(self) -> bool:
        """The last time that it did."""
        last_steps = self._stalled_steps
        return last_steps is not None and abs(self.steps - last_steps) < self._blind_deg * self.steps_per_deg

    def hurry(self) -> None:
        """Call each second of too much wind."""
        self.guard.hurry(self.guard.fault == "stalled" and self._reckon().hurry(self._due))

    def _reckon(self) -> "Reckoning":
        if not self._reckoning:
            from motion import reckoning

            self._reckoning = reckoning.Reckoning(self, self.throttle, self.guard, self._stall_ms)
        return self._reckoning

    def watch(self) -> None:
        """Call at each poll, whatever it is doing: takes in the pulses, and judges them."""
        throttle, was_turning = self.throttle, self.throttle.turning
        count = throttle.motor.edges()
        steps = new = count - self._count
        if not (new or was_turning or self._due or self.strays):
            throttle.watch(0, self._rest_ms)
            return
        tremble = 0
        if was_turning:
            self.direction = throttle.way
        elif not throttle.motor.knows_way:  # it is taken to tremble about the next edge
            tremble = (self._tremble + new) % 2
            steps = self.direction * (tremble - self._tremble)
        play = min(max(self._play_steps + steps, self._play_low), self._play_high)
        goal = self.goal_steps if self._due else self.steps + steps
        # Ctrl-C lands only on a branch. There is none between these.
        self._count, self.steps, self._play_steps = count, self.steps + steps, play
        self.goal_steps, self._tremble = goal, tremble
        self.guard.count_run(throttle.watch(new, self._rest_ms))
        self.stalls, throttle.lapsed = self.stalls + throttle.lapsed, False
        if throttle.driven:
            self._judge_run()
        elif was_turning:
            self._reckoning = None
            if not (throttle.turning or throttle.made or self.guard.fault or self.at_end):
                # It ended too soon to count as a stall. If the pulses have failed, it has run blind.
                self.add_doubt(self._blind_deg * throttle.silent_ms / self._stall_ms)
            if throttle.overrun_steps and not (throttle.turning or throttle.motor.knows_way):
                self.add_doubt(throttle.overrun_steps / self.steps_per_deg)  # it may have been a tremble
            if throttle.coast_ms > _LONGEST_COAST_MS + self._rest_ms:
                self._judge_rest(throttle.end_coast())
        else:
            self._judge_rest(new)

    def _judge_rest(self, new: int) -> None:
        guard = self.guard
        guard.stray_steps += new if self.throttle.motor.knows_way else abs(new)
        if not self.strays and abs(guard.stray_steps) > _TREMBLE_STEPS:
            from motion import strays

            self.strays = strays.Strays(self, self.throttle, guard)
        if self.strays and not self.strays.take(new):
            self.strays = None

    def _judge_run(self) -> None:
        throttle, guard = self.throttle, self.guard
        if throttle.made >= _PROOF_STEPS:
            if guard.fault:
                self._reckon().end_with_pulses()
            guard.fault, guard.silent_tries, guard.gone_steps = "", 0, 0
            self.at_end = self.at_end and throttle.way == self.home_side
        if throttle.made < -max(_WRONG_WAY_STEPS, _WRONG_WAY_DEG * self.steps_per_deg):
            throttle.cut(False)
            guard.trip("wrong_way")
        elif guard.fault:
            self._reckon().judge_try()
        elif throttle.silent_ms > self._stall_ms:
            throttle.cut(False)
            if throttle.way == self._feeling_way:
                self.stop()
                self.at_end = throttle.way == self.home_side
                return
            # If the pulses have failed, it has run blind. But two stalls in one place are an obstacle.
            if not self.has_stalled_here():
                self.add_doubt(self._blind_deg)
            self._stalled_steps = self.steps
            guard.trip("stalled")

    def run(self) -> None:
        """Start it, feed it or let it coast."""
        throttle, guard = self.throttle, self.guard
        ahead = self.goal_steps - self.steps
        if not throttle.driven:
            self._due = self._due and ahead != 0
            if not (self._due and guard.may_start()):
                return
            if self.strays:  # a start would hide a runaway, and what the spell has cost is stored first
                if not self.strays.may_be_running:
                    self.strays.account(True)
                    self.strays = None
            else:
                way = 1 if ahead > 0 else -1
                throttle.start(self._reckon().way_to_try() if guard.fault else way)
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
