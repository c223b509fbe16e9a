"""Joins the parts of this folder to the closed loop. A rig may lack any of the three that it is given."""

import codes
from feedback.learner import SEASONED_READINGS
from feedback.roof.leaves import Leaves
from feedback.schedule import REVIEW_RATIOS, UNLEARN_DEW
from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from feedback.gate import ReadingGate
    from feedback.learner import Learner
    from feedback.offset_filter import OffsetFilter
    from feedback.roof.dew import DewWatch
    from feedback.roof.gusts import Gusts
    from feedback.roof.sighting_log import SightingLog
    from feedback.sensor_model import SensorModel
    from feedback.view import View
    from pointing.mount import Angles

_SIGHTING_STEADY_S = 30  # longer than a cloud's edge keeps still
_LINEAR_FIELDS = 0.2  # within which a reading is in proportion to the error
_PLAIN_SIGHT_S = 30  # from a good reading to a jump

_ROUGH_SIGMAS = 2  # a lock may be on a cloud's glow alone
_UNSEEN_SIGMA_DEG = 0.05  # of a model, in a part of the sky where it has not seen the Sun
_EXACT_MISFIT_DEG = 0.006  # a wrong ratio does not let a model fit so well

_RECALL_AFTER_S = 600
_RECALL_EVERY_S = 30
_RECALL_SHARE = 0.05
_MOST_RECALLED_DEG = 0.1  # more is no wheel's error: the mount has moved since


class RoofCare:
    """guiding.py calls it in each second on the setpoint."""

    def __init__(
        self,
        view: "View",
        sensor_model: "SensorModel",
        gate: "ReadingGate",
        offset_filter: "OffsetFilter",
        learner: "Learner",
        watches: "tuple[DewWatch | None, Gusts | None, SightingLog | None]",
    ) -> None:
        self._view, self._model, self._aim = view, sensor_model, sensor_model.aim
        self._gate, self._filter, self._learner = gate, offset_filter, learner
        self.dew, self.gusts, self.sighting_log = watches
        self.leaves = Leaves(gate, offset_filter)

    def see_lock(self, centred_deg: "Angles", sigma_deg: float, was_lost: bool) -> "int | None":
        """The Sun has been centred at these axis angles. Returns any procedure that is due."""
        if not self.sighting_log:
            return None
        self.sighting_log.see_sun(centred_deg[0])
        if not was_lost:
            return None
        self.sighting_log.see_roughly(self._view.sun, centred_deg, _ROUGH_SIGMAS * sigma_deg)
        return REVIEW_RATIOS

    def forget_sightings(self) -> None:
        """They no longer hold."""
        if self.sighting_log:
            self.sighting_log.forget()

    def without_slide(self, innovation_deg: complex) -> complex:
        """Call with each reading, before the gate."""
        return self.gusts.explain(innovation_deg, self._view.sensor.level) if self.gusts else innovation_deg

    def is_through_dew(self) -> bool:
        """Call with each reading, after the gate. If it is, the mount goes by its model."""
        dew, gate, offset_filter = self.dew, self._gate, self._filter
        if not dew:
            return False
        off_deg = gate.recent_deg + offset_filter.offset_deg + offset_filter.shift_deg
        dew.see(off_deg * self._aim.magnification, self._view.sun)
        if dew.has_signs():
            offset_filter.spend_evidence()
        if dew.is_misted:
            gate.set_verdict(codes.MISTED)
            gate.drop_outlier()
            offset_filter.clear()
        return dew.is_misted

    def glance_deg(self) -> float:
        """How far either way along axis 1 a Sun that is not seen may be. 0 if it would be in the field."""
        is_unseen = self._filter.model_sigma_deg > _UNSEEN_SIGMA_DEG
        if not (self.sighting_log and is_unseen and self._learner.misfit_deg > _EXACT_MISFIT_DEG):
            return 0
        error_deg = self.sighting_log.turn_error_deg(self._view.goal_deg[0])
        on_sensor_deg = error_deg * self._aim.mount.cos_lift * self._aim.magnification
        return error_deg if on_sensor_deg > self._model.field_deg else 0

    def may_dry_away(self) -> bool:
        """Whether the filter holds a jump that is not yet to be put into the model."""
        return bool(self.dew and self.dew.may_explain(abs(self._filter.shift_deg)))

    def may_have_lost_sun(self) -> bool:
        """Whether axis 1 has unwound by a ratio that may be wrong."""
        log = self.sighting_log
        return bool(log and not log.knows_turn and log.has_unwound(self._view.goal_deg))

    def see_jump(self) -> None:
        """An outlier has lasted. If it came in plain sight, no ratio explains it."""
        log, is_sudden = self.sighting_log, self._gate.blind_s - self._gate.outlier_s < _PLAIN_SIGHT_S
        if log and is_sudden and not log.has_unwound(self._view.goal_deg):
            log.forget()

    def recall(self) -> None:
        """Without the Sun, lean toward what the model missed when the axes last passed this way."""
        aim, offset_filter, blind_s = self._aim, self._filter, self._gate.blind_s
        if (
            not self.sighting_log
            or blind_s < _RECALL_AFTER_S
            or blind_s % _RECALL_EVERY_S
            or offset_filter.shift_deg
        ):
            return
        sighting = self.sighting_log.nearest(self._view.goal_deg)
        if sighting:
            sun, angles_deg = sighting
            model_deg = aim.mount.angles(aim.direction(sun) or sun, angles_deg[0])
            miss_deg = -complex(*aim.mount.offset_deg(angles_deg, model_deg))
            aim.direction(self._view.sun)
            if abs(miss_deg + offset_filter.offset_deg) < _MOST_RECALLED_DEG:
                offset_filter.move(miss_deg * _RECALL_SHARE)

    def review(self) -> "int | None":
        """Call after a good reading with the counts confirmed. Returns any procedure that is due."""
        dew, log, view, excess_deg = self.dew, self.sighting_log, self._view, self._filter.excess_deg
        if self._gate.steady_s < _SIGHTING_STEADY_S:
            return None
        if dew and not excess_deg and dew.take_spoiled():
            return UNLEARN_DEW
        if not log or abs(excess_deg) > _LINEAR_FIELDS * self._model.field_deg:
            return None
        (first_deg, second_deg), (scale, _) = view.goal_deg, self._aim.mount.offset_deg((1, 1), (0, 0))
        centred_deg = first_deg - excess_deg.real / scale, second_deg - excess_deg.imag
        if log.knows_turn:
            self._aim.mount.unwind_outside(None)
        log.see(view.sun, centred_deg, self._gate.clearness, self._learner.readings >= SEASONED_READINGS)
        has_news = log.has_news(self._learner.misfit_deg)
        return REVIEW_RATIOS if has_news and not (dew and dew.may_spoil()) else None
