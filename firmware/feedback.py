"""Sensor readings to a bounded correction, and the judgement of which readings to believe.

Readings are averaged in blocks. A block counts only if it and both its neighbours had steady direct sun
and agree, it lies near what the model expects, and the sensor has answered a nudge since it last pulled
the mount far. Bright cloud edges fail the first test, glints the second and a stuck sensor the third.
"""

from math import sqrt

from learning import learn
from port import borrow, const

if False:  # for the type checker; costs nothing on the board
    from collections.abc import Generator, Sequence
    from typing import Any

    from aim import Matrix
    from mount import Angles
    from tracker import Tracker
    from vectors import Vector

_BLOCK_S = const(10)
_KNOCK_BLOCKS = const(90)  # glints and bright edges are over sooner than this
_ZERO_BLOCKS = const(6)
_LOST_S = const(150 * 3600)  # of daylight without the Sun: longer than any weather
_LOWEST_SUN = 0.05  # sine of 3 deg; below it refraction is guesswork
_SEARCH_SUN = 0.087  # sine of 5 deg; below it the Sun may be too weak to find


def unmix(matrix: "Matrix", x: float, y: float) -> "Angles":
    """Solve matrix . result = (x, y)."""
    a, b, c, d = matrix
    determinant = a * d - b * c
    return (d * x - b * y) / determinant, (a * y - c * x) / determinant


class Feedback:
    """The sensor has read(), read_dark(), and after a read `lit`, `level`, `x` and `y`."""

    def __init__(self, tracker: "Tracker", sensor: "Any", settings: dict) -> None:
        self.tracker, self.mount, self.sensor = tracker, tracker.mount, sensor
        self.field_deg: float = settings["field_deg"]
        self.search_deg: float = settings["search_deg"]
        self.trim_deg = settings["trim_right_deg"], settings["trim_up_deg"]
        self._bound_deg: float = settings["max_correction_deg"]
        # The smallest offset that this rig can tell from noise; every threshold is a multiple of it.
        self.grain_deg = max(self.field_deg / 100, 4 / min(a.steps_per_deg for a in tracker.motors.axes))
        self.gains: Matrix | None = None  # (x, y) for a degree in the sensor's two directions, once measured
        self.activity = ""
        self.verdict = "dark"  # on the last block
        self.error_deg = (0.0, 0.0)
        self.sigma_deg = 0.0  # of the model, where it points now
        self.zero_in_doubt = False
        self.search_wanted = False
        self.failures = self.pause_s = self.unseen_s = 0
        self._task: Generator[Angles, None, None] | None = None
        self._learning: Generator[None, None, None] | None = None
        self._goal_deg: Angles | None = None
        self._level = self._peak = self.stale = 0.0
        self._count = 0
        self._recent_deg: list[Angles] = []  # the last blocks' errors, as they would be now
        self.trust()

    def trust(self) -> None:
        """The sensor has just answered a deliberate move."""
        self.suspect = False
        self.failures = self.pause_s = self.unseen_s = self._outliers = 0
        self._drag_deg = self._outlier_deg = (0.0, 0.0)
        self._gate_deg = self.grain_deg
        self._recent_deg = []

    def rest(self, sun: "Vector | None") -> None:
        """Called each second in which the mount is not after the Sun."""
        self._task = self._learning = self._goal_deg = None
        self._count = 0
        self.verdict = "unused"
        if not sun or sun[2] > -0.1:
            self.sensor.read()  # for status(), while someone jogs onto the Sun
        else:
            self.sensor.read_dark()
            self.mount.correction_deg = self._drag_deg = (0.0, 0.0)
            self.failures = self.pause_s = 0

    def update(
        self,
        sun: "Vector",
        direction: "Vector",
        goal_deg: "Angles",
        now_deg: "Sequence[float]",
        settled: bool,
    ) -> "Angles | None":
        """Take this second's reading. Returns axis angles while searching or calibrating."""
        if sun[2] < _LOWEST_SUN:
            self.rest(sun)
            return None
        self.sun, self.direction, self.now_deg = sun, direction, now_deg
        self.sensor.read()
        last_deg, self._goal_deg = self._goal_deg, goal_deg
        if self._task:
            self._learning = self._goal_deg = None
            self._count = 0
            try:
                return next(self._task)
            except StopIteration:
                self._task = None
                self._level = 0.0
                # The next solution may lie elsewhere, so stand still for the second that it takes.
                return now_deg[0], now_deg[-1]
        self.unseen_s += 1
        self.pause_s -= self.pause_s > 0
        if not self.tracker.clock.seconds % 60:
            return None  # the ephemeris does its slow work on the minute, and both would make a long update
        if settled and last_deg:
            # The reading is from the second's edge, halfway between the two targets.
            edge_deg = (last_deg[0] + goal_deg[0]) / 2, (last_deg[1] + goal_deg[1]) / 2
            self._gather(self.mount.offset_deg(now_deg, edge_deg))
        else:
            self._count = 0
        if self._count == _BLOCK_S:
            self._close_block(goal_deg)
        elif self._learning:
            try:
                next(self._learning)
            except StopIteration:
                self._learning = None
        if self.search_wanted or (self._lost() and not self.pause_s and self.search_deg):
            self._start("searching", "search", "search")
        return None

    def offset_deg(self, x: float, y: float, angles_deg: "Angles") -> "Angles":
        """How far right of and above its mark the optical axis is, for a reading."""
        assert self.gains
        first, second = unmix(self.gains, x, y)
        coupling = self.tracker.aim.coupling(self.mount.payload(angles_deg))
        return unmix(coupling, first - self.trim_deg[0], second - self.trim_deg[1])

    def correct(self, right_deg: float, up_deg: float) -> None:
        """Change the correction, within its bound."""
        right, up = self.mount.correction_deg
        bound = self._bound_deg
        self.mount.correction_deg = (
            min(max(right + right_deg, -bound), bound),
            min(max(up + up_deg, -bound), bound),
        )
        self._goal_deg = None

    def _lost(self) -> bool:
        if self.unseen_s < 30 or self.sun[2] < _SEARCH_SUN:
            return False
        return self.unseen_s > _LOST_S or not self.mount.aligned or self.sigma_deg > self.field_deg / 4

    def _start(self, activity: str, module: str, name: str) -> None:
        self.activity, self.search_wanted = activity, False
        self._task = getattr(borrow(module), name)(self)

    def _gather(self, lead_deg: "Angles") -> None:
        sensor = self.sensor
        level = sensor.level if sensor.lit else 0.0
        if not self._count:
            self._sums = [0.0, 0.0, 0.0, 0.0]
            self._low = self._high = level
        sums = self._sums
        sums[0] += sensor.x
        sums[1] += sensor.y
        sums[2] += lead_deg[0]
        sums[3] += lead_deg[1]
        self._low, self._high = min(self._low, level), max(self._high, level)
        self._count += 1

    def _close_block(self, goal_deg: "Angles") -> None:
        self._count = 0
        low, high, before = self._low, self._high, self._level
        self._level = low if low > 0.97 * high else 0.0
        # Roughly what the level would be with the Sun overhead. Thin cloud shows as a drop from its peak.
        clearness = low * (1 + 0.35 / self.sun[2])
        self._peak *= 0.9998
        error_deg, recent_deg, self._recent_deg = None, self._recent_deg[-2:], []
        if not high:
            self.verdict = "saturated" if self.sensor.saturated else "dark"
        elif not 0.97 * before < self._level < 1.03 * before or clearness < 0.8 * self._peak:
            self.verdict = "unsteady"
        else:
            self.unseen_s = 0
            self._recent_deg = recent_deg
            error_deg = self._judge(goal_deg)
        right, up = correction = self.mount.correction_deg
        if error_deg:
            self.verdict, self.error_deg, self.zero_in_doubt, self._outliers = "good", error_deg, False, 0
            self.tracker.history.count_error(_BLOCK_S, error_deg[0] ** 2 + error_deg[1] ** 2)
            self._peak = max(self._peak, clearness)
            self._gate_deg = (self._gate_deg + self.grain_deg) / 2
            residual_deg: Angles | None = right + error_deg[0], up + error_deg[1]
            self.correct(error_deg[0] / 2, error_deg[1] / 2)
        else:
            # Unseen, the correction goes out of date and the model may drift a little.
            residual_deg = None
            self._gate_deg = min(self._gate_deg * 1.003, 1.5 * self.grain_deg)
            self.correct(-0.005 * right, -0.005 * up)
        moved_deg = _less(self.mount.correction_deg, correction)
        self._drag_deg = _less(self._drag_deg, moved_deg)
        self._recent_deg = [_less(recent, moved_deg) for recent in self._recent_deg]
        if not self._learning:
            self._learning = learn(self, goal_deg, residual_deg)

    def _judge(self, goal_deg: "Angles") -> "Angles | None":
        """The pointing error that a steady block shows, if it is to be believed."""
        if not (self.gains and self.mount.aligned):
            self.verdict = "unmeasured"
            if not self.pause_s or self.failures < 2:
                self._start("calibrating", "survey", "lock_on")
            return None
        if _size(self._drag_deg) > 0.7 * self.grain_deg + 2 * self.sigma_deg:
            self.suspect = True
        if self.suspect:
            self.verdict = "suspect"
            if not self.pause_s:
                self._start("calibrating", "survey", "nudge")
            return None
        x, y, lead_right, lead_up = (total / _BLOCK_S for total in self._sums)
        recent_deg = self._recent_deg
        recent_deg.append(_less(self.offset_deg(x, y, goal_deg), (lead_right, lead_up)))
        if len(recent_deg) < 3:
            self.verdict = "unsteady"
            return None
        before_deg, error_deg, after_deg = recent_deg
        change_deg = max(_size(_less(before_deg, error_deg)), _size(_less(after_deg, error_deg)))
        if change_deg > self.grain_deg / 4 + _size(error_deg) / 25:
            self.verdict = "unsteady"
            return None
        if _size(error_deg) < self._gate_deg + 3 * self.sigma_deg:
            return error_deg
        self._weigh_outlier(error_deg)
        return None

    def _weigh_outlier(self, error_deg: "Angles") -> None:
        """An error that stays the same for long is no trick of the light."""
        self.verdict = "outlier"
        change = _size(_less(error_deg, self._outlier_deg))
        self._outliers = self._outliers + 1 if change < self.grain_deg + _size(error_deg) / 5 else 0
        self._outlier_deg = error_deg
        if self._outliers >= _KNOCK_BLOCKS:
            self._outliers = 0
            self._start("calibrating", "survey", "relearn")
        elif self.zero_in_doubt and self._outliers >= _ZERO_BLOCKS:
            self.zero_in_doubt = False
            self._start("calibrating", "survey", "rezero")


def _size(offset_deg: "Angles") -> float:
    return sqrt(offset_deg[0] ** 2 + offset_deg[1] ** 2)


def _less(a: "Angles", b: "Angles") -> "Angles":
    return a[0] - b[0], a[1] - b[1]
