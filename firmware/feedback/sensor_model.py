"""Turns the sun sensor's reading into a pointing error in degrees."""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from pointing.aim import Aim, Matrix
    from pointing.mount import Angles, Frame

_RESOLUTIONS_IN_FIELD = 100
_STEPS_IN_RESOLUTION = 4


def unmix(matrix: "Matrix", x: float, y: float) -> "Angles":
    """Solve matrix . result = (x, y)."""
    a, b, c, d = matrix
    determinant = a * d - b * c
    return (d * x - b * y) / determinant, (a * y - c * x) / determinant


class SensorModel:
    """`gains` are the reading's (x, y) for a degree in each of the sensor's two directions, once measured.

    `resolution_deg` is an offset that any rig can tell from noise. It sizes the test moves.
    """

    def __init__(self, aim: "Aim", field_deg: float, trim_deg: "Angles", steps_per_deg: float) -> None:
        """`trim_deg` is where on the sensor the setpoint lies. `steps_per_deg` is the coarser axis's."""
        self.aim, self.field_deg, self._trim_deg, self.steps_per_deg = aim, field_deg, trim_deg, steps_per_deg
        self.resolution_deg = max(field_deg / _RESOLUTIONS_IN_FIELD, _STEPS_IN_RESOLUTION / steps_per_deg)
        self.gains: Matrix | None = None

    def set_gains(self, gains: "Matrix | None") -> None:
        """Take the measured gains, or None to have them measured again."""
        self.gains = gains

    def orient(self, payload: "Frame") -> None:
        """Work out what a reading means with the payload in this attitude. That holds for a minute or so."""
        assert self.gains
        coupling = self.aim.coupling(payload)
        self._per_x_deg = complex(*unmix(coupling, *unmix(self.gains, 1, 0)))
        self._per_y_deg = complex(*unmix(coupling, *unmix(self.gains, 0, 1)))
        self._setpoint_deg = complex(*unmix(coupling, *self._trim_deg))

    def error_deg(self, x: float, y: float) -> complex:
        """For a reading, how far the optical axis is right of its setpoint (the real part), and above it."""
        return self._per_x_deg * x + self._per_y_deg * y - self._setpoint_deg
