"""A screw or actuator between two pivots: its length for each angle of the axis, by the law of cosines.

The spread is the angle between the two arms. An even angle is the length on a scale of degrees: it grows
evenly with the count, and agrees with the axis's own angle at home.
"""

from math import acos, cos, degrees, radians, sin, sqrt

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any

_DEAD_DEG = 5  # of spread from a dead point. Nearer, where only a blind count goes, it is taken as a gear


class Linkage:
    """`settings` is the axis's own section."""

    def __init__(self, settings: "dict[str, Any]") -> None:
        base_mm, load_mm = settings["base_arm_mm"], settings["load_arm_mm"]
        self.short_arm_mm: float = min(base_mm, load_mm)
        self._squares_mm2, self._product_mm2 = base_mm * base_mm + load_mm * load_mm, 2 * base_mm * load_mm
        self._folded_deg: float = settings["folded_deg"]  # the axis's angle at no spread
        self._way = way = 1 if settings["extending"] == "raises" else -1
        turn_mm = settings["travel_mm"] * settings["steps_per_turn"]
        self.mm_per_deg: float = way * turn_mm * settings["gear_ratio"] / 360  # of the even angle
        self._zero_deg = 0.0
        self._zero_deg = settings["home_deg"] - self.even_deg(settings["home_deg"])
        ends_deg = [self._folded_deg + way * spread_deg for spread_deg in (_DEAD_DEG, 180 - _DEAD_DEG)]
        self._low_deg, self._high_deg = sorted(map(self.even_deg, ends_deg))

    def spread_rad(self, angle_deg: float) -> float:
        """The angle between the arms, kept away from the dead points."""
        return radians(min(max(self._way * (angle_deg - self._folded_deg), _DEAD_DEG), 180 - _DEAD_DEG))

    def length_mm(self, spread_rad: float) -> float:
        """The screw's length from pivot to pivot."""
        return sqrt(self._squares_mm2 - self._product_mm2 * cos(spread_rad))

    def even_deg(self, angle_deg: float) -> float:
        """The even angle for an angle of the axis."""
        spread_rad = self.spread_rad(angle_deg)
        beyond_deg = angle_deg - self._folded_deg - self._way * degrees(spread_rad)
        return self._zero_deg + self.length_mm(spread_rad) / self.mm_per_deg + beyond_deg

    def angle_deg(self, even_deg: float) -> float:
        """The inverse of even_deg()."""
        inside_deg = min(max(even_deg, self._low_deg), self._high_deg)
        length_mm = (inside_deg - self._zero_deg) * self.mm_per_deg
        spread_rad = acos((self._squares_mm2 - length_mm * length_mm) / self._product_mm2)
        return self._folded_deg + self._way * degrees(spread_rad) + (even_deg - inside_deg)

    def leverage(self, angle_deg: float) -> float:
        """How many degrees of the even angle turn the axis by one. That is about 1 at best."""
        spread_rad = self.spread_rad(angle_deg)
        arm_mm = self._product_mm2 / 2 * sin(spread_rad) / self.length_mm(spread_rad)
        return radians(arm_mm) / abs(self.mm_per_deg)
