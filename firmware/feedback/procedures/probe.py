"""Small moves about the Sun, with readings. Each generator is stepped once a second and yields axis angles.

Places and errors are complex: degrees right, and up as the imaginary part.
"""

from features import WITH_LINKAGE
from loading import TYPE_CHECKING, unload
from pointing.vectors import turn

if TYPE_CHECKING:
    from collections.abc import Generator

    from feedback.parts import Parts
    from pointing.mount import Angles, Mount

    Reading = tuple[complex, complex, float]  # the sensor's x and y, where it was, and the light's level

unload(__name__)

_LEAST_COSINE = 0.02  # of the lift, which stretches a move on the sky into one of axis 1
_FLICKER_SHARE = 0.03  # of the level, from one reading to the next


def turns_deg(mount: "Mount", offset_deg: complex) -> "Angles":
    """Each axis's turn for an offset on the sky: the inverse of Mount.offset_deg()."""
    scale, _ = mount.offset_deg((1, 1), (0, 0))
    return offset_deg.real * scale / max(scale * scale, _LEAST_COSINE * _LEAST_COSINE), offset_deg.imag


class Probe:
    """Follows the Sun at `place_deg` from where the model has it. That is `origin_deg`, in axis angles.

    `way` has the signs of the Sun's own motion, which are those of the gear flanks that tracking loads.
    """

    def __init__(self, parts: "Parts", heading_error_deg: float) -> None:
        """`heading_error_deg` is how far the model's heading is known to be out."""
        self.view, self.sensor_model = parts.view, parts.sensor_model
        self.mount, self.motors = parts.mount, parts.motors
        self.axis_count, self._heading_error_deg = len(parts.motors.axes), heading_error_deg
        self.lit_s = self.dark_s = 0  # in all, and since it was last lit
        self.origin_deg = self._solve()
        self.place_deg = self._offset_deg(self.view.here_deg())
        self._motion_deg = self.way = 0j

    def _solve(self) -> "Angles":
        east, north, up = self.view.direction
        (east, north, _), _ = turn((east, north, 0), (-north, east, 0), self._heading_error_deg)
        return self.mount.angles((east, north, up), self.view.now_deg[0])

    def _offset_deg(self, angles_deg: "Angles") -> complex:
        return complex(*self.mount.offset_deg(angles_deg[: self.axis_count], self.origin_deg))

    def angles_deg(self, offset_deg: complex) -> "Angles":
        """The axis angles at an offset from the origin."""
        first_deg, second_deg = turns_deg(self.mount, offset_deg)
        return self.origin_deg[0] + first_deg, self.origin_deg[1] + second_deg

    def set_place(self, place_deg: complex) -> None:
        """Make the moves about this place from now on."""
        self.place_deg = place_deg

    def _tick(self, goal_deg: "Angles") -> "Generator[Angles, None, None]":
        """Spend one second on the way to a goal."""
        yield goal_deg
        before_deg, self.origin_deg = self.origin_deg, self._solve()
        self._motion_deg = motion_deg = -self._offset_deg(before_deg)
        if not self.way:
            upward = 0 if self.axis_count == 1 else 1 if motion_deg.imag > 0 else -1
            self.way = complex(1 if motion_deg.real > 0 else -1, upward)
        lit = self.view.sensor.lit
        self.lit_s, self.dark_s = self.lit_s + lit, 0 if lit else self.dark_s + 1

    def go(self, offset_deg: complex) -> "Generator[Angles, None, None]":
        """Go to an offset from its place, or as near as the mount may. That takes a second at least."""
        view, goal_deg = self.view, self.angles_deg(self.place_deg + offset_deg)
        last_deg = None
        while True:
            yield from self._tick(goal_deg)
            gap_deg = max(abs(goal - now) for goal, now in zip(goal_deg, view.now_deg))
            # An axis that comes no nearer is at a limit, or is hunting about its goal.
            is_stalled = last_deg is not None and gap_deg >= last_deg
            if (gap_deg < self.sensor_model.resolution_deg or is_stalled) and not self.motors.moving():
                return
            last_deg = gap_deg

    def read(self, offset_deg: complex, count: int) -> "Generator[Angles, None, Reading | None]":
        """Go there, stand still and average so many readings. None if it is dark or flickers."""
        yield from self.go(offset_deg)
        sensor, xy, where_deg = self.view.sensor, 0j, 0j
        level = sensor.level
        for i in range(count):
            if i:
                yield from self._tick(self.view.here_deg())
            if not sensor.lit or abs(sensor.level - level) > _FLICKER_SHARE * level:
                return None
            level = sensor.level
            xy += complex(sensor.x, sensor.y)
            # The origin is for the middle of the second that starts with the reading.
            where_deg += self._offset_deg(self.view.here_deg()) + self._motion_deg / 2
        return xy / count, where_deg / count, level

    def miss_deg(self, reading: "Reading") -> complex:
        """By a reading, how far off its setpoint the mount would be at the origin."""
        xy, where_deg, _ = reading
        self.sensor_model.orient(self.mount.payload(self.origin_deg))
        return self.sensor_model.error_deg(xy.real, xy.imag) - where_deg

    def backlash_left_deg(
        self, start: "Reading", other: "Reading", end: "Reading", tolerance_deg: float
    ) -> "complex | None":
        """The backlash that is not yet allowed for, as seen on the sky.

        `other` was read on the other gear flanks, between `start` and `end`. None unless those two agree.
        """
        start_deg, end_deg = self.miss_deg(start), self.miss_deg(end)
        if abs(end_deg - start_deg) > tolerance_deg:
            return None
        ahead_deg = self.miss_deg(other) - (start_deg + end_deg) / 2
        return complex(ahead_deg.real * self.way.real, ahead_deg.imag * self.way.imag)

    def add_backlash(self, backlash_deg: complex) -> "Angles":
        """Have the axes allow for so much more. Returns how much more they now read for the same place."""
        before_deg = self.motors.angles_deg()
        stretch = abs(turns_deg(self.mount, 1 + 0j)[0])
        for axis, more_deg in zip(self.motors.axes, (backlash_deg.real * stretch, backlash_deg.imag)):
            position = axis.position
            if WITH_LINKAGE and position.linkage:
                more_deg *= position.linkage.leverage(position.angle_deg())
            position.set_backlash(max(position.backlash_deg + more_deg, 0))
        now_deg = self.motors.angles_deg()
        self.view.set_angles(now_deg)
        return now_deg[0] - before_deg[0], now_deg[-1] - before_deg[-1]
