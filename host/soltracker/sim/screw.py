"""A linkage as two points in a plane: a fixed pivot, and one that the axis carries round."""

from math import atan2, cos, degrees, radians, sin, sqrt


class Screw:
    """The axis is at the origin and the fixed pivot on x. `errors_mm` add to the arms and the length."""

    def __init__(self, settings: dict, errors_mm: "tuple[float, float, float]" = (0, 0, 0)) -> None:
        self._base_mm = settings["base_arm_mm"] + errors_mm[0]
        self._load_mm = settings["load_arm_mm"] + errors_mm[1]
        self.way = 1 if settings["extending"] == "raises" else -1
        self._on_x_deg = 0.0
        self._on_x_deg = settings["length_at_deg"] - self.angle_deg(settings["length_mm"] + errors_mm[2])

    def length_mm(self, angle_deg: float) -> float:
        """From pivot to pivot."""
        turn = radians(angle_deg - self._on_x_deg)
        x, y = self._load_mm * cos(turn) - self._base_mm, self._load_mm * sin(turn)
        return sqrt(x * x + y * y)

    def angle_deg(self, length_mm: float) -> float:
        """Where the circles about the axis and about the fixed pivot meet, on the side that it was built."""
        x = (self._load_mm**2 - length_mm**2) / (2 * self._base_mm) + self._base_mm / 2
        return self._on_x_deg + degrees(atan2(self.way * sqrt(max(self._load_mm**2 - x * x, 0)), x))
