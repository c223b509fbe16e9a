"""The bounded correction that the sensor adds to the model."""

from feedback.gauge import less
from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Sequence

    from pointing.mount import Angles, Mount

_GAIN = 0.5  # the share of each block's error that is corrected
_FADE = 0.005  # the share that a block without sun takes off: the correction lasts about half an hour


class Servo:
    """`drag_deg` is how far it has pulled the mount since the sensor last proved itself."""

    def __init__(self, mount: "Mount", bound_deg: float) -> None:
        self._mount, self._bound_deg = mount, bound_deg
        self._goal_deg: Angles | None = None  # the last second's, unless the correction has changed since
        self.drag_deg = (0.0, 0.0)

    def lead_deg(self, goal_deg: "Angles", now_deg: "Sequence[float]") -> "Angles | None":
        """How far the axes are meant to be off the Sun as the sensor is read. None after a break."""
        last_deg, self._goal_deg = self._goal_deg, goal_deg
        if not last_deg:
            return None
        # The reading is from the second's edge, halfway between the two goals.
        edge_deg = (last_deg[0] + goal_deg[0]) / 2, (last_deg[1] + goal_deg[1]) / 2
        return self._mount.offset_deg(now_deg, edge_deg)

    def break_off(self) -> None:
        """The next goal will not follow on from the last."""
        self._goal_deg = None

    def correct(self, right_deg: float, up_deg: float) -> None:
        """Change the correction, within its bound."""
        right, up = self._mount.correction_deg
        bound = self._bound_deg
        self._mount.correction_deg = (
            min(max(right + right_deg, -bound), bound),
            min(max(up + up_deg, -bound), bound),
        )
        self._goal_deg = None

    def answer(self, error_deg: "Angles | None") -> "Angles":
        """Correct for a block's error, or fade if there is none to believe. Returns the change."""
        before_deg = self._mount.correction_deg
        (right_deg, up_deg), share = (error_deg, _GAIN) if error_deg else (before_deg, -_FADE)
        self.correct(share * right_deg, share * up_deg)
        moved_deg = less(self._mount.correction_deg, before_deg)
        self.drag_deg = less(self.drag_deg, moved_deg)
        return moved_deg

    def anchor(self) -> None:
        """Count the drag from here."""
        self.drag_deg = (0.0, 0.0)

    def clear(self) -> None:
        """Go by the model alone."""
        self._mount.correction_deg = self.drag_deg = (0.0, 0.0)
