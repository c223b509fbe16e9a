"""Where the optical axis should point. This aim looks at the Sun; the others override what differs."""

if False:  # for the type checker; costs nothing on the board
    from collections.abc import Sequence

    from mount import Frame, Mount
    from vectors import Vector

    Matrix = tuple[float, float, float, float]


class Aim:
    """Straight at the Sun: an altitude-azimuth or polar mount."""

    # What is known of the mount's terms before any sighting, in the order of mount.py.
    priors_deg: "tuple[float, ...]" = (20, 3, 3, 1, 0.2, 0.4, 0.1)
    magnification = 1  # sensor degrees for a degree of the mount, at most
    limit_state = "limited"  # the state while held at a limit
    refusal = ""  # why direction() gave None
    mount: "Mount"

    def direction(self, sun: "Vector") -> "Vector | None":
        """The wanted optical axis, or None to park."""
        return sun

    def sensing(self) -> bool:
        """Whether the sensor should see the Sun at the last direction."""
        return True

    def coupling(self, payload: "Frame") -> "Matrix":
        """From the optical axis's (right, up) to the sensor's two fixed directions, by rows."""
        return 1, 0, 0, 1

    def shifts(self, sun: "Vector") -> "Sequence[Vector]":
        """How the wanted direction moves with each term that this aim adds to the mount's."""
        return ()

    def route(
        self, sun: "Vector | None", now_deg: "Sequence[float]", goal_deg: "Sequence[float]"
    ) -> "Sequence[float]":
        """The axis angles to head for in this second, on the way to the goal."""
        return goal_deg
