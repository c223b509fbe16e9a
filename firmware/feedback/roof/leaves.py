"""Follows the Sun through leaves, whose light the gate will not use.

Each gap between leaves shows another part of the Sun's disc, so one reading is far off, but a minute's mean
is not. A cloud's bright edge does pull the mean. It is told apart by its light, which changes smoothly.
"""

import codes
from loading import TYPE_CHECKING
from pointing.vectors import EAST, UP

if TYPE_CHECKING:
    from feedback.gate import ReadingGate
    from feedback.offset_filter import OffsetFilter
    from pointing.vectors import Vector

_SPELL_READINGS = 60
_FLICKER_SHARE = 0.05  # of the light, in a second
_LEAST_REVERSALS = 15  # in a spell: a flicker up after one down, or the other way round
_DIMMEST_SHARE = 0.25  # of the clearest light; less may be only a cloud's glow
_AGREE_DEG = 0.04  # two spells in a row
_BELIEVED_SHARE = 0.5
_MOST_OFFSET_DEG = 0.2
_DRY_SINE = 0.5  # 30 deg: under a lower morning Sun there may be dew, which leaves would hide


class Leaves:
    """A spell is a run of readings in unsteady light. What they show is corrected for, but not learned."""

    def __init__(self, gate: "ReadingGate", offset_filter: "OffsetFilter") -> None:
        self._gate, self._filter = gate, offset_filter
        self._clearness, self._is_rising = 0.0, False
        self._begin_spell(None)

    def _begin_spell(self, last_deg: "complex | None") -> None:
        """`last_deg` is the mean innovation of the spell before, if that was through leaves."""
        self._last_deg = last_deg
        self._readings = self._reversals = 0
        self._light, self._moment_deg = 0.0, 0j

    def see(self, innovation_deg: complex, sun: "Vector") -> None:
        """Call with each reading, after the gate."""
        if self._gate.verdict != codes.UNSTEADY or (sun[EAST] > 0 and sun[UP] < _DRY_SINE):
            self._begin_spell(None)
            return
        clearness = self._gate.clearness
        change, self._clearness = clearness - self._clearness, clearness
        if abs(change) > _FLICKER_SHARE * clearness and (change > 0) != self._is_rising:
            self._reversals, self._is_rising = self._reversals + 1, change > 0
        self._readings += 1
        self._light += clearness
        self._moment_deg += clearness * innovation_deg
        if self._readings == _SPELL_READINGS:
            is_bright = self._light > _DIMMEST_SHARE * self._gate.peak * _SPELL_READINGS
            is_leafy = is_bright and self._reversals >= _LEAST_REVERSALS
            self._begin_spell(self._correct(self._moment_deg / self._light) if is_leafy else None)

    def _correct(self, mean_deg: complex) -> complex:
        """Move the filter's offset if the last spell agrees with this mean. Returns what is left of it."""
        if self._last_deg is None or abs(mean_deg - self._last_deg) > _AGREE_DEG:
            return mean_deg
        step_deg = _BELIEVED_SHARE * (mean_deg + self._last_deg) / 2
        if abs(self._filter.offset_deg + step_deg) > _MOST_OFFSET_DEG:
            return mean_deg
        self._filter.move(step_deg)
        return mean_deg - step_deg
