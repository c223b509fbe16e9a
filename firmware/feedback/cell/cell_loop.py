"""What the two uses of a cell share: its meter, the pace of its scans, and running a procedure.

trimmer.py uses the cell to correct a sun sensor, and cell_guide.py in place of one.
"""

import codes
from feedback.cell.pacer import Pacer
from loading import TYPE_CHECKING
from pointing.daylight import DARK_SINE, SEARCH_SINE
from pointing.vectors import UP

if TYPE_CHECKING:
    from collections.abc import Generator, Sequence
    from typing import Any

    from features import Settings
    from feedback.cell.cell_output import CellOutput
    from feedback.parts import Log
    from motion.motors import Motors
    from pointing.aim import Aim
    from pointing.mount import Angles
    from pointing.vectors import Vector

    Procedure = Generator[Angles, None, None]

_LEAST_COSINE = 0.17  # of the lift: within 10 deg of axis 1, a scan would swing that too far
_AFTER_SHADE_S = 30
_WIDER_SCANS = 30  # over which a wider response comes to be the usual one
_NARROWER_SCANS = 4


class CellLoop:
    """A Corrector, which tracker.py describes.

    `widths` has the cell's half-width along each axis, as a share of its stated acceptance: as the last scan
    found it, and `usual_widths` as most do.
    """

    # As of the last update().
    sun: "Vector"
    direction: "Vector"
    goal_deg: "Angles"
    now_deg: "Sequence[float]"

    search_in_s: "int | None" = None  # of daylight, if it makes searches of its own

    def __init__(
        self, output: "CellOutput", aim: "Aim", motors: "Motors", log: "Log", settings: "Settings"
    ) -> None:
        """`settings` is [cell]."""
        self.output, self.aim, self.mount, self.motors, self.log = output, aim, aim.mount, motors, log
        self.acceptance_deg: float = settings["acceptance_deg"]
        self.max_scan_deg: float = settings["max_scan_deg"]
        self.settle_s: int = settings["settle_s"]
        self.pacer, self.activity, self.warning_code = Pacer(), codes.SCANNING, ""
        self.last_goal_deg: Angles = (0, 0)  # of a second ago
        self.goal_deg = self.last_goal_deg
        self._procedure: Procedure | None = None
        self.forget()

    def forget(self) -> None:
        """Drop all that the scans have taught it."""
        self.widths: Sequence[float] = (1, 1)
        self.usual_widths: Sequence[float] = (0, 0)
        self.start_afresh()

    def take_widths(self, widths: "Sequence[float]") -> None:
        """A clipped cell looks wider than it is, so a wider one is believed only slowly."""
        self.widths = widths
        self.usual_widths = [
            usual + (new - usual) / (_WIDER_SCANS if new > usual else _NARROWER_SCANS) if usual else new
            for usual, new in zip(self.usual_widths, widths)
        ]

    def count_second(self) -> None:
        """Call each second, whatever the mount is doing, and before update()."""
        self.output.read()
        self.pacer.count_second()
        code = self._warning()
        if code and code != self.warning_code:
            self.log.note(code)
        self.warning_code = code

    def _warning(self) -> str:
        if self.output.is_silent():
            return codes.NO_METER
        return codes.NO_PEAK if self.pacer.has_given_up() else ""

    def clear_warning(self) -> None:
        """A person has seen to the cause, so scan again."""
        self.pacer.start_afresh()

    def start_afresh(self) -> None:
        """A person has asked for a search."""
        self.pacer.start_afresh()

    def expect_no_sun(self) -> None:
        """Call each second in which the Sun is hidden, so that no search begins."""
        if self.search_in_s is not None:
            self.search_in_s = max(self.search_in_s, _AFTER_SHADE_S)

    def rest(self, sun: "Vector | None") -> None:
        """Call each second in which the mount is not after the Sun. It drops any procedure."""
        self._procedure = None
        self.pacer.see_light(0)
        if sun and sun[UP] < DARK_SINE:
            self._see_night()

    def update(
        self,
        sun: "Vector",
        direction: "Vector",
        goal_deg: "Angles",
        now_deg: "Sequence[float]",
        is_settled: bool,
        is_hurried: bool,
    ) -> "Angles | None":
        """Returns axis angles during a procedure."""
        self.sun, self.direction, self.now_deg = sun, direction, now_deg
        self.last_goal_deg, self.goal_deg = self.goal_deg, goal_deg
        if not self._procedure:
            is_free = is_settled and sun[UP] > SEARCH_SINE and self.mount.cos_lift > _LEAST_COSINE
            self.pacer.see_light(self.light() if is_free else 0)
            # An import would cut a ramp short.
            if not (is_free and self.max_scan_deg) or is_hurried or self.motors.moving():
                return None
            self._procedure = self._begin()
            if not self._procedure:
                return None
        self._prepare_step()
        try:
            return next(self._procedure)
        except StopIteration:
            self._procedure = None
            # The model may have changed, so stand still for the second until the next goal.
            return now_deg[0], now_deg[-1]

    # The rest is for each use to fill in.

    if TYPE_CHECKING:

        def light(self) -> float:
            """How bright the Sun is, in any unit. 0 if it is not seen."""

        def sense(self) -> tuple[float, complex]:
            """What to divide the cell's level by in this second, and any sun sensor's reading."""

        def snapshot(self) -> list[float]:
            """What is to be stored with the calibration."""

        def restore(self, values: Sequence[float]) -> None:
            """Start from a snapshot. With none, start from the pointing as it is."""

        def report(self) -> dict[str, Any]:
            """What it adds to api.model(), besides the acceptance."""

        def _begin(self) -> Procedure | None:
            """The procedure that is due, if any."""

        def _prepare_step(self) -> None:
            """Called before each second of a procedure."""

        def _see_night(self) -> None:
            """Called each second of the night."""
