"""Directions to axis angles and back: the base frame, the mount's flaws and its limits.

Axis 1 stands on the base and turns clockwise, seen from its top, from the base's forward direction.
Axis 2 lifts the optical axis from the base's plane toward that top. Offsets on the sky are
(right, up) as seen by the payload, in degrees.
"""

from array import array
from math import atan2, degrees, radians, sqrt

from fit import Fit
from port import const
from vectors import dot, from_angles, turn

if False:  # for the type checker; costs nothing on the board
    from collections.abc import Sequence

    from vectors import Vector

    Frame = tuple[Vector, Vector, Vector]
    Angles = tuple[float, float]

# The learned terms, in degrees. An aim may add its own after these.
_YAW = const(0)  # base turned clockwise
_PITCH = const(1)  # front low
_ROLL = const(2)  # right side low
_ZERO = const(3)  # axis 2 points higher than it reads
_SQUARE = const(4)  # axis 2's right end low
_COLLIMATION = const(5)  # optical axis to the right
_SAG = const(6)  # droop when level


class Mount:
    """`base_deg` is the stated (heading, pitch, roll); `limits_deg` has (min, max) for each axis."""

    def __init__(
        self, base_deg: "Vector", limits_deg: "Sequence[Angles]", priors_deg: "Sequence[float]"
    ) -> None:
        self.base_deg = base_deg
        self.limits_deg = limits_deg
        self.fit = Fit(priors_deg)
        self.aligned = False  # whether any sighting of the Sun went into the terms
        self.correction_deg = (0.0, 0.0)  # the sensor's part: true optical axis less the model's
        self.reachable = True
        self.cos_lift = 1.0  # turns a move of axis 1 into one on the sky
        self.sightings: list = []
        self._side = 1  # -1 with axis 2 past the top
        self.set_terms([0.0] * len(priors_deg))

    def set_terms(self, terms_deg: "Sequence[float]") -> None:
        """Adopt a new model."""
        terms = array("f", terms_deg)
        heading_deg, pitch_deg, roll_deg = self.base_deg
        heading_deg += terms[_YAW]
        pitch_axis = from_angles(heading_deg + 90, 0)
        # The errors are turns about level axes, which a builder can check, whatever the stated tilt.
        top, roll_axis = turn((0.0, 0.0, 1.0), from_angles(heading_deg, 0), terms[_PITCH])
        top, right = turn(top, pitch_axis, terms[_ROLL])
        top, forward = turn(top, roll_axis, pitch_deg)
        top, right = turn(top, right, roll_deg)
        self.terms_deg, self.frame, self._hinges = terms, (right, forward, top), (pitch_axis, roll_axis)

    def angles(self, direction: "Vector", near_deg: float) -> "Angles":
        """Axis angles for a direction, whatever the limits, with axis 1 within half a turn of near_deg."""
        terms = self.terms_deg
        east, north, up = direction
        sag = radians(terms[_SAG])
        keep = 1 - sag * up
        lifted = east * keep, north * keep, up * keep + sag
        right, forward, top = self.frame
        x, y, z = dot(right, lifted), dot(forward, lifted), dot(top, lifted)
        # Both flaws are small enough to stand for their sines.
        square = radians(terms[_SQUARE])
        aside = radians(terms[_COLLIMATION] + self.correction_deg[0]) + square * z
        self.cos_lift = ahead = sqrt(max(x * x + y * y - aside * aside, 1e-12))
        ahead *= self._side
        first_deg = degrees(atan2(x * ahead - y * aside, y * ahead + x * aside))
        second_deg = degrees(atan2(z + square * aside, ahead)) - terms[_ZERO] - self.correction_deg[1]
        if self._side < 0 and second_deg < 0 and self.limits_deg[-1][0] > -90:
            second_deg += 360
        return first_deg + 360 * round((near_deg - first_deg) / 360), second_deg

    def solve(self, direction: "Vector", near_deg: float) -> "Angles":
        """As angles(), but unwinding or going over the top if the limits leave no other way."""
        angles, excess_deg = self._within(direction, near_deg)
        if excess_deg and len(self.limits_deg) > 1:
            low_deg, high_deg = self.limits_deg[1]
            if low_deg < -90 or high_deg > 90:
                self._side = -self._side
                other, other_deg = self._within(direction, near_deg)
                if other_deg:
                    self._side = -self._side
                else:
                    angles, excess_deg = other, 0
        self.reachable = not excess_deg
        return angles

    def _within(self, direction: "Vector", near_deg: float) -> "tuple[Angles, float]":
        first_deg, second_deg = self.angles(direction, near_deg)
        low_deg, high_deg = self.limits_deg[0]
        if not low_deg <= first_deg <= high_deg:
            first_deg += 360 * round(((low_deg + high_deg) / 2 - first_deg) / 360)
        excess_deg = max(low_deg - first_deg, first_deg - high_deg, 0)
        if len(self.limits_deg) > 1:
            low_deg, high_deg = self.limits_deg[1]
            excess_deg = max(low_deg - second_deg, second_deg - high_deg, excess_deg)
        return (first_deg, second_deg), excess_deg

    def payload(self, angles_deg: "Sequence[float]") -> "Frame":
        """The payload's (right, ahead, up), leaving out the flaws that only bend the optical axis."""
        right, ahead, up = self.frame
        ahead, right = turn(ahead, right, angles_deg[0])
        ahead, up = turn(ahead, up, angles_deg[1] + self.terms_deg[_ZERO])
        return right, ahead, up

    def slopes(self, payload: "Frame", shifts: "Sequence[Vector]") -> "list[list[float]]":
        """How far the optical axis moves right and up for a degree of each term, one row for each axis.

        `shifts` are the moves of the wanted direction for a unit of each of the aim's terms.
        """
        right, ahead, up = payload
        pitch_axis, roll_axis = self._hinges
        lift = dot(ahead, self.frame[2])
        rows = [
            [up[2], dot(pitch_axis, up), -dot(roll_axis, up), 0, lift, 1, -right[2]],
            [-right[2], -dot(pitch_axis, right), dot(roll_axis, right), 1, 0, 0, -up[2]],
        ]
        for shift in shifts:
            rows[0].append(-dot(shift, right))
            rows[1].append(-dot(shift, up))
        return rows[: len(self.limits_deg)]

    def offset_deg(self, angles_deg: "Sequence[float]", origin_deg: "Angles") -> "Angles":
        """Where the first axis angles point, right and up of the second, near the last solution."""
        up_deg = angles_deg[1] - origin_deg[1] if len(angles_deg) > 1 else 0
        return (angles_deg[0] - origin_deg[0]) * self.cos_lift * self._side, up_deg

    def shifted(self, origin_deg: "Angles", right_deg: float, up_deg: float) -> "Angles":
        """The inverse of offset_deg."""
        return origin_deg[0] + right_deg * self._side / max(self.cos_lift, 0.02), origin_deg[1] + up_deg

    def pulls_deg(self) -> "list[float]":
        """From each term to its prior's centre. The mount's own flaws are near zero; the rest wander."""
        return [-term if _ZERO <= i <= _SAG else 0 for i, term in enumerate(self.terms_deg)]
