"""A cell beside a sun sensor. The sensor guides each second, and the cell's scans keep its trim true."""

from math import sqrt

from feedback.cell.trim_keeper import TrimKeeper
from loading import TYPE_CHECKING
from pointing.vectors import UP

if TYPE_CHECKING:
    from features import Settings
    from feedback.cell.cell_loop import Procedure
    from feedback.cell.cell_output import CellOutput
    from feedback.loop import ClosedLoop

_ADVANCE_S = 15
_SOONEST_S = 150
_LATEST_S = 1800
# A scan is due once the trim's sigma has grown to so much, or for a wide cell to a share of its acceptance.
_DUE_SIGMA_DEG = 0.011
_DUE_ACCEPTANCES = 0.011
# The sensor has an outlier, and only the cell can tell whether the mount has moved or the sensor is misled.
_OUTLIER_S = 8  # which is before the closed loop would act on it
_FALSE_LIGHT_S = 330  # longer than a glint lasts
_OUTLIER_IN_DUE = 4  # times that sigma; a smaller one is the gears'


class Trimmer(TrimKeeper):
    """Decides when to scan."""

    def __init__(self, output: "CellOutput", closed_loop: "ClosedLoop", settings: "Settings") -> None:
        super().__init__(output, closed_loop.parts, settings)
        self._closed_loop, self._seconds = closed_loop, 0
        self._due_sigma_deg = max(_DUE_SIGMA_DEG, _DUE_ACCEPTANCES * self.acceptance_deg)
        self._is_uncertain = True
        self._has_met_outlier = self._is_night = False

    def apply_trim(self) -> None:
        """Also sees whether the trim is now so uncertain that a scan is due."""
        super().apply_trim()
        self._is_uncertain = self.filter.sigma_deg(self.cosine) > self._due_sigma_deg

    def count_second(self) -> None:
        """Call each second, whatever the mount is doing, and before update()."""
        super().count_second()
        model, self._seconds = self.parts.sensor_model, (self._seconds + 1) % _ADVANCE_S
        if model.gains and not (self._seconds or self._is_night):
            self.filter.advance(_ADVANCE_S / 60, model.per_deg())
            self.apply_trim()

    def _see_night(self) -> None:
        if not self._is_night:
            self._is_night = True
            self.filter.expect_change()

    def _has_new_outlier(self) -> bool:
        gate = self.parts.gate
        self._has_met_outlier = self._has_met_outlier and gate.outlier_s > 0
        has_lasted = gate.outlier_s > (_FALSE_LIGHT_S if gate.is_false_light else _OUTLIER_S)
        is_large = abs(gate.outlier_deg) > _OUTLIER_IN_DUE * self._due_sigma_deg
        return has_lasted and is_large and not self._has_met_outlier

    def _begin(self) -> "Procedure | None":
        parts, since_s = self.parts, self.pacer.since_s
        if self._is_night or not self._seconds:
            self._is_night, self.cosine = False, sqrt(max(1 - self.sun[UP] ** 2, 0))
        is_urgent = self._has_new_outlier()
        is_due = is_urgent or since_s > (_SOONEST_S if self._is_uncertain else _LATEST_S)
        is_guiding = parts.sensor_model.gains and self.mount.aligned and not parts.trust.is_suspect
        if not (is_due and is_guiding and self.pacer.allows_scan(is_urgent)) or self._closed_loop.is_busy():
            return None
        if not self.output.is_lit():
            self.pacer.count_failure()
            return None
        self._has_met_outlier = is_urgent
        self._closed_loop.give_way()
        from feedback.cell import trim_scan

        return trim_scan.run(self)

    def _prepare_step(self) -> None:
        self.pacer.count_scanning()
        self.parts.sensor.read()
        self.log.count_error(1, abs(complex(*self.mount.offset_deg(self.now_deg, self.goal_deg))) ** 2)
