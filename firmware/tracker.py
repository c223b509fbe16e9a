"""The once-a-second loop and its states: the only place where the parts meet while running."""

from loading import TYPE_CHECKING
from pointing.daylight import NO_BEAM_DEG
from pointing.vectors import from_angles
from protection.faults import NO_AXIS

if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Sequence

    from feedback.loop import Feedback
    from motion.axis import Axis
    from motion.motors import Motors
    from pointing.aim import Aim
    from pointing.vectors import Vector
    from protection.faults import Faults
    from protection.wind import WindWatch
    from soltrack import Position, Sun
    from storage.history import History
    from storage.store import Store
    from timekeeping.clock import Clock
    from timekeeping.gps import Gps
    from timekeeping.site import Site

_BUSY_POLL_MS = 40  # while a ramp needs feeding or a switch watching
_IDLE_POLL_MS = 1000
# The axes count as on their goal within so much on the sky, and so many steps more.
_NEAR_DEG = 0.02
_NEAR_STEPS = 4


class Tracker:
    """`state` is waiting, homing, searching, calibrating, slewing, tracking, limited, parked, stowed,
    manual or fault, and `reason` is a code that says why. `mode` is the user's wish: auto, manual or stow.
    """

    def __init__(
        self,
        clock: "Clock",
        gps: "Gps | None",
        sun: "Sun | None",
        aim: "Aim",
        feedback: "Feedback | None",
        motors: "Motors",
        faults: "Faults",
        wind: "WindWatch | None",
        history: "History",
        store: "Store",
        min_altitude_deg: float,
        restart: "Callable[[], object]",
    ) -> None:
        """`sun` is None until the site is known. The mount parks while the Sun is below min_altitude_deg."""
        self.clock, self.gps, self.sun = clock, gps, sun
        self.aim, self.mount, self.feedback = aim, aim.mount, feedback
        self.motors, self.faults, self.wind = motors, faults, wind
        self.history, self.store = history, store
        self._min_altitude_deg, self._restart = min_altitude_deg, restart
        self.state, self.reason, self.mode = "waiting", "", store.load()
        self.position: Position | None = None
        self.sun_vector: Vector | None = None
        self.target_deg: Sequence[float] | None = None
        self.manual_deg: Sequence[float] | None = None
        self._homing: dict[Axis, Generator[str, None, None]] = {}
        self._check_due = self._following = False
        self._clock_trouble = ""

    def poll(self, now_ms: int) -> int:
        """Do what is due. Returns the milliseconds until the next call is needed."""
        if self.faults.stop_pressed() and not self.faults.has("estop"):
            self.trip("estop")
        wait_ms = _IDLE_POLL_MS
        if self.gps:
            wait_ms = self.gps.poll(now_ms)
            if self.gps.site_deg:
                self._take_site(self.gps.site_deg)
        if self.clock.poll(now_ms):
            self._update()
        if self._homing:
            self._step_homing()
        if self.motors.run(now_ms) or self._homing:
            wait_ms = _BUSY_POLL_MS
        elif self.store.due():
            # A write stalls the loop, so it waits until no ramp needs feeding.
            self.save()
        return min(wait_ms, self.clock.wait_ms(now_ms))

    def save(self) -> bool:
        """Store whatever has changed. False if it will not survive a reset."""
        return self.store.save(self.mode)

    def trip(self, code: str, axis_number: int = NO_AXIS) -> None:
        """Latch a fault and stop. One that concerns no single axis also cuts the motors' power."""
        if axis_number == NO_AXIS:
            self.motors.abort()
        self.hold()
        self.state, self.reason = "fault", code
        if self.faults.add(code, axis_number):
            self.history.note(code, axis_number, urgent=True)

    def hold(self) -> None:
        """Drop every move under way."""
        self.manual_deg = self.target_deg = None
        self._homing = {}
        self.motors.stop()

    def forget(self) -> None:
        """Go back to the mount that the settings describe, and to an unmeasured sensor."""
        self.store.foreign = b""
        self.mount.doubt_terms()
        self.mount.set_terms([0.0] * self.mount.fit.size)
        if self.feedback:
            self.feedback.forget()

    def start_homing(self, check: bool) -> None:
        """Home each axis that needs it, or check each one, unless its switch has failed."""
        for number, axis in enumerate(self.motors.axes, 1):
            broken = self.faults.has("no_switch", number) or self.faults.has("stuck", number)
            if axis.switch and not broken and axis not in self._homing and (check or not axis.homed):
                from motion import homing

                self._homing[axis] = homing.home(axis, axis.switch)

    def note_homed(self, axis_number: int) -> None:
        """An axis has a new zero, which may be a little off the one that the model was learned with."""
        self.history.note("homed", axis_number)
        if self.feedback:
            self.feedback.judge.doubt_zero(True)

    def _take_site(self, site_deg: "Site") -> None:
        """The parts were built for the old site, so a new one takes a restart."""
        rig = self.store.rig
        if self.motors.moving() or rig.stands_at(site_deg):
            return
        rig.site_deg, self.sun = site_deg, None
        self.forget()
        self.history.note("new_site")
        if self.save():
            self._restart()

    def _update(self) -> None:
        clock = self.clock
        self.history.count_second()
        self.store.count_second()
        self.motors.count_second()
        if clock.trouble != self._clock_trouble:
            self._clock_trouble = clock.trouble
            self.history.note(clock.trouble or "rtc_good")
        self.position = self.sun_vector = None
        if clock.utc and self.sun:
            # The steps are made now and stand for a second, so aim for its middle.
            year, month, day, hour, minute, second = clock.utc
            self.position = position = self.sun.position((year, month, day, hour, minute, second + 0.5))
            self.sun_vector = from_angles(position.azimuth_deg, position.altitude_deg)
            if not second:
                self.history.turn_day()
        self._following = False
        self.state, self.reason = self._decide()
        if self.feedback and not self._following:
            self.feedback.rest(self.sun_vector)
        if self.state == "tracking":
            self.history.count_tracking()

    def _decide(self) -> "tuple[str, str]":
        """The state for this second, with its moves started. The order here is the order of priority."""
        windy = self.wind and self.wind.update()
        if self.faults.has("estop"):
            return "fault", "estop"
        if windy:
            return self._shelter(), "wind"
        if self.faults.latched:
            self.hold()
            first_code, _ = self.faults.latched[0]
            return "fault", first_code
        if self.mode == "manual":
            if self.reason == "wind":
                self.hold()
            if self.manual_deg:
                self._go(self.manual_deg)
            return "homing" if self._homing else "manual", ""
        if self.mode == "auto" and not self.position:
            self.hold()
            return "waiting", "no_site" if self.clock.utc else self.clock.trouble
        if not self.motors.homed():
            self.start_homing(False)
        if self._homing or not self.motors.homed():
            return "homing", "" if self._homing else "by_hand"
        if self.mode == "stow":
            self._go(self.motors.stow_deg)
            return "stowed", "asked"
        return self._follow()

    def _shelter(self) -> str:
        """Stow each axis whose position is known, and find the others if their switches work."""
        self.manual_deg = None
        self.start_homing(False)
        for axis, angle_deg in zip(self.motors.axes, self.motors.stow_deg):
            if axis.homed:
                self._homing.pop(axis, None)
                axis.move_to(angle_deg)
        self.target_deg = self.motors.stow_deg
        return "homing" if self._homing else "stowed" if self.motors.homed() else "fault"

    def _follow(self) -> "tuple[str, str]":
        sun, first_axis = self.sun_vector, self.motors.axes[0]
        assert sun and self.position
        altitude_deg = self.position.altitude_deg
        night = altitude_deg < self._min_altitude_deg
        direction = None if night else self.aim.direction(sun)
        if not direction:
            if self._check_due and altitude_deg < NO_BEAM_DEG:
                self._check_due = False
                self.start_homing(True)
                if self._homing:
                    return "homing", "night"
            self._go(self.motors.park_deg)
            return "parked", "night" if night else self.aim.refusal
        self._check_due = True
        now_deg = self.motors.angles_deg()
        goal_deg = self.mount.solve(direction, now_deg[0])
        reachable = self.mount.reachable
        right_deg, up_deg = self.mount.offset_deg(now_deg, goal_deg)
        near = abs(right_deg) + abs(up_deg) < _NEAR_DEG + _NEAR_STEPS / first_axis.steps_per_deg
        if self.feedback and self.aim.sensing():
            self._following = True
            # The ephemeris does its slow work on the minute, and both would make a long update.
            hurried = not self.clock.seconds % 60
            excursion_deg = self.feedback.update(
                sun, direction, goal_deg, now_deg, near and reachable, hurried
            )
            if excursion_deg:
                self._go(excursion_deg, now_deg)
                return self.feedback.activity, ""
        if self._go(goal_deg, now_deg) is not goal_deg:
            return "slewing" if self.motors.moving() else "limited", "keep_out"
        if not reachable:
            arrived = abs(first_axis.goal_steps - first_axis.steps) < _NEAR_STEPS
            return self.aim.limit_state if arrived else "limited", "reach"
        return "tracking" if near else "slewing", ""

    def _go(self, goal_deg: "Sequence[float]", now_deg: "Sequence[float] | None" = None) -> "Sequence[float]":
        """Returns where the axes are sent in this second: the goal itself, unless a cone is in the way."""
        self.target_deg = goal_deg
        if self.motors.homed():
            goal_deg = self.aim.route(self.sun_vector, now_deg or self.motors.angles_deg(), goal_deg)
            self.motors.move_to(goal_deg)
        return goal_deg

    def _step_homing(self) -> None:
        for number, axis in enumerate(self.motors.axes, 1):
            if axis in self._homing:
                was_homed = axis.homed
                try:
                    code = next(self._homing[axis])
                except StopIteration:
                    axis.stop()  # if Ctrl-C ended the job, nothing is watching the switch any more
                    del self._homing[axis]
                    if axis.homed and not was_homed:
                        self.note_homed(number)
                    continue
                if code:
                    self.trip(code, number)
