"""Keeps a few sightings from all over the axes' travel, for what the mount's model has no term for.

procedures/ratios.py finds the gears' ratios from them. Without the Sun they show the wheels' finer errors.
"""

from array import array

from feedback.gate import GLOW_SHARE
from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from motion.motors import Motors
    from pointing.vectors import Vector

MOST_STRETCH = 0.04  # that is allowed for until the Sun has shown the ratio
POOR_DEG = 0.1  # of a model's misfit

_KEPT = 36
_DROPPED_ONE_IN = 6
_FINE_SIGMA = 0.0005
_TURN_STRETCH = 0.003  # a degree in a turn
_FLOATS = 6  # of a sighting: the Sun's vector, two angles, and how far the light may have misled it
_APART_DEG = 9  # of both axes' travel
_FIRST = 8  # which are closer, so that a wrong ratio is soon found
_FIRST_APART_DEG = 5
_NOWHERE_DEG = 1000j
_NEW_FOR_FIT = 3
_DOUBTFUL_DEG = 0.05
_UNWOUND_DEG = 300
_FAR_DEG = 75  # sightings so far apart tell the most


class SightingLog:
    """The angles are kept as the stated ratios have them, so that they stay true when those are corrected.

    It `knows_turn` once they have shown, since the start, how many steps take axis 1 all the way round.
    """

    def __init__(self, motors: "Motors") -> None:
        self._positions = [axis.position for axis in motors.axes]
        self.sigmas = [0.0, 0.0]  # of each axis's stretch, if that was corrected since the start
        self.knows_turn = False
        self._turn_error = MOST_STRETCH  # by which axis 1's stretch may still be wrong
        self._seen_deg: float | None = None  # axis 1's angle when the Sun was last found
        self._fine = 0  # so many of the last ones are free of the worm's error
        self.forget()

    def forget(self) -> None:
        """Drop the sightings."""
        self._values, self._new, self._last_deg = array("f"), 0, _NOWHERE_DEG
        self._dimmest = 0.0  # the clearness of any sighting in clean light, or 0 until there is one

    def set_sigmas(self, sigmas: "list[float]") -> None:
        """The stretches have been corrected, and are good to so much."""
        self.sigmas = sigmas

    def bound_turn(self, error: float) -> None:
        """A fit has shown axis 1's stretch to be right within about so much."""
        self.knows_turn = self.knows_turn or error < _TURN_STRETCH
        self._turn_error = min(self._turn_error, error)

    def see_sun(self, first_deg: float) -> None:
        """The model has the Sun right with axis 1 at this angle."""
        self._seen_deg = first_deg

    def turn_error_deg(self, first_deg: float) -> float:
        """How far off a wrong ratio may have taken axis 1 at this angle."""
        if self.knows_turn or self._seen_deg is None:
            return 0
        return self._turn_error * abs(first_deg - self._seen_deg)

    def _stated_deg(self, angles_deg: "Sequence[float]") -> complex:
        first, last = self._positions[0], self._positions[-1]
        return complex(first.stated_deg(angles_deg[0]), last.stated_deg(angles_deg[1]))

    def see(
        self, sun: "Vector", angles_deg: "Sequence[float]", clearness: float, is_worm_known: bool
    ) -> None:
        """These axis angles are on the setpoint now, in light that is so clear."""
        if 0 < self._dimmest < GLOW_SHARE * clearness:
            self.forget()  # what it took for the Sun was a cloud's glow
        self.see_sun(angles_deg[0])
        place_deg = self._stated_deg(angles_deg)
        apart_deg = abs(place_deg - self._last_deg)
        if apart_deg > (_APART_DEG if len(self._values) > _FIRST * _FLOATS else _FIRST_APART_DEG):
            if self.has_unwound(angles_deg):
                self._new, self.knows_turn = _KEPT, True
            elif self._dimmest and apart_deg > _FAR_DEG and not self.knows_turn:
                self._new = _KEPT  # which calls for a fit
            self._fine = self._fine + 1 if is_worm_known else 0
            self._dimmest = min(self._dimmest or clearness, clearness)
            self._add(sun, place_deg, 0)
            self._new, self._last_deg = self._new + 1, place_deg

    def see_roughly(self, sun: "Vector", angles_deg: "Sequence[float]", sigma_deg: float) -> None:
        """A lost Sun has been found at these axis angles, in light that may be a cloud's."""
        self._fine = 0
        self._add(sun, self._stated_deg(angles_deg), sigma_deg)

    def _add(self, sun: "Vector", place_deg: complex, sigma_deg: float) -> None:
        sighting = array("f", sun + (place_deg.real, place_deg.imag, sigma_deg))
        self._values = self._values[(1 - _KEPT) * _FLOATS :] + sighting

    def has_unwound(self, angles_deg: "Sequence[float]") -> bool:
        """Whether axis 1 has gone all the way round since the last sighting."""
        return bool(self._dimmest) and abs(self._stated_deg(angles_deg) - self._last_deg) > _UNWOUND_DEG

    def nearest(self, angles_deg: "Sequence[float]") -> "tuple[Vector, list[float]] | None":
        """The Sun and the axis angles of the nearest fine sighting, if one is near."""
        values, positions = self._values, self._positions
        place_deg = self._stated_deg(angles_deg)
        least_deg, found = float(_APART_DEG), -1
        for at in range(max(len(values) - self._fine * _FLOATS, 0), len(values), _FLOATS):
            apart_deg = abs(complex(values[at + 3], values[at + 4]) - place_deg)
            if apart_deg < least_deg:
                least_deg, found = apart_deg, at
        if found < 0:
            return None
        sun = values[found], values[found + 1], values[found + 2]
        return sun, [position.true_deg(values[found + 3 + i]) for i, position in enumerate(positions)]

    def has_news(self, misfit_deg: float) -> bool:
        """Whether another fit is worth its time, for a model with this misfit."""
        if misfit_deg > POOR_DEG:
            return self._new > 0
        is_in_question = misfit_deg > _DOUBTFUL_DEG or max(self.sigmas) > _FINE_SIGMA
        return self._new >= (_NEW_FOR_FIT if is_in_question else _KEPT)

    def drop_oldest(self) -> None:
        """The sightings do not agree, so the mount may have moved since the first ones."""
        self._values = self._values[len(self._values) // (_FLOATS * _DROPPED_ONE_IN) * _FLOATS :]

    def take(self) -> "Iterator[array[float]]":
        """Each sighting, for a fit."""
        self._new = 0
        return (self._values[at : at + _FLOATS] for at in range(0, len(self._values), _FLOATS))
