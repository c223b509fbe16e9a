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

_KEPT = 36
_DROPPED_ONE_IN = 6
_FINE_SIGMA = 0.0005
_TURN_STRETCH = 0.003  # a degree in a turn
_FLOATS = 5  # of a sighting: the Sun's vector, and two angles
_APART_DEG = 9  # of both axes' travel
_FIRST = 8  # which are closer, so that a wrong ratio is soon found
_FIRST_APART_DEG = 5
_NOWHERE_DEG = 1000j
_NEW_FOR_FIT = 3
_DOUBTFUL_DEG = 0.05
_POOR_DEG = 0.1
_UNWOUND_DEG = 300  # sightings from both ends of a turn tell the most


class SightingLog:
    """The angles are kept as the stated ratios have them, so that they stay true when those are corrected.

    It `knows_turn` once they have shown, since the start, how many steps take axis 1 all the way round.
    """

    def __init__(self, motors: "Motors") -> None:
        self._positions = [axis.position for axis in motors.axes]
        self.sigmas = [0.0, 0.0]  # of each axis's stretch, if that was corrected since the start
        self.knows_turn = False
        self._dimmest = 0.0  # the clearness of any sighting
        self._fine = 0  # so many of the last ones are free of the worm's error
        self.forget()

    def forget(self) -> None:
        """Drop the sightings."""
        self._values, self._new, self._last_deg = array("f"), 0, _NOWHERE_DEG

    def set_sigmas(self, sigmas: "list[float]") -> None:
        """The stretches have been corrected, and are good to so much."""
        self.sigmas = sigmas

    def bound_turn(self, error: float) -> None:
        """A fit has shown axis 1's stretch to be right within about so much."""
        self.knows_turn = self.knows_turn or error < _TURN_STRETCH

    def _stated_deg(self, angles_deg: "Sequence[float]") -> complex:
        first, last = self._positions[0], self._positions[-1]
        return complex(first.stated_deg(angles_deg[0]), last.stated_deg(angles_deg[1]))

    def see(
        self, sun: "Vector", angles_deg: "Sequence[float]", clearness: float, is_worm_known: bool
    ) -> None:
        """These axis angles are on the setpoint now, in light that is so clear."""
        if self._values and self._dimmest < GLOW_SHARE * clearness:
            self.forget()  # what it took for the Sun was a cloud's glow
        place_deg = self._stated_deg(angles_deg)
        apart_deg = abs(place_deg - self._last_deg)
        if apart_deg > (_APART_DEG if len(self._values) > _FIRST * _FLOATS else _FIRST_APART_DEG):
            if self.has_unwound(angles_deg):
                self._new, self.knows_turn = _KEPT, True
            self._fine = self._fine + 1 if is_worm_known else 0
            self._dimmest = min(self._dimmest, clearness) if self._values else clearness
            self._values = self._values[(1 - _KEPT) * _FLOATS :] + array(
                "f", sun + (place_deg.real, place_deg.imag)
            )
            self._new, self._last_deg = self._new + 1, place_deg

    def has_unwound(self, angles_deg: "Sequence[float]") -> bool:
        """Whether axis 1 has gone all the way round since the last sighting."""
        return bool(self._values) and abs(self._stated_deg(angles_deg) - self._last_deg) > _UNWOUND_DEG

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
        if misfit_deg > _POOR_DEG:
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
