"""The closed loop: reads the sun sensor each second, and either guides the mount or runs a procedure.

A procedure is a generator that is stepped once a second, and yields the axis angles to go to.
"""

import codes
from features import WITH_ROOF
from feedback.parts import ALL_ROUND_DEG
from feedback.schedule import (
    GLANCE,
    LOCK_ON,
    RECOUNT,
    REVIEW_RATIOS,
    SEARCH,
    SEARCH_LOST,
    SEARCH_UNSURE,
    SETTLE,
    SIGHT,
    UNLEARN_DEW,
)
from loading import TYPE_CHECKING
from pointing.daylight import DARK_SINE, SEARCH_SINE, SIGHTING_SINE
from pointing.vectors import UP

if TYPE_CHECKING:
    from collections.abc import Generator, Sequence

    from feedback.guiding import Guide
    from feedback.parts import Parts
    from pointing.mount import Angles
    from pointing.vectors import Vector

# Without the Sun for so long, in daylight, a search begins.
_UNSURE_LOST_S = 30
_SURE_LOST_S = 150 * 3600  # longer than any weather
_OFF_LIMIT_S = 1800  # after the setpoint comes into reach, until there is room about it to lock on


class ClosedLoop:
    """A Corrector, which tracker.py describes."""

    def __init__(self, parts: "Parts") -> None:
        self.parts, self.activity = parts, ""
        self._goal_deg: Angles | None = None  # the last second's, if this one's follows on
        self._procedure: Generator[Angles, None, None] | None = None
        self._guide: Guide | None = None

    def rest(self, sun: "Vector | None") -> None:
        """Call each second in which the mount is not after the Sun. It drops any procedure."""
        parts, by_day = self.parts, not sun or sun[UP] > DARK_SINE
        self._procedure = self._guide = self._goal_deg = None
        parts.gate.set_verdict(codes.UNUSED)
        parts.gate.count_second()
        if parts.schedule.due != SEARCH:  # the others were for something seen, which will not hold
            parts.schedule.request(None)
        parts.filter.expect_error(parts.filter.model_sigma_deg)
        parts.sensor.read_dark(by_day)
        if not by_day:
            parts.filter.clear()
            parts.schedule.end_day()
            parts.counts.rule_out_slip(False)
            if WITH_ROOF and parts.roof and parts.roof.dew:
                parts.roof.dew.see_night()

    def make_room(self) -> None:
        """Let the code for guiding leave RAM until the next reading."""
        self._guide = None

    def is_busy(self) -> bool:
        """Whether a procedure is running, or is about to."""
        return bool(self._procedure or self.parts.schedule.due)

    def give_way(self) -> None:
        """Another corrector takes the axes for a while, so the next reading does not follow on."""
        self._guide = self._goal_deg = None

    def expect_no_sun(self) -> None:
        """Call each second in which the Sun is hidden, so that no search begins."""
        self.parts.schedule.pause_searches(max(self.parts.schedule.search_pause_s, _UNSURE_LOST_S))

    def sees_sun(self) -> bool:
        """Whether the last reading was of the Sun."""
        return self.parts.sensor.lit and self.parts.gate.sees_sun()

    def look_for_lost_sun(self) -> None:
        """The Sun has not been seen for long, and the home switches could not show that all is well."""
        if self.parts.search_deg and not self.parts.schedule.due:
            self.parts.schedule.request(SEARCH_LOST)

    def update(
        self,
        sun: "Vector",
        direction: "Vector",
        goal_deg: "Angles",
        now_deg: "Sequence[float]",
        is_settled: bool,
        is_hurried: bool,
    ) -> "Angles | None":
        """Take this second's reading. Returns axis angles during a procedure."""
        parts, mount, schedule = self.parts, self.parts.mount, self.parts.schedule
        if sun[UP] < SIGHTING_SINE:
            self.rest(sun)
            return None
        # Unless the base may have any heading, a setpoint beyond the limits is not worth looking for.
        if not mount.reachable and (mount.aligned or parts.search_deg < ALL_ROUND_DEG):
            self.rest(sun)
            if not parts.sensor_model.gains:
                schedule.pause(_OFF_LIMIT_S)
                schedule.pause_searches(_OFF_LIMIT_S)
            return None
        if WITH_ROOF and parts.roof and parts.roof.dew:
            parts.roof.dew.count_second(sun)
        parts.view.take(sun, direction, goal_deg, now_deg)
        last_deg, self._goal_deg = self._goal_deg, goal_deg
        if self._procedure:
            return self._step()
        schedule.count_second(parts.sensor.lit)
        if parts.motors.moving():  # then a reading is of no use, and an import would cut a ramp short
            return None
        if schedule.due:
            return self._step()
        if not is_hurried:
            self._use_reading(last_deg if is_settled else None)
            if sun[UP] > SEARCH_SINE:
                self._plan_search()
        return None

    def _use_reading(self, last_deg: "Angles | None") -> None:
        """`last_deg` is the goal of a second ago, if the axes have followed the setpoint since."""
        parts, goal_deg = self.parts, self.parts.view.goal_deg
        parts.gate.count_second()
        if not parts.sensor.lit:
            parts.gate.see_no_sun(parts.sensor.saturated)
            parts.trust.see_darkness()
        if parts.sensor_model.gains and parts.mount.aligned:
            if last_deg:
                if not self._guide:
                    from feedback import guiding

                    self._guide = guiding.Guide(parts)
                # The reading is from the second's edge, halfway between the two goals.
                edge_deg = (last_deg[0] + goal_deg[0]) / 2, (last_deg[1] + goal_deg[1]) / 2
                if not self._guide.follow(complex(*parts.mount.offset_deg(parts.view.now_deg, edge_deg))):
                    self._goal_deg = None
        elif parts.sensor.lit:
            parts.gate.set_verdict(codes.UNMEASURED)
            if not parts.schedule.pause_s:
                parts.schedule.request(LOCK_ON)

    def _plan_search(self) -> None:
        parts, schedule = self.parts, self.parts.schedule
        if parts.search_deg and not schedule.search_pause_s and schedule.unlit_s > _UNSURE_LOST_S:
            if not parts.is_sure():
                schedule.request(SEARCH_UNSURE if parts.sensor_model.gains else SEARCH)
            elif schedule.unlit_s > _SURE_LOST_S:
                schedule.request(SEARCH)
            elif WITH_ROOF and parts.roof and parts.roof.glance_deg():
                schedule.request(GLANCE)

    def _begin(self) -> "Generator[Angles, None, None]":
        """The procedure that is due."""
        parts, due, self.activity = self.parts, self.parts.schedule.due, codes.CALIBRATING
        assert due
        parts.schedule.request(None)
        if due in (SEARCH, SEARCH_LOST, SEARCH_UNSURE):
            from feedback.procedures import search

            self.activity = codes.SEARCHING
            return search.run(parts, due)
        if due in (LOCK_ON, RECOUNT, SIGHT):
            from feedback.procedures import lock_on

            return lock_on.run(parts, due)
        if WITH_ROOF and due == GLANCE and parts.roof:
            from feedback.procedures import glance

            self.activity = codes.SEARCHING
            return glance.run(parts, min(parts.roof.glance_deg(), parts.search_deg))
        if WITH_ROOF and due == REVIEW_RATIOS:
            from feedback.procedures import ratios

            self.activity = codes.TRACKING
            return ratios.run(parts)
        if WITH_ROOF and due == UNLEARN_DEW:
            from feedback.procedures import unlearn_dew

            self.activity = codes.TRACKING
            return unlearn_dew.run(parts)
        from feedback.procedures import diagnostics

        if due == SETTLE:  # which makes no move
            self.activity = codes.TRACKING
        return diagnostics.run(parts, due)

    def _step(self) -> "Angles":
        parts, view = self.parts, self.parts.view
        self._guide = self._goal_deg = None
        self._procedure = procedure = self._procedure or self._begin()
        if parts.sensor.lit:
            off_deg = abs(complex(*parts.mount.offset_deg(view.now_deg, view.goal_deg)))
            parts.log.count_error(1, min(off_deg, parts.sensor_model.field_deg) ** 2)
        try:
            return next(procedure)
        except StopIteration:
            self._procedure = None
            # The next solution may lie elsewhere, so stand still for the second that it takes.
            return view.here_deg()
