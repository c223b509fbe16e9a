"""The axes together, where their motors are DC ones and have to be watched at rest too."""

from loading import TYPE_CHECKING
from motion.motors import Motors

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from motion.dc_axis import DcAxis


class DcMotors(Motors):
    """`settings` is [motors]."""

    def __init__(
        self,
        axes: "list[DcAxis]",
        park_deg: "Sequence[float]",
        switch_power: "Callable[[bool], None]",
        settings: "dict[str, Any]",
    ) -> None:
        super().__init__(
            list(axes), park_deg, switch_power, settings["enable_delay_ms"], settings["idle_off_s"]
        )
        self._dc_axes, self._can_cut = axes, bool(settings["enable_pin"])
        self.band_deg = sum(axis.band_deg for axis in axes)

    def follow(self, angles_deg: "Sequence[float]") -> None:
        """In bursts."""
        band_deg = 0.0
        for axis, angle_deg in zip(self._dc_axes, angles_deg):
            axis.follow(angle_deg)
            band_deg += axis.band_deg
        self.band_deg = band_deg

    def count_second(self) -> None:
        """Toward the ends of their pauses too."""
        super().count_second()
        for axis in self._dc_axes:
            axis.guard.count_second(not axis.under_way(), self._powered or not self._can_cut)
        self.motor_fault = self._dc_axes[0].guard.fault or self._dc_axes[-1].guard.fault

    def run(self, now_ms: int) -> bool:
        """A motor that runs unasked has the power taken from both, where ENABLE is wired."""
        axes = self._dc_axes
        for axis in axes:
            axis.watch()
        first, last = axes[0].guard, axes[-1].guard
        if self._can_cut and "runaway" in (first.fault, last.fault):
            if first.is_running_away() or last.is_running_away():
                self._release()
                for axis in axes:
                    axis.coast()
                return self.under_way()
            self.hold_up = self.moving()  # so not after an emergency stop, which drops every goal
        return super().run(now_ms)
