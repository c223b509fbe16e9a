"""What teach() has shown of a heliostat's targets, but for the first.

A lesson is where the Sun and the axes were. The model changes by tenths of a degree at first, so the spot's
place is worked out from those again and again. That ends when the mount has moved, or after a month: by then
the base may have settled and the clock drifted. The place then stays as it is.
"""

from math import atan2, degrees

from loading import TYPE_CHECKING
from pointing.vectors import from_angles, wrapped_deg

if TYPE_CHECKING:
    from collections.abc import Sequence

    from pointing.mount import Angles
    from pointing.vectors import Vector

_FRESH_DAYS = 30


def hour_angle_deg(sun_deg: "Sequence[float]", pole: "Vector") -> float:
    """Negative before noon."""
    (east, north, up), (_, pole_north, pole_up) = from_angles(*sun_deg), pole
    return degrees(atan2(-east, up * pole_north - north * pole_up))


class Lesson:
    """`own_deg` is the spot's bearing and elevation, less the model's terms for the first target.

    `day` counts from 2000, and `revision` is the mount's.
    """

    def __init__(self, sun_deg: "Angles", axes_deg: "Angles", day: int, revision: int) -> None:
        self.sun_deg, self.axes_deg, self._day, self._revision = sun_deg, axes_deg, day, revision
        self.own_deg: Angles = 0, 0

    def set_own(self, own_deg: "Angles") -> None:
        """Take this as its place."""
        self.own_deg = own_deg

    def day_if_sound(self, revision: int) -> int:
        """0 if the mount has moved since."""
        return self._day if revision == self._revision else 0

    def is_fresh(self, day: int, revision: int) -> bool:
        """Whether its place is still to be worked out again."""
        return 0 <= day - self.day_if_sound(revision) <= _FRESH_DAYS


def blend_deg(points: "list[tuple[float, Angles]]", hour_deg: float) -> "Angles":
    """Between the places on either side of this hour angle, or else the nearest. `points` are in order."""
    last_hour_deg, last_deg = points[0]
    for next_hour_deg, next_deg in points:
        if last_hour_deg < hour_deg < next_hour_deg:
            share = (hour_deg - last_hour_deg) / (next_hour_deg - last_hour_deg)
            bearing_deg = last_deg[0] + share * wrapped_deg(next_deg[0] - last_deg[0])
            return bearing_deg, last_deg[1] + share * (next_deg[1] - last_deg[1])
        if next_hour_deg <= hour_deg:
            last_hour_deg, last_deg = next_hour_deg, next_deg
    return last_deg
