"""One second on the setpoint: a reading goes through the gate to the filter, and on to the learner."""

import codes
from features import WITH_ROOF
from feedback.schedule import CHECK_OUTLIER, SETTLE, TEST
from loading import TYPE_CHECKING, unload
from pointing.vectors import UP

if TYPE_CHECKING:
    from collections.abc import Generator

    from feedback.parts import Parts

unload(__name__)

_TEST_STEADY_S = 5
_BACKLASH_STEADY_S = 90
_OUTLIER_S = 40  # a cloud's bright edge does not keep still for so long
_FALSE_LIGHT_S = 900  # nor a glint for so long
_SHIFT_S = 600  # of good readings, after which a jump is real
_SAME_SHARE = 0.3  # of a jump, within which a reading is back where it was
_ZERO_EVIDENCE = 3  # of the filter, before its offset corrects a count


class Guide:
    """It lasts for one spell of following the Sun."""

    def __init__(self, parts: "Parts") -> None:
        self._parts = parts
        self._learning: Generator[None, None, None] | None = None

    def follow(self, lead_deg: complex) -> bool:
        """`lead_deg` is how far the axes were meant to be off the setpoint as the sensor was read.

        False if the setpoint has jumped, so that the next reading is of no use.
        """
        parts = self._parts
        gate, offset_filter = parts.gate, parts.filter
        if not self._learning:
            self._learning = parts.learner.learn()
            next(self._learning)  # which orients the sensor's model
            return True
        if parts.counts.has_news():
            offset_filter.clear()
            more_deg = parts.sensor_model.resolution_deg + parts.motors.uncertainty_deg()
            offset_filter.expect_error(offset_filter.sigma_deg + more_deg)
            offset_filter.spend_evidence()
            return False
        innovation_deg, bias_deg, sensor = 0j, None, parts.sensor
        if sensor.lit:
            error_deg = parts.sensor_model.error_deg(sensor.x, sensor.y)
            innovation_deg = error_deg - lead_deg - offset_filter.excess_deg
            if WITH_ROOF and parts.roof:
                innovation_deg = parts.roof.without_slide(innovation_deg)
            bias_deg = gate.weigh(innovation_deg, sensor.level, parts.view.sun[UP])
            if WITH_ROOF and parts.roof:
                parts.roof.leaves.see(innovation_deg, parts.view.sun)
            if WITH_ROOF and parts.roof and parts.roof.is_through_dew():
                bias_deg = None
            elif parts.trust.is_suspect:
                gate.set_verdict(codes.SUSPECT)
                bias_deg = None
            elif abs(gate.recent_deg + offset_filter.shift_deg) < _SAME_SHARE * abs(offset_filter.shift_deg):
                offset_filter.clear()  # the jump was a glint
            error_deg = offset_filter.excess_deg + (gate.recent_deg if gate.verdict == codes.GOOD else 0)
            parts.log.count_error(1, abs(error_deg + lead_deg) ** 2 + 2 * offset_filter.sigma_deg**2)
        if WITH_ROOF and parts.roof:
            parts.roof.recall()
        step_deg = offset_filter.take_second(innovation_deg, gate.noise_deg, bias_deg)
        gate.allow_for(step_deg)
        if gate.steady_s and not (WITH_ROOF and gate.verdict == codes.MISTED):
            self._review()
        try:
            next(self._learning)
        except StopIteration:
            self._learning = None  # Ctrl-C has ended it
        return abs(step_deg) <= gate.noise_deg

    def _review(self) -> None:
        """In steady light, see whether anything calls for a procedure."""
        parts = self._parts
        gate, offset_filter, schedule = parts.gate, parts.filter, parts.schedule
        has_new_zero = not parts.counts.is_confirmed()
        if not has_new_zero:
            parts.trust.review(offset_filter.since_test_deg, offset_filter.model_sigma_deg)
        if gate.verdict == codes.GOOD:
            schedule.count_good_reading(bool(offset_filter.shift_deg))
            if WITH_ROOF and parts.roof and parts.roof.may_dry_away():
                return
            if (has_new_zero and offset_filter.evidence > _ZERO_EVIDENCE) or schedule.shifted_s > _SHIFT_S:
                schedule.request(SETTLE)
            elif schedule.backlash_due_s < 0 and gate.steady_s > _BACKLASH_STEADY_S and not schedule.pause_s:
                schedule.request(TEST)
            elif WITH_ROOF and parts.roof and not has_new_zero:
                schedule.request(parts.roof.review())
        elif not schedule.pause_s and gate.steady_s > _TEST_STEADY_S:
            if gate.verdict == codes.SUSPECT:
                schedule.request(TEST)
            elif gate.outlier_s > (_FALSE_LIGHT_S if gate.is_false_light else _OUTLIER_S):
                schedule.request(CHECK_OUTLIER)
                if WITH_ROOF and parts.roof:
                    parts.roof.see_jump()
