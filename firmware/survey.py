"""Small deliberate moves that centre the sensor, measure it and the backlash, and prove it alive.

Each public function is stepped once a second and yields axis angles. In RAM only while one runs.
"""

from math import sqrt

from feedback import unmix
from port import borrow
from vectors import turn

if False:  # for the type checker; costs nothing on the board
    from collections.abc import Generator

    from aim import Matrix
    from feedback import Feedback
    from mount import Angles

    Reading = tuple[float, float, float]  # x, y, level

_PATIENCE_S = 900
# Signs of (right, up, approach from the left, approach from below) at each place. The columns are
# orthogonal to each other and to time, so a steady drift of the model cancels.
_PATTERN = (
    (1, 1, 1, -1),
    (-1, -1, 1, 1),
    (-1, 1, -1, 1),
    (1, -1, -1, -1),
    (1, -1, -1, 1),
    (-1, 1, -1, -1),
    (-1, -1, 1, -1),
    (1, 1, 1, 1),
)


class _Probe:
    """Follows the Sun at an offset from where the axes are now, whatever the model's heading."""

    def __init__(self, feedback: "Feedback") -> None:
        self.feedback, self.mount = feedback, feedback.mount
        self.axes = feedback.tracker.motors.axes
        self.seconds = 0
        self._heading_deg = borrow("sightings").heading_error_deg(
            feedback.tracker.aim, feedback.direction, feedback.now_deg
        )
        self.right_deg, self.up_deg = self.mount.offset_deg(feedback.now_deg, self.origin_deg())

    def origin_deg(self) -> "Angles":
        """The model's axis angles for this second, with its heading put right."""
        east, north, up = self.feedback.direction
        level = turn((east, north, 0), (-north, east, 0), self._heading_deg)[0]
        return self.mount.angles((level[0], level[1], up), self.feedback.now_deg[0])

    def read(self, right_deg: float, up_deg: float, count: int) -> "Generator[Angles, None, Reading | None]":
        """Go to an offset and average `count` readings there. None if out of reach, dark or flickering."""
        feedback, sensor = self.feedback, self.feedback.sensor
        goal_deg = self.mount.shifted(self.origin_deg(), self.right_deg + right_deg, self.up_deg + up_deg)
        while True:
            before_deg = feedback.now_deg
            self.seconds += 1
            yield goal_deg
            if not feedback.tracker.motors.moving():
                gaps = zip(self.axes, goal_deg, feedback.now_deg)
                if all(abs(goal - now) * axis.steps_per_deg < 2 for axis, goal, now in gaps):
                    break
                if feedback.now_deg == before_deg:
                    return None
        x = y = 0.0
        level = sensor.level
        for i in range(count):
            if i:
                self.seconds += 1
                yield goal_deg
            if not sensor.lit or abs(sensor.level - level) > 0.02 * level:
                return None
            x += sensor.x / count
            y += sensor.y / count
        return x, y, level

    def centre(self) -> "Generator[Angles, None, bool]":
        """Walk downhill on the size of the reading, which needs neither its signs nor its gain."""
        ways = [(1, 0), (-1, 0), (0, 1), (0, -1)][: 2 * len(self.axes)]
        # The first stride must clear the rim of the field, where the reading no longer grows.
        stride_deg = self.feedback.field_deg / self.feedback.tracker.aim.magnification / 2
        best = _size((yield from self.read(0, 0, 1)))
        misses = halvings = 0
        for _ in range(60):
            if best < 0.12 or halvings > 3:
                break
            right_deg, up_deg = ways[0][0] * stride_deg, ways[0][1] * stride_deg
            size = _size((yield from self.read(right_deg, up_deg, 1)))
            if size < best - 0.01:
                best, misses = size, 0
                self.right_deg += right_deg
                self.up_deg += up_deg
                continue
            ways.append(ways.pop(0))
            misses += 1
            if misses == len(ways):
                misses, halvings, stride_deg = 0, halvings + 1, stride_deg / 2
        return best < 0.25

    def measure(self) -> "Generator[Angles, None, tuple[Matrix, Angles] | None]":
        """The reading's change for a degree right and up, and the play left on each of them."""
        reach_deg = 10 * self.feedback.grain_deg / self.feedback.tracker.aim.magnification
        sums = [[0.0, 0.0] for _ in range(4)]
        levels = []
        for signs in _PATTERN:
            right_deg, up_deg = signs[0] * reach_deg, signs[1] * reach_deg
            yield from self.read(right_deg - signs[2] * reach_deg, up_deg - signs[3] * reach_deg, 0)
            reading = yield from self.read(right_deg, up_deg, 4)
            if not reading:
                return None
            levels.append(reading[2])
            for total, sign in zip(sums, signs):
                total[0] += sign * reading[0] / 8
                total[1] += sign * reading[1] / 8
        (a, c), (b, d) = ((x / reach_deg, y / reach_deg) for x, y in sums[:2])
        if len(self.axes) == 1:
            b, c, d = 0, 0, abs(a)
        # A live sensor answers both moves, in different directions, and about as much as its field implies.
        weakest = max(0.2 * (a * a + b * b + c * c + d * d), 0.02 / self.feedback.field_deg**2)
        # The light may grow as the Sun climbs, but a bend in its level is a cloud's edge.
        bend = max(abs(level - levels[0] - (levels[7] - levels[0]) * i / 7) for i, level in enumerate(levels))
        if abs(a * d - b * c) < weakest or min(levels) < 0.9 * max(levels) or bend > 0.01 * levels[0]:
            return None
        # Play leaves the load behind the motor, by half of it either way.
        play_deg = -2 * unmix((a, b, c, d), *sums[2])[0], -2 * unmix((a, b, c, d), *sums[3])[1]
        return (a, b, c, d), play_deg


def _size(reading: "Reading | None") -> float:
    return sqrt(reading[0] ** 2 + reading[1] ** 2) if reading else 9


def lock_on(feedback: "Feedback") -> "Generator[Angles, None, None]":
    """With light on the sensor: centre it, measure it, and start the model again from this sighting."""
    feedback.failures += 1
    feedback.pause_s = max(feedback.pause_s, min(60 * feedback.failures**2, 3600))
    probe = _Probe(feedback)
    while probe.seconds < _PATIENCE_S:
        # Outlasts a cloud, or a Sun that has yet to climb into reach.
        yield from probe.read(0, 0, 5)
        if (yield from probe.centre()):
            measured = yield from probe.measure()
            if measured and (yield from _adopt(probe, *measured)):
                return
    feedback.tracker.note("no_lock")


def _adopt(probe: _Probe, gains: "Matrix", play_deg: "Angles") -> "Generator[Angles, None, bool]":
    feedback, mount = probe.feedback, probe.mount
    tracker = feedback.tracker
    for axis, sky_deg, scale in zip(probe.axes, play_deg, mount.shifted((0, 0), 1, 1)):
        axis.set_backlash(max(axis.backlash_deg + sky_deg * abs(scale), 0))
    reading = yield from probe.read(0, 0, 4)
    if not reading:
        return False
    # Take the aim's coupling out of the gains, leaving what belongs to the sensor alone.
    p, q, r, s = tracker.aim.coupling(mount.payload(probe.origin_deg()))
    feedback.gains = unmix((p, r, q, s), gains[0], gains[1]) + unmix((p, r, q, s), gains[2], gains[3])
    right_deg, up_deg = feedback.offset_deg(reading[0], reading[1], probe.origin_deg())
    centred_deg = mount.shifted((feedback.now_deg[0], feedback.now_deg[-1]), -right_deg, -up_deg)
    sightings = borrow("sightings")
    sightings.restart(tracker.aim)
    sightings.add(tracker.aim, feedback.sun, centred_deg[: len(probe.axes)], feedback.grain_deg, False)
    feedback.sigma_deg = feedback.grain_deg
    feedback.zero_in_doubt = False
    feedback.trust()
    tracker.note("locked")
    tracker.save_in_s = 0
    return True


def nudge(feedback: "Feedback") -> "Generator[Angles, None, Angles | None]":
    """Move a little and see whether the reading follows. Returns the pointing error if it does."""
    feedback.suspect, feedback.pause_s = True, 60
    probe = _Probe(feedback)
    step_deg = 4 * feedback.grain_deg
    before = yield from probe.read(0, 0, 3)
    after = yield from probe.read(step_deg, step_deg, 3)
    if not (before and after and abs(after[2] - before[2]) < 0.03 * before[2]):
        return None
    start_deg = feedback.offset_deg(before[0], before[1], probe.origin_deg())
    end_deg = feedback.offset_deg(after[0], after[1], probe.origin_deg())
    if all(0.4 < (end_deg[i] - start_deg[i]) / step_deg < 2 for i in range(len(probe.axes))):
        feedback.trust()
        return start_deg
    if not feedback.failures:
        feedback.tracker.note("sensor_bad")
    feedback.failures += 1
    feedback.pause_s = min(300 * feedback.failures**2, 7200)
    feedback.mount.correction_deg = (0.0, 0.0)
    return None


def relearn(feedback: "Feedback") -> "Generator[Angles, None, None]":
    """The Sun has long been seen in the wrong place: if the sensor is alive, the mount has moved."""
    if (yield from nudge(feedback)):
        feedback.tracker.note("knocked")
        yield from lock_on(feedback)


def rezero(feedback: "Feedback") -> "Generator[Angles, None, None]":
    """A switch does not close at quite the same place each time; the Sun shows by how much."""
    error_deg = yield from nudge(feedback)
    if error_deg:
        slips = list(zip(feedback.tracker.motors.axes, feedback.mount.shifted((0, 0), *error_deg)))
        if all(abs(slip_deg) <= axis.tolerance_deg for axis, slip_deg in slips):
            for axis, slip_deg in slips:
                axis.shift_zero(round(slip_deg * axis.steps_per_deg))
            feedback.tracker.note("rezeroed")
