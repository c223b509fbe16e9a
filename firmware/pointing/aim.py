"""Where the optical axis should point: what every aim offers, and the one that looks at the Sun."""

import codes
from features import WITH_TARGETS
from loading import TYPE_CHECKING
from pointing.terms import COLLIMATION, ZERO
from pointing.vectors import displaced

if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Protocol

    from pointing.mount import Angles, Frame, Mount
    from pointing.vectors import Vector

    Matrix = tuple[float, float, float, float]  # by rows

    class Aim(Protocol):
        """What differs between the types of mount."""

        mount: Mount
        magnification: int  # sensor degrees for a degree of the mount, at most
        limit_state: str  # the tracker's state while held at a limit
        refusal: str  # the code for why direction() gave None
        has_target: bool
        target_deg: Angles | None  # its bearing and elevation, if the settings state them
        parallax_deg: (
            Angles  # how far right and up of the sensor's setpoint the last direction puts the light
        )

        def direction(self, sun: Vector) -> Vector | None:
            """The wanted optical axis, or None to park."""

        def offset_direction(self, sun: Vector, direction: Vector, offset_deg: Angles) -> Vector:
            """The same, but with the light so far to the right of where it would be, and above that."""

        def realign(self, move_deg: complex, angles_deg: Angles) -> None:
            """The optics' setpoint is so far right and up of these axis angles. Put that in the model."""

        def sensing(self) -> bool:
            """Whether the sensor should see the Sun at the last direction."""

        def coupling(self, payload: Frame) -> Matrix:
            """From the optical axis's (right, up) to the sensor's two fixed directions."""

        def shifts(self, sun: Vector) -> Sequence[Vector]:
            """How the wanted direction moves with each term that this aim adds to the mount's."""

        def route(
            self, sun: Vector | None, now_deg: Sequence[float], goal_deg: Sequence[float]
        ) -> Sequence[float]:
            """The axis angles to head for in this second, on the way to the goal."""


# What is known of the terms before any sighting: a standard deviation for each.
_YAW_DEG = 20
TILT_PRIOR_DEG = 3
_ZERO_DEG = 1
_SQUARE_DEG = 0.2
_COLLIMATION_DEG = 0.4
_SAG_DEG = 0.1
TWO_AXIS_PRIORS_DEG = (
    _YAW_DEG,
    TILT_PRIOR_DEG,
    TILT_PRIOR_DEG,
    _ZERO_DEG,
    _SQUARE_DEG,
    _COLLIMATION_DEG,
    _SAG_DEG,
)


class SunAim:
    """The Aim of an altitude-azimuth or polar mount. The others override what differs."""

    magnification = 1
    limit_state = codes.LIMITED
    refusal = ""
    has_target = False
    target_deg: "Angles | None" = None

    def __init__(self, mount: "Mount") -> None:
        self.mount = mount
        if WITH_TARGETS:
            self.parallax_deg: Angles = 0, 0

    def direction(self, sun: "Vector") -> "Vector | None":
        """The Sun itself."""
        return sun

    def offset_direction(self, sun: "Vector", direction: "Vector", offset_deg: "Angles") -> "Vector":
        """The optical axis moves right and up, for a person who faces the Sun."""
        return displaced(direction, *offset_deg)

    def realign(self, move_deg: complex, angles_deg: "Angles") -> None:
        """The optics look the other way from the payload."""
        terms = list(self.mount.terms_deg)
        terms[COLLIMATION] -= move_deg.real
        terms[ZERO] -= move_deg.imag
        self.mount.set_terms(terms)

    def sensing(self) -> bool:
        """True: a sensor on the payload sees the Sun whenever the mount faces it."""
        return True

    def coupling(self, payload: "Frame") -> "Matrix":
        """The sensor rides on the payload."""
        return 1, 0, 0, 1

    def shifts(self, sun: "Vector") -> "Sequence[Vector]":
        """It adds no terms."""
        return ()

    def route(
        self, sun: "Vector | None", now_deg: "Sequence[float]", goal_deg: "Sequence[float]"
    ) -> "Sequence[float]":
        """The goal itself: nothing is in the way."""
        return goal_deg
