"""All that has been learned of a rig, and what must stay the same for that to apply."""

from features import WITH_CELL, WITH_ROOF, WITH_SENSOR, WITH_TARGETS
from loading import TYPE_CHECKING
from pointing.fit import NO_BOUND
from pointing.gears import WAVE_TERMS

if TYPE_CHECKING:
    from collections.abc import Sequence

    from feedback.cell.cell_loop import CellLoop
    from feedback.parts import Parts
    from feedback.roof.horizon import Horizon
    from motion.axis import Axis
    from pointing.mount import Mount
    from pointing.timetable import Timetable
    from timekeeping.site import Site


class Calibration:
    """The parts that hold it, and its label. The checksums are of settings."""

    def __init__(
        self,
        mount: "Mount",
        axes: "Sequence[Axis]",
        parts: "Parts | None",
        site_deg: "Site | None",
        mount_checksum: int,
        sensor_checksum: int,
        rolled: "tuple[int, float] | None",
    ) -> None:
        """`site_deg` is None until a GPS has given it."""
        self.mount, self.axes, self.parts = mount, axes, parts
        self.site_deg, self.mount_checksum, self.sensor_checksum = site_deg, mount_checksum, sensor_checksum
        self.rolled = rolled  # for a row on a slope: the first release's checksum, and the slope
        self.confirmed_s = 0  # the clock's time when the Sun last confirmed the model; 0 if that is not known
        self.foreign = b""
        if WITH_CELL:
            self.cell: CellLoop | None = None
        if WITH_ROOF:
            self.horizon: Horizon | None = None
        if WITH_TARGETS:
            self.timetable: Timetable | None = None

    def use_timetable(self, timetable: "Timetable") -> None:
        """Keep the targets that were taught too, and the one that was asked for."""
        self.timetable = timetable

    def use_horizon(self, horizon: "Horizon") -> None:
        """Keep what it has learned too."""
        self.horizon = horizon

    def set_stretches(self, stretches: "Sequence[float]") -> None:
        """Have each axis's gears turn so much further than stated."""
        for axis, stretch in zip(self.axes, stretches):
            axis.set_stretch(stretch)
        self.mount.set_limits([axis.reach_deg() for axis in self.axes])

    def use_cell(self, cell: "CellLoop") -> None:
        """Keep what its scans have taught it too."""
        self.cell = cell

    def set_confirmed(self, seconds: int) -> None:
        """The Sun has confirmed the model at this time."""
        self.confirmed_s = seconds

    def keep_foreign(self, stored: bytes) -> None:
        """Keep a calibration that is not this rig's, and save that until one is learned.

        So undoing a slip in the settings brings it back.
        """
        self.foreign = stored

    def start_again(self, site_deg: "Site | None") -> None:
        """Go back to the mount that the settings describe, with perfect gears and an unmeasured sensor."""
        mount, self.site_deg, self.foreign = self.mount, site_deg, b""
        mount.loosen_terms(NO_BOUND)
        mount.set_terms([0.0] * mount.fit.size)
        mount.fit.loosen(mount.fit.size, NO_BOUND)
        for axis in self.axes:
            axis.position.set_worm([0] * WAVE_TERMS)
        if WITH_SENSOR and self.parts:
            self.parts.forget()
        if WITH_CELL and self.cell:
            self.cell.forget()
        if WITH_TARGETS and self.timetable:
            self.timetable.forget()
        if WITH_ROOF and self.horizon:
            self.horizon.forget()
            self.set_stretches((0, 0))
