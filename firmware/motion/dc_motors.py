"""The axes together, where their motors are DC ones and have to be watched at rest too."""

import codes
from loading import TYPE_CHECKING
from motion.motors import Motors

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Sequence

    from features import Settings
    from motion.axis import Axis
    from motion.dc_axis import DcAxis
    from motion.supply import Supply

_RUN_DOWN_S = 4  # with ENABLE off. Pulses that still come are not helped by that


class DcMotors(Motors):
    """`settings` is [motors]."""

    axes: "Sequence[DcAxis]"

    def __init__(
        self,
        axes: "Sequence[DcAxis]",
        supply: "Supply",
        park_deg: "Sequence[float]",
        switch_power: "Callable[[bool], None]",
        settings: "Settings",
    ) -> None:
        super().__init__(axes, park_deg, switch_power, settings)
        self._drives = [axis.drive for axis in axes]
        self._supply, self._has_enable = supply, bool(settings["enable_pin"])
        self.band_deg = sum(axis.band_deg for axis in axes)
        self._off_s = 0
        self._uncertainty_deg, self._silent_tries, self._must_store = 0.0, 0, False

    def follow(self, angles_deg: "Sequence[float]") -> None:
        """Keep near a setpoint that drifts, in bursts."""
        band_deg = 0.0
        for axis, angle_deg in zip(self.axes, angles_deg):
            axis.follow(angle_deg)
            band_deg += axis.band_deg
        self.band_deg = band_deg

    def count_second(self) -> None:
        """Call each second, to count the idle time and the motors' pauses."""
        super().count_second()
        self._supply.count_second()
        self._off_s += not self._powered
        has_power = self._powered or not self._has_enable
        is_past_stopping = self._off_s > _RUN_DOWN_S or not self._has_enable
        for drive in self._drives:
            drive.protection.count_second(not drive.under_way(), has_power, is_past_stopping)
            drive.age_strays()
        self._bar()
        self.fault_code = self._drives[0].fault() or self._drives[-1].fault()
        if self._supply.is_weak():
            self.fault_code = codes.SUPPLY

    def hurry(self) -> None:
        """Call each second of a forced stow, which cuts their pauses short."""
        super().hurry()
        self._supply.hurry()
        for drive in self._drives:
            drive.hurry()
        self._bar()

    def are_waiting(self, axes: "Iterable[Axis]") -> bool:
        """Whether each of these has a goal, and has to cool down first."""
        return all(axis.drive.moving() and not axis.drive.planning() for axis in axes)

    def want_check(self) -> bool:
        """Whether an axis is so uncertain that its check should not wait for the dusk."""
        return self.axes[0].wants_check() or self.axes[-1].wants_check()

    def supply_resets(self) -> int:
        """How many resets in a row would be the supply's fault, should the board reset now."""
        return self._supply.snapshot()

    def set_supply_resets(self, resets: int) -> None:
        """Restore the number that supply_resets() gave before a reset."""
        self._supply.set_resets(resets)

    def _must_cut_enable(self) -> bool:
        first, last = self._drives[0].protection, self._drives[-1].protection
        return self._has_enable and (first.is_running_away() or last.is_running_away())

    def _bar(self) -> None:
        for drive in self._drives:
            drive.protection.set_barred(self._supply.pause_s > 0 or self._must_cut_enable())

    def _pause_for_store(self) -> bool:
        """More uncertainty, or a try with no pulses, must outlast a reset. A write needs both at rest."""
        before_deg, tries_before = self._uncertainty_deg, self._silent_tries
        self._silent_tries = (
            self._drives[0].protection.silent_tries + self._drives[-1].protection.silent_tries
        )
        self._uncertainty_deg = self.axes[0].position.uncertainty_deg + self.axes[-1].position.uncertainty_deg
        if not (self._must_store or self._uncertainty_deg > before_deg or self._silent_tries > tries_before):
            return False
        self._must_store = self.under_way()
        for drive in self._drives:
            if drive.fault() and drive.throttle.driven:
                drive.run()  # a try is short, and is reckoned as a whole
            else:
                drive.throttle.cut(False)
        return True

    def run(self, now_ms: int) -> bool:
        """Watch and feed the drives. One that runs unasked has the power taken from both, if ENABLE can."""
        drives = self._drives
        if self._powered:
            self._off_s = 0
        for drive in drives:
            drive.watch()
        is_watching = bool(drives[0].strays or drives[-1].strays)
        if self._must_cut_enable():
            self._release()
            for drive in drives:
                drive.throttle.cut(False)
            return is_watching or self.under_way()
        if self._pause_for_store():
            return True
        # An emergency stop drops every goal, and a motor that then coasts must not bring the power back.
        if not (self._powered or self._must_energise or drives[0].has_goal or drives[-1].has_goal):
            return is_watching or self.under_way()
        if self._has_enable and codes.RUNAWAY in (drives[0].fault(), drives[-1].fault()):
            self._must_energise = self.moving()
        return super().run(now_ms) or is_watching
