"""The closed loop: each second's reading to the judge and the servo, and when to leave the mark.

An excursion is a generator that is stepped once a second and yields axis angles.
"""

from feedback.parts import ALL_ROUND_DEG, Parts
from loading import TYPE_CHECKING
from pointing.daylight import DARK_SINE, SEARCH_SINE, SIGHTING_SINE
from pointing.vectors import UP

if TYPE_CHECKING:
    from collections.abc import Generator, Sequence

    from pointing.mount import Angles
    from pointing.vectors import Vector

    Excursion = Generator[Angles, None, None]

# Without the Sun for so long, in daylight, a search begins.
_UNSURE_LOST_S = 30
_SURE_LOST_S = 150 * 3600  # longer than any weather
_SEARCHES_AT_DAWN = 9  # as which a new day's first one counts, at the most
_OFF_LIMIT_S = 1800  # after the mark comes into reach, until there is room about it to lock on

# The sensor must answer a test move once it has pulled the mount by so many grains and model doubts.
_DRAG_GRAINS = 0.7
_DRAG_DOUBTS = 1.5
_LIVELY_LEEWAYS = 4  # times as far, if it has been dark meanwhile
_TEST_STEADY_S = 5
_PLAY_STEADY_S = 90

_OUTLIER_S = 40  # bright edges do not keep still for so long
_FALSE_LIGHT_S = 900  # nor glints for so long
_SHIFT_S = 600  # of good readings, after which a shift is real
_SAME_SHARE = 0.3  # of a shift, within which a reading is back where it was
_ZERO_EVIDENCE = 3  # of the servo, before its offset corrects a count


class Feedback:
    """During an excursion, `activity` is the tracker's state."""

    def __init__(self, parts: Parts) -> None:
        self.parts, self.gauge, self.judge, self.servo = parts, parts.gauge, parts.judge, parts.servo
        self.activity = ""
        self._goal_deg: Angles | None = None  # the last second's, if this one's follows on
        self._seen_revision = 0
        self._excursion: Excursion | None = None
        self._learning: Generator[None, None, None] | None = None

    def rest(self, sun: "Vector | None") -> None:
        """Called each second in which the mount is not after the Sun."""
        parts, by_day = self.parts, not sun or sun[UP] > DARK_SINE
        self._excursion = self._learning = self._goal_deg = None
        self.judge.verdict = "unused"
        self.judge.blind_s += 1
        if parts.errand != "search":  # what else was seen will not hold
            parts.errand = ""
        self.servo.doubt_deg = self.servo.model_doubt_deg
        self.gauge.sensor.read_dark(by_day)
        if not by_day:
            self.servo.clear()
            parts.search_pause_s = parts.failures = parts.pause_s = 0
            parts.searches, parts.slip_ruled_out = min(parts.searches, _SEARCHES_AT_DAWN), False

    def update(
        self,
        sun: "Vector",
        direction: "Vector",
        goal_deg: "Angles",
        now_deg: "Sequence[float]",
        settled: bool,
        hurried: bool,
    ) -> "Angles | None":
        """Take this second's reading, but do no sums if `hurried`. Returns axis angles on an excursion."""
        parts, gauge, judge = self.parts, self.gauge, self.judge
        if sun[UP] < SIGHTING_SINE:
            self.rest(sun)
            return None
        # Unless the base may have any heading, a mark beyond the limits is not worth looking for.
        if not gauge.mount.reachable and (gauge.mount.aligned or parts.search_deg < ALL_ROUND_DEG):
            self.rest(sun)
            if not gauge.gains:
                parts.pause_s = parts.search_pause_s = _OFF_LIMIT_S
            return None
        gauge.read(sun, direction, goal_deg, now_deg)
        last_deg, self._goal_deg = self._goal_deg, goal_deg
        if self._excursion:
            return self._step()
        lit = gauge.sensor.lit
        parts.unlit_s = 0 if lit else parts.unlit_s + 1
        parts.pause_s -= parts.pause_s > 0
        parts.search_pause_s -= parts.search_pause_s > 0
        if parts.motors.moving():  # then a reading is of no use, and an import would cut a ramp short
            return None
        if parts.errand:
            return self._step()
        if hurried:
            return None
        judge.blind_s += 1
        if not lit:
            judge.see_no_sun()
            parts.has_been_dark = True
        if gauge.gains and gauge.mount.aligned:
            if settled and last_deg:
                # The reading is from the second's edge, halfway between the two goals.
                edge_deg = (last_deg[0] + goal_deg[0]) / 2, (last_deg[1] + goal_deg[1]) / 2
                self._guide(complex(*gauge.mount.offset_deg(now_deg, edge_deg)))
        elif lit:
            judge.verdict, parts.errand = "unmeasured", "" if parts.pause_s else "lock"
        may_search = parts.search_deg and not parts.search_pause_s and sun[UP] > SEARCH_SINE
        if may_search and parts.unlit_s > _UNSURE_LOST_S:
            if not parts.is_sure():
                parts.errand = "unsure" if gauge.gains else "search"
            elif parts.unlit_s > _SURE_LOST_S:
                parts.errand = "search"
        return None

    def _guide(self, lead_deg: complex) -> None:
        """`lead_deg` is how far the axes were meant to be off the mark as the sensor was read."""
        parts, gauge, judge, servo = self.parts, self.gauge, self.judge, self.servo
        if not self._learning:
            from feedback import learning

            self._learning = learning.learn(parts)
            next(self._learning)  # which orients the gauge
            return
        if self._seen_revision != parts.axes_revision():
            self._seen_revision = parts.axes_revision()
            if self._seen_revision != parts.revision:
                axes = parts.motors.axes
                servo.clear()
                servo.doubt_deg += gauge.grain_deg + max(axes[0].doubt_deg, axes[-1].doubt_deg)
                servo.evidence, self._goal_deg = 0.0, None
                return
        surprise_deg, bias_deg = 0j, None
        if gauge.sensor.lit:
            surprise_deg = gauge.error_deg(gauge.sensor.x, gauge.sensor.y) - lead_deg - servo.excess_deg
            bias_deg = judge.weigh(surprise_deg)
            if parts.leeway_deg < 0:
                judge.verdict, bias_deg = "suspect", None
            elif abs(judge.recent_deg + servo.shift_deg) < _SAME_SHARE * abs(servo.shift_deg):
                servo.clear()  # it was a glint
            error_deg = servo.excess_deg + (judge.recent_deg if judge.verdict == "good" else 0)
            parts.log.count_error(1, abs(error_deg + lead_deg) ** 2 + 2 * servo.doubt_deg**2)
        step_deg = servo.update(surprise_deg, judge.noise_deg, bias_deg)
        judge.allow_for(step_deg)
        if abs(step_deg) > judge.noise_deg:
            self._goal_deg = None
        if judge.steady_s:
            self._review()
        try:
            next(self._learning)
        except StopIteration:
            self._learning = None  # Ctrl-C has ended it

    def _review(self) -> None:
        """In steady light: see whether anything calls for an excursion."""
        parts, judge, servo = self.parts, self.judge, self.servo
        leeway_deg = _DRAG_GRAINS * self.gauge.grain_deg + _DRAG_DOUBTS * servo.model_doubt_deg
        drag_deg = abs(servo.drag_deg) / (_LIVELY_LEEWAYS if parts.has_been_dark else 1)
        new_zero = parts.revision != self._seen_revision
        if not new_zero:
            parts.leeway_deg = min(parts.leeway_deg, leeway_deg) if drag_deg < parts.leeway_deg else -1
        if judge.verdict == "good":
            parts.play_due_s -= 1
            parts.shifted_s = parts.shifted_s + 1 if servo.shift_deg else 0
            if (new_zero and servo.evidence > _ZERO_EVIDENCE) or parts.shifted_s > _SHIFT_S:
                parts.errand = "settle"
            elif parts.play_due_s < 0 and judge.steady_s > _PLAY_STEADY_S and not parts.pause_s:
                parts.errand = "test"
        elif not parts.pause_s and judge.steady_s > _TEST_STEADY_S:
            if judge.verdict == "suspect":
                parts.errand = "test"
            elif judge.outlier_s > (_FALSE_LIGHT_S if judge.false_light else _OUTLIER_S):
                parts.errand = "outlier"

    def _step(self) -> "Angles":
        parts, gauge = self.parts, self.gauge
        self._learning = self._goal_deg = None
        if not self._excursion:
            errand, parts.errand, self.activity = parts.errand, "", "calibrating"
            if errand in ("search", "lost", "unsure"):
                from feedback import sweep

                self._excursion, self.activity = sweep.search(parts, errand), "searching"
            elif errand in ("lock", "recount", "sight"):
                from feedback import calibration

                self._excursion = calibration.lock_on(parts, errand)
            else:
                from feedback import inquiry

                self._excursion = inquiry.inquire(parts, errand)
                if errand == "settle":
                    self.activity = "tracking"
        if gauge.sensor.lit:
            off_deg = abs(complex(*gauge.mount.offset_deg(gauge.now_deg, gauge.goal_deg)))
            parts.log.count_error(1, min(off_deg, gauge.field_deg) ** 2)
        try:
            return next(self._excursion)
        except StopIteration:
            self._excursion = None
            # The next solution may lie elsewhere, so stand still for the second that it takes.
            return gauge.here_deg()
