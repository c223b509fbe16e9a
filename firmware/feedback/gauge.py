"""The sun sensor as a gauge of pointing error: its scale, its measured gains, and this second's view."""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Protocol

    from pointing.aim import Aim, Matrix
    from pointing.mount import Angles, Frame
    from pointing.vectors import Vector

    class Sensor(Protocol):
        """A sun sensor, as of its last read."""

        x: float  # this and `y` grow with the pointing error, in signs and units still to be measured
        y: float
        level: float  # of the light, as a share of full scale
        lit: bool  # in light as strong as the Sun that saturates no channel
        saturated: bool
        raw: list[int]  # each channel, or none if the converter did not answer
        dark: list[int]  # each channel with no light
        errors: int

        def read(self) -> None:
            """Take a reading."""

        def read_dark(self, by_day: bool) -> None:
            """Called each second away from the Sun instead, to keep `dark` up to date."""


_GRAINS_IN_FIELD = 100
_STEPS_IN_GRAIN = 4


def unmix(matrix: "Matrix", x: float, y: float) -> "Angles":
    """Solve matrix . result = (x, y)."""
    a, b, c, d = matrix
    determinant = a * d - b * c
    return (d * x - b * y) / determinant, (a * y - c * x) / determinant


class Gauge:
    """`steps_per_deg` is the coarser axis's. `trim_deg` is where on the sensor the mark lies."""

    # As of the last read().
    sun: "Vector"
    direction: "Vector"  # that the aim wants
    goal_deg: "Angles"  # for that
    now_deg: "Sequence[float]"  # the axes' angles

    def __init__(
        self, sensor: "Sensor", aim: "Aim", field_deg: float, trim_deg: "Angles", steps_per_deg: float
    ) -> None:
        self.sensor, self.aim, self.mount = sensor, aim, aim.mount
        self.field_deg, self._trim_deg, self.steps_per_deg = field_deg, trim_deg, steps_per_deg
        # An offset that any rig can tell from noise. It sizes the test moves.
        self.grain_deg = max(field_deg / _GRAINS_IN_FIELD, _STEPS_IN_GRAIN / steps_per_deg)
        self.gains: Matrix | None = None  # (x, y) for a degree in the sensor's two directions, once measured

    def read(
        self, sun: "Vector", direction: "Vector", goal_deg: "Angles", now_deg: "Sequence[float]"
    ) -> None:
        """Take this second's reading."""
        self.sun, self.direction, self.goal_deg, self.now_deg = sun, direction, goal_deg, now_deg
        self.sensor.read()

    def here_deg(self) -> "Angles":
        """The axes' angles as a goal, which has two of them on any mount."""
        return self.now_deg[0], self.now_deg[-1]

    def orient(self, payload: "Frame") -> None:
        """Work out what a reading means with the payload so. That holds for a minute or so."""
        assert self.gains
        coupling = self.aim.coupling(payload)
        self._per_x_deg = complex(*unmix(coupling, *unmix(self.gains, 1, 0)))
        self._per_y_deg = complex(*unmix(coupling, *unmix(self.gains, 0, 1)))
        self._mark_deg = complex(*unmix(coupling, *self._trim_deg))

    def error_deg(self, x: float, y: float) -> complex:
        """How far right of and above its mark the optical axis is, for a reading."""
        return self._per_x_deg * x + self._per_y_deg * y - self._mark_deg
