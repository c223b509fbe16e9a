"""Holds a simulated tracker to the rules of mishaps.py, by what its motors do."""

import math
from collections import Counter
from functools import partial

HOLD_S = 60
STOW_M_PER_S, RESUME_M_PER_S = 15, 10
NOTICE_S = 6  # of running well, in which the firmware must have seen a thing and stored it
POLL_S = 1.1  # of a loop with nothing to do
IN_STOW_DEG = 0.2
STOWED_DEG = 5  # as docs/mishaps.md promises of that word
STOW_DELAY_S = 60  # besides the travel
# What a count with no doubt may be off by: play, a switch's tolerance, and with DC motors a few edges.
COUNT_DEG, DC_COUNT_DEG = 0.3, 0.7
MISLED_DEG = 2.5  # likewise, if a wrong clock may have had the Sun correct the count
DC_STALLED_S = 60  # in all, at full voltage
SLOWEST_SHARE = 0.5  # of a DC motor's stated speed, with the weakest supply and the heaviest load
OBSTACLE_DEG = 3  # as docs/actuators.md has it: a stop that is no earlier, beyond the doubt, is believed
DRIFT_DEG = 25  # of gears that do not hold
UNSTORED_DEG = 40  # as docs/mishaps.md has it, of a reset in a blind travel that no RAM follows


class Referee:
    """`unseen` marks an axis that has lost steps in a way that the firmware cannot know of yet.

    Where the world knows that it has hidden no more than so much, that is in `hidden_deg` instead.
    `hindered` marks one that something has kept from turning, or from being counted, during this wind.
    """

    def __init__(self, simulation, learned):
        self.simulation, self.world, self.board = simulation, simulation.world, simulation.board
        self.counts, self.starts = Counter(), 0
        motors = self.world.motors
        self.unseen = [False] * len(motors)
        self.hidden_deg, self.hindered = [0.0] * len(motors), [False] * len(motors)
        self.hinders, self.is_misled = lambda index: False, lambda: False
        self.allowed_stall_s = [DC_STALLED_S] * len(motors)
        self._stow_due_s = [None] * len(motors)
        self._ordered = set()  # modes that were sent to the broker, and may arrive at any time
        self._allowed_stall_deg = [0.0] * len(motors)
        self._has_slipped = [False] * len(motors)
        self._driven_deg = [0.0] * len(motors)
        self._blind = [False] * len(motors)  # from a blind travel until the rest in which its end is stored
        self._is_unstored = [False] * len(motors)  # during such a travel, if no RAM follows it
        self._learned, self._modes = learned, {"auto"}
        self._well_since_s = self._broken = None
        self._pressed_s = self._held_s = self._stow_deg = self._resting_s = self._cups_died_s = None
        self._stop_is_stored = self._cups_death_is_seen = self._unrecorded = self._was_pulled = False
        self._windy_until_s = self._pulled_until_s = self._no_gale_s = 0
        for index, motor in enumerate(motors):
            motor.turn = partial(self._turn, index, motor.turn)

    def _require(self, condition, rule):
        # Not raised here, where the firmware would take it for a crash of its own.
        if not condition and not self._broken:
            self._broken = f"{rule}, at {self.board.now_s % 86400:.2f} s UTC"

    def _stall_deg(self, index, from_deg, to_deg):
        """What such a move counts as at a stop, where each millimetre of a screw is more degrees."""
        axis, motor = self.world.axes[index], self.world.motors[index]
        if not motor.screw:
            return abs(to_deg - from_deg)
        length_mm = motor.screw.length_mm
        stops_deg = axis["min_deg"] - motor.stop_deg, axis["max_deg"] + motor.stop_deg
        mm_per_deg = min(abs(length_mm(at_deg + 0.5) - length_mm(at_deg - 0.5)) for at_deg in stops_deg)
        return abs(length_mm(to_deg) - length_mm(from_deg)) / mm_per_deg

    def _travel_deg(self, index):
        axis, stop_deg = self.world.axes[index], self.world.motors[index].stop_deg
        return self._stall_deg(index, axis["min_deg"] - stop_deg, axis["max_deg"] + stop_deg) + 6

    def _travel_s(self, index):
        """From end to end."""
        axis, motor = self.world.axes[index], self.world.motors[index]
        speed = axis["speed_deg_per_s"] * (SLOWEST_SHARE if motor in self.world.supply.motors else 1)
        return (axis["max_deg"] - axis["min_deg"]) / speed

    def _store_answers(self):
        return self.board.rp2 or not self.board.i2c_fails

    def runs_well(self):
        return bool(self.board.timers) and self._store_answers()

    def _noticed(self, since_s):
        return (
            self._well_since_s is not None and self.board.now_s - max(since_s, self._well_since_s) > NOTICE_S
        )

    def _turn(self, index, turn, steps):
        motor, axis, now_s = self.world.motors[index], self.world.axes[index], self.board.now_s
        stalled_deg, short_deg = motor.stalled_deg, abs(motor.shaft_deg - axis["stow_deg"])
        before_deg, is_dc = motor.load_deg, motor in self.world.supply.motors
        turn(steps)
        is_pushed = is_dc and (motor.welded or not motor.speed)
        if is_pushed and (motor.pulses_dead or not (self.simulation.tracker and self.runs_well())):
            self.hidden_deg[index] += abs(steps) * motor.step_deg
        if not motor.powered:
            return
        self._driven_deg[index] += steps * motor.step_deg
        self._resting_s = None
        if not self._store_answers():
            self._unrecorded = True
        if motor.jammed or motor.stalled_deg > stalled_deg:
            self.unseen[index] = True
        # A DC motor may coast, and one whose relay sticks does as it will.
        if is_pushed or (is_dc and motor.pulses_dead):
            self._stow_deg = None
        driven = not is_dc or (motor.voltage and not motor.welded)
        self._require(not driven or self._pressed_s is None, "a step after the emergency stop")
        tracker = self.simulation.tracker
        if driven and self._held_s is not None and now_s > max(self._held_s, self._pulled_until_s):
            self._require(tracker and tracker.wind.remaining_s, "a step after stop()")
        # A start lifts the margin that a doubt left at a limit, and the axis then goes the rest of the way.
        # After an unseen slip it can go only by its count.
        is_nearer = abs(motor.shaft_deg - axis["stow_deg"]) < short_deg
        if self.unseen[index] and tracker and tracker.motors.axes[index].position.homed:
            counted = tracker.motors.axes[index]
            is_nearer |= (
                abs(counted.position.steps_at(axis["stow_deg"]) - counted.drive.goal_steps)
                < counted.position.steps_per_deg / 2
            )
        if self._stow_deg and (motor.jammed or is_nearer):
            self._stow_deg[index] += steps * motor.step_deg
        if driven and self._stow_deg and now_s < self._windy_until_s:
            self._require(
                abs(self._driven_deg[index] - self._stow_deg[index]) < IN_STOW_DEG, "out of the stow"
            )
        is_blind = bool(tracker) and not tracker.motors.axes[index].position.homed
        self._blind[index] |= is_blind
        self._is_unstored[index] = is_blind and not tracker.store.positions.counts
        is_outward = (motor.load_deg - before_deg) * (2 * before_deg - axis["min_deg"] - axis["max_deg"]) > 0
        if tracker and not (is_blind or self.unseen[index]) and (not is_dc or (driven and is_outward)):
            speed = axis["speed_deg_per_s"]
            room_deg = speed * (0.16 + speed / axis["accel_deg_per_s2"] / 2)
            if is_dc:  # a lease and a coast, or where there is an end switch as far as that
                room_deg = speed * 0.6 + axis["end_switch"] * 4
                if axis["end_switch"] and motor.switch_stuck is False:
                    room_deg = math.inf  # only the hard stop ends its pulses, and that has its own rule
                room_deg += self.hidden_deg[index]
            past_deg = max(axis["min_deg"] - motor.load_deg, motor.load_deg - axis["max_deg"])
            counted = tracker.motors.axes[index]
            is_homing = tracker.state == "homing" or counted in tracker.homing.jobs
            # A sound switch may be further on by the count's doubt, and a dead one looks the same.
            if (is_homing and (is_dc or motor.switch_stuck is False)) or not is_outward:
                if not is_dc and past_deg > room_deg:
                    self.counts["steppers that looked past a limit for a dead switch"] = 1
                room_deg += counted.position.uncertainty_deg
            self._require(past_deg <= room_deg, f"axis {index + 1} is {past_deg:.2f} deg past a limit")
        self._require(
            motor.stalled_deg <= self._allowed_stall_deg[index],
            f"axis {index + 1} has been driven {motor.stalled_deg:.1f} deg into its stops",
        )

    def patience_s(self):
        """How long the world may run before look()."""
        return 1 if self._pressed_s or self.board.now_s < self._pulled_until_s else 5

    def look(self):
        """Raises for the first rule that was broken."""
        world, tracker, now_s = self.world, self.simulation.tracker, self.board.now_s
        world.catch_up()
        crash = self.simulation.runner.crash
        self._require(not crash or "planted" in str(crash), f"the firmware raised {crash!r}")
        if not self.runs_well() or tracker.store.unread:
            self._well_since_s = None
        elif self._well_since_s is None:
            self._well_since_s = now_s
        if self._pressed_s is not None and self._noticed(self._pressed_s):
            self._stop_is_stored = True
        self._watch_wind(tracker, now_s)
        if not tracker.store.unread:
            self._check_memory(tracker)
        self._check_stow(tracker, now_s)
        for index, motor in enumerate(world.supply.motors):
            is_spared = motor.stalled_s <= self.allowed_stall_s[index]
            self._require(is_spared, f"axis {index + 1} has been driven while held fast")
        assert not self._broken, self._broken

    def _watch_wind(self, tracker, now_s):
        cups = self.world.cups
        if self._cups_died_s is not None and self._noticed(self._cups_died_s):
            self._cups_death_is_seen = True
        if cups.m_per_s >= RESUME_M_PER_S or cups.dead or (tracker.wind.remaining_s and not self._noticed(0)):
            self._pulled_until_s = now_s + HOLD_S + 20
        if tracker.wind.remaining_s:
            self._pulled_until_s = max(self._pulled_until_s, now_s + 10)
        self._was_pulled = bool(tracker.wind.remaining_s)
        can_know = not cups.dead or self._cups_death_is_seen or self._cups_died_s is not None
        if cups.m_per_s >= RESUME_M_PER_S and can_know:
            self._windy_until_s = now_s + HOLD_S - NOTICE_S
        if now_s >= self._windy_until_s or not can_know:
            self._stow_deg = None
        if tracker.state == "stowed" and tracker.reason == "wind" and not tracker.motors.moving():
            self._resting_s = self._resting_s or now_s
            fresh = tracker.wind.speed_m_per_s >= RESUME_M_PER_S
            if not self._stow_deg and fresh and self.runs_well() and now_s - self._resting_s > 0.5:
                self._stow_deg = list(self._driven_deg)
                self.counts["stows reached"] += 1

    def _check_stow(self, tracker, now_s):
        """An axis that nothing hinders gets there in time. For any other, the status owns up."""
        cups = self.world.cups
        is_gale = cups.m_per_s >= STOW_M_PER_S and not cups.dead
        is_windy = tracker.wind.remaining_s or is_gale
        if not is_gale:
            self._no_gale_s = now_s
        # A hold can run out just as a new gale begins, before the cups have shown it.
        is_new_gale = is_gale and not tracker.wind.remaining_s and now_s < self._no_gale_s + NOTICE_S
        for index, (axis, motor) in enumerate(zip(tracker.motors.axes, self.world.motors)):
            self.hindered[index] = (is_windy and self.hindered[index]) or self.hinders(index)
            if not axis.position.homed or tracker.faults.stopped or self.world.estop_pressed:
                self.hindered[index] = True
            if not (is_windy and self._noticed(0)) or self._stow_due_s[index] is None:
                self._stow_due_s[index] = now_s + self._travel_s(index) + STOW_DELAY_S
            elif is_new_gale:
                self._stow_due_s[index] = self._no_gale_s + self._travel_s(index) + STOW_DELAY_S
            off_deg = abs(motor.load_deg - self.world.axes[index]["stow_deg"])
            if self.unseen[index] or off_deg < (STOWED_DEG + self.hidden_deg[index]) / self._leverage(index):
                continue
            if self._pressed_s and now_s < self._pressed_s + POLL_S:
                continue  # loose gears have dropped before the loop has heard of the stop
            if self._noticed(0) and not (axis.drive.feels_stops and motor.welded):
                self._require(tracker.state != "stowed", f"it says stowed, {off_deg:.1f} deg off")
            if now_s < self._stow_due_s[index] or not is_windy:
                continue
            # At a limit it keeps its doubt away, and may be wrong by as much again.
            is_excused = self.hindered[index] or off_deg < 2 * axis.position.uncertainty_deg + 1
            self._require(is_excused, f"axis {index + 1} is late for its stow, {off_deg:.1f} deg off")
            is_arriving = (
                not axis.drive.feels_stops and axis.drive.under_way()
            )  # its count leads by the steps in the queue
            is_on_its_way = is_arriving or tracker.state in ("homing", "stowing")
            troubles = self.simulation.runtime.load("commands.fault_list")
            has_owned_up = ["not_stowed", index + 1] in troubles.faults(tracker)
            self._require(
                has_owned_up or is_on_its_way, f"the status hides that axis {index + 1} is not stowed"
            )
            self.counts["looks at a stow that was said to have failed"] += has_owned_up

    def _leverage(self, index):
        """A linkage's doubt is stated where its leverage is best."""
        motor = self.world.motors[index]
        if not motor.screw:
            return 1
        lengths_mm = [motor.screw.length_mm(motor.load_deg + more_deg) for more_deg in (0, motor.step_deg)]
        return min(abs((lengths_mm[1] - lengths_mm[0]) / motor._step_mm), 1)

    def _check_memory(self, tracker):
        self._require(
            tracker.mode in self._modes | self._ordered, f"the mode is {tracker.mode}, not {self._modes}"
        )
        if self._learned:
            self._require(
                tracker.mount.aligned and tracker.feedback.parts.sensor_model.gains, "the calibration is lost"
            )
        if self._noticed(0) and not tracker.store.positions.misleading:
            self._unrecorded = False
        for index, (axis, motor) in enumerate(zip(tracker.motors.axes, self.world.motors)):
            off_deg = abs(axis.position.angle_deg() - motor.load_deg)
            self._blind[index] &= not axis.position.homed or tracker.store.positions.behind
            self._is_unstored[index] &= axis.drive.moving()
            if not axis.position.homed:
                # A slip that has hidden the switch is, once the count is lost too, a cause like a dead one.
                if self._has_slipped[index] and axis.fault_code == "no_switch":
                    self._has_slipped[index] = False
                    self.blame(index, True)
                # With no count to go by, a snow bank is an end switch.
                self.unseen[index] |= not axis.switch or bool(axis.end_switch and motor.obstacle_deg)
            elif self._is_at_rest(axis, motor) and (self._pressed_s is None or self._stop_is_stored):
                if off_deg < 0.1 and not (motor.jammed or (axis.drive.feels_stops and motor.welded)):
                    self.unseen[index] = self._has_slipped[index] = False
                slack_deg = (
                    MISLED_DEG if self.is_misled() else DC_COUNT_DEG if axis.drive.feels_stops else COUNT_DEG
                )
                # A rotor that was set by hand, or was iced, snaps to its coils when they next have power.
                slack_deg = max(slack_deg, 2.1 * motor._full_step * motor.step_deg)
                bound_deg = (
                    axis.position.uncertainty_deg + slack_deg + self.hidden_deg[index]
                ) / self._leverage(index)
                doubt_deg = axis.position.uncertainty_deg
                problem = f"count {index + 1} is {off_deg:.2f} off, with a doubt of {doubt_deg:.2f}"
                self._require(self.unseen[index] or off_deg < bound_deg, problem)
            if axis.end_switch and motor.obstacle_deg:
                self.unseen[index] |= (
                    abs(motor.obstacle_deg - motor.home_deg) < OBSTACLE_DEG + axis.position.uncertainty_deg
                )

    def _is_at_rest(self, axis, motor):
        """And the firmware has had time to count what came."""
        if axis.drive.feels_stops:
            return self._noticed(0) and not (axis.drive.under_way() or axis.drive.strays or motor.speed)
        return not axis.drive.moving()

    def started(self):
        self.starts += 1
        self._well_since_s = self._resting_s = None
        if self.world.cups.m_per_s >= RESUME_M_PER_S:
            self._windy_until_s = self.board.now_s + HOLD_S - NOTICE_S
        if self._was_pulled or self.world.cups.m_per_s >= RESUME_M_PER_S:  # time off is not a calm
            self._pulled_until_s = self.board.now_s + HOLD_S + 20
        self.counts["starts"] += 1
        if not self._cups_death_is_seen:
            self._cups_died_s = None
        self._motors_were_off()
        for index, is_unstored in enumerate(self._is_unstored):
            if is_unstored and self._allowed_stall_deg[index]:
                self._allowed_stall_deg[index] += UNSTORED_DEG
                self.counts["resets in a blind travel to a dead switch, with no RAM"] += 1
            self._is_unstored[index] = False
        if self._unrecorded:
            # The wind stow goes ahead while nothing can be written, and then the stored position is stale.
            self._unrecorded, self._stow_deg = False, None
            for index in range(len(self.unseen)):
                self.blame(index, True)
                self.unseen[index] = True
        if self.world.estop_pressed:
            self._pressed_s = self._pressed_s or self.board.now_s

    def _motors_were_off(self):
        """Drift in the middle of a blind travel is as steps lost unseen, since the travel is not renewed."""
        for index, axis in enumerate(self.world.axes):
            if not axis["self_locking"] and (self._allowed_stall_deg[index] or self._blind[index]):
                self._allowed_stall_deg[index] += DRIFT_DEG

    def cut(self):
        self.world.catch_up()
        if not self._stop_is_stored:
            self._pressed_s = None

    def button_changed(self):
        if self.world.estop_pressed:
            self.world.catch_up()
            self._pressed_s = self._pressed_s or self.board.now_s
            self._motors_were_off()

    def cups_changed(self):
        """Only a death in a strong wind, with the firmware running, can be told from a calm."""
        cups, wind = self.world.cups, self.simulation.tracker.wind
        seen = cups.dead and min(cups.m_per_s, wind.speed_m_per_s) >= RESUME_M_PER_S and self._noticed(0)
        self._cups_died_s, self._cups_death_is_seen = self.board.now_s if seen else None, False
        if cups.dead and not seen:
            self._stow_deg = None

    def blame(self, index, has_begun):
        """Each cause is allowed one blind travel, however many resets and tries follow."""
        if has_begun:
            self._allowed_stall_deg[index] += self._travel_deg(index)

    def jammed(self, index):
        """With no pulses to tell it from a broken wire, a DC motor may try once to stow by time."""
        self.allowed_stall_s[index] += self._travel_s(index)

    def ordered(self, mode):
        self._ordered.add(mode)
        self._held_s = None

    def slipped(self, index, angle_deg):
        self.unseen[index] = self._has_slipped[index] = True
        now_deg = self.world.motors[index].load_deg
        self._allowed_stall_deg[index] += self._stall_deg(index, now_deg - angle_deg, now_deg)

    def switch_changed(self, index):
        self.blame(index, self.world.motors[index].switch_stuck is not None)

    def typing(self, line):
        tracker = self.simulation.tracker
        mode = {"stop()": "manual", "stow()": "stow", "resume()": "auto"}.get(line)
        if mode:
            self._modes.add(mode)
        if line in ("stow()", "resume()", "home()", "home(True)"):
            self._held_s = None
        if line.startswith(("clear_faults", "home")):
            for index, axis in enumerate(tracker.motors.axes):
                renewed = not axis.position.homed or "True" in line
                self.blame(index, renewed and self._allowed_stall_deg[index] > 0)

    def typed(self, line, said):
        mode = {"stop()": "manual", "stow()": "stow", "resume()": "auto"}.get(line)
        tracker = self.simulation.tracker
        if not tracker.store.medium and not tracker.store.unread:
            self._learned, self._modes = False, {"auto", "manual", "stow"}  # it was told to go on without
            self._unrecorded, self._stow_deg = True, None
            if not tracker.faults.stopped:
                self._pressed_s, self._stop_is_stored = None, False
        elif mode and said and not said.startswith("Refused") and "not survive" not in said:
            self._modes = {mode}
            self._held_s = self.board.now_s + 1 if mode == "manual" and not self._ordered else None
        if line == "clear_faults()" and said.startswith("No faults"):
            self._pressed_s, self._stop_is_stored = None, False
            if self.world.cups.dead:
                self._cups_died_s, self._cups_death_is_seen, self._stow_deg = None, False, None
