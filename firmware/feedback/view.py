"""What the closed loop sees in one second: the Sun, the setpoint, the axes and the sensor's reading."""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Protocol

    from pointing.mount import Angles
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

        def set_dark(self, levels: Sequence[float]) -> None:
            """Start from the dark levels that were stored."""


class View:
    """Its fields are as of the last take()."""

    sun: "Vector"
    direction: "Vector"  # where the optical axis should point
    goal_deg: "Angles"  # the axis angles for that direction
    now_deg: "Sequence[float]"  # the axes' present angles

    def __init__(self, sensor: "Sensor") -> None:
        self.sensor = sensor

    def take(
        self, sun: "Vector", direction: "Vector", goal_deg: "Angles", now_deg: "Sequence[float]"
    ) -> None:
        """Begin a new second, and read the sensor."""
        self.sun, self.direction, self.goal_deg, self.now_deg = sun, direction, goal_deg, now_deg
        self.sensor.read()

    def set_angles(self, now_deg: "Sequence[float]") -> None:
        """The axes have not moved, but a new zero or backlash makes them read differently."""
        self.now_deg = now_deg

    def here_deg(self) -> "Angles":
        """The axes' angles as a goal, which has two of them on any mount."""
        return self.now_deg[0], self.now_deg[-1]
