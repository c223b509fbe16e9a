"""What the sensor adds to the model: a Kalman filter for an offset that wanders.

Offsets are complex: degrees right, and up as the imaginary part.
"""

from math import sqrt

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable

_WANDER_S = 600  # without a reading, the offset is as unknown as the model's error after so long
_BIAS_READINGS = 20  # that share one bias, and so are worth one together
_FADE = 1 / 1800  # each second, since a post leans and straightens in about half an hour


class OffsetFilter:
    """`offset_deg` is the true optical axis less the model's, and `sigma_deg` its standard deviation.

    The mount is corrected for the offset up to `bound_deg`, and `excess_deg` is the rest. A jump goes into
    `shift_deg` instead, which has no bound and does not fade, until its cause is known.
    """

    def __init__(self, correct: "Callable[[complex], None]", bound_deg: float) -> None:
        """`correct` is called with each new correction."""
        self._correct, self._bound_deg = correct, bound_deg
        self.model_sigma_deg = 0.0  # what sigma grows to without readings
        self.evidence = 0.0  # the sum of the Kalman gains since spend_evidence()
        self.clear()

    def clear(self) -> None:
        """Go by the model alone."""
        self.offset_deg = self.shift_deg = 0j
        self.since_test_deg = 0j  # the correction since the sensor last answered a test move
        self.sigma_deg = self.model_sigma_deg
        self.move(0j)

    def move(self, step_deg: complex) -> None:
        """Change the offset, and correct the mount for as much of it as the bound allows."""
        self.offset_deg = offset_deg = self.offset_deg + step_deg
        self.excess_deg = offset_deg * (1 - self._bound_deg / max(abs(offset_deg), self._bound_deg))
        self._correct(self.shift_deg + offset_deg - self.excess_deg)

    def take_second(self, innovation_deg: complex, noise_deg: float, bias_deg: "float | None") -> complex:
        """Call each second, with no `bias_deg` if there is no reading to use. Returns the offset's step."""
        sigma_deg = self.sigma_deg
        if sigma_deg < self.model_sigma_deg:
            sigma_deg += self.model_sigma_deg / _WANDER_S
        elif bias_deg is None:
            sigma_deg -= sigma_deg / _WANDER_S
        if bias_deg is None:
            step_deg = self.offset_deg * -_FADE
        else:
            variance = sigma_deg * sigma_deg
            gain = variance / (variance + noise_deg * noise_deg + _BIAS_READINGS * bias_deg * bias_deg)
            # Noise averages out, and a bias does not.
            sigma_deg = max(sigma_deg * sqrt(1 - gain), min(sigma_deg, bias_deg))
            step_deg = innovation_deg * gain
            self.evidence += gain
        self.sigma_deg = sigma_deg
        self.since_test_deg += step_deg
        self.move(step_deg)
        return step_deg

    def expect_error(self, sigma_deg: float) -> None:
        """Something other than a reading has shown how far the offset may be wrong."""
        self.sigma_deg = sigma_deg

    def expect_model_error(self, sigma_deg: float) -> None:
        """The model by itself is good to so much, where the mount points now."""
        self.model_sigma_deg = sigma_deg

    def spend_evidence(self) -> None:
        """The readings so far have been learned from, or no longer count."""
        self.evidence = 0.0

    def mark_tested(self) -> None:
        """The sensor has answered a test move."""
        self.since_test_deg = 0j

    def jump(self, jump_deg: complex) -> None:
        """Correct the mount by so much at once, without taking it into the offset."""
        self.shift_deg += jump_deg
        self.move(0j)

    def hold_offset(self) -> None:
        """Treat the present offset as a jump, so that it neither fades nor is learned."""
        self.shift_deg, self.offset_deg = self.shift_deg + self.offset_deg, 0j
