"""Turns the sun sensor's reading into a pointing error in degrees."""

from math import sqrt

from features import WITH_TARGETS, WITH_USER_CODE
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

    The setpoint lies on the sensor at the stated `trim_deg`, plus the `learned_trim` of trim() or a cell.
    That is a reading, with y as the imaginary part, so that it stays true when the gains are measured again.
    """

    def __init__(self, aim: "Aim", field_deg: float, trim_deg: "Angles", steps_per_deg: float) -> None:
        """`steps_per_deg` is the coarser axis's."""
        self.aim, self.field_deg, self.trim_deg, self.steps_per_deg = aim, field_deg, trim_deg, steps_per_deg
        self.resolution_deg = max(field_deg / _RESOLUTIONS_IN_FIELD, _STEPS_IN_RESOLUTION / steps_per_deg)
        self.gains: Matrix | None = None
        if WITH_USER_CODE:
            self.learned_trim = 0j

    def set_trim(self, reading: complex) -> None:
        """Take this as the learned trim, from the next orient() on."""
        self.learned_trim = reading

    def to_deg(self, reading: complex) -> "Angles":
        """A reading in the sensor's two directions."""
        assert self.gains
        return unmix(self.gains, reading.real, reading.imag)

    def per_deg(self) -> float:
        """The size of the reading for a degree, between its two directions."""
        assert self.gains
        a, b, c, d = self.gains
        return sqrt(abs(a * d - b * c))

    def set_gains(self, gains: "Matrix | None") -> None:
        """Take the measured gains, or None to have them measured again."""
        self.gains = gains

    def orient(self, payload: "Frame") -> None:
        """Work out what a reading means with the payload in this attitude. That holds for a minute or so."""
        assert self.gains
        coupling = self.aim.coupling(payload)
        self._per_x_deg = complex(*unmix(coupling, *unmix(self.gains, 1, 0)))
        self._per_y_deg = complex(*unmix(coupling, *unmix(self.gains, 0, 1)))
        self._setpoint_deg = complex(*unmix(coupling, *self.trim_deg))
        if WITH_TARGETS:
            self._setpoint_deg += complex(*unmix(coupling, *self.aim.parallax_deg))
        if WITH_USER_CODE and self.learned_trim:
            self._setpoint_deg += (
                self._per_x_deg * self.learned_trim.real + self._per_y_deg * self.learned_trim.imag
            )

    def reading_for(self, move_deg: complex) -> complex:
        """How much the reading changes with a small move of the optical axis."""
        per_x, per_y = self._per_x_deg, self._per_y_deg
        return complex(*unmix((per_x.real, per_y.real, per_x.imag, per_y.imag), move_deg.real, move_deg.imag))

    def error_deg(self, x: float, y: float) -> complex:
        """For a reading, how far the optical axis is right of its setpoint (the real part), and above it."""
        return self._per_x_deg * x + self._per_y_deg * y - self._setpoint_deg
