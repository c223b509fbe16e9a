"""Keeps a misted window from being taken for a knock, or learned into the model.

Dew dims the sun sensor and moves its null, and dries in the first hours of the day. So in those hours the
model is believed against a dim sensor, and against a bright one it is kept until they are over.
"""

from loading import TYPE_CHECKING
from pointing.vectors import EAST, UP

if TYPE_CHECKING:
    from feedback.gate import ReadingGate
    from pointing.vectors import Vector

_DAWN_SINE = 0.17  # 10 deg: a day that starts with the Sun higher has missed its dawn
_MURKY_SINE = 0.1  # 6 deg: lower than this, the air alone may dim the Sun so much
_DRYING_S = 3 * 3600
_LEAST_DEG = 0.06
_MOST_DEG = 0.7  # by which dew moves a null
_SAME_LIGHT_SHARE = 0.01  # from one second to the next
_SURE_S = 60  # of such light in a row
# Shares of the clearest light.
_CLOUD_SHARE = 0.5
_MISTED_SHARE = 0.85
_BRIGHTENED_SHARE = 0.9
_DRY_SHARE = 0.95
_LAST_TRACES_S = 1500
# That light is raised too slowly for a glint to do it, and sinks a little each night, as under dust.
_RISE_PER_S = 1.00005
_KEPT_OVERNIGHT = 0.98
# Drying dew moves the null back as it brightens. An error that stays the same meanwhile is not dew's.
_BRIGHTER_SHARE = 1.25
_SAME_SHARE = 0.15


class DewWatch:
    """While it `is_misted`, the sensor's readings are not used."""

    def __init__(self, gate: "ReadingGate") -> None:
        self._gate = gate
        self._drying_s = self._calm_s = self._signs_s = 0
        self._is_night = True
        self.is_misted = self._is_first_day = self._is_spoiled = False
        self._clearest = self._last_clearness = 0.0
        self._first_clearness, self._first_deg = 0.0, 0j  # of the morning, or of the mist

    def see_night(self) -> None:
        """New dew may form."""
        self._is_night = True

    def count_second(self, sun: "Vector") -> None:
        """Call each second of the day."""
        if self._is_night:
            self._is_night = self._is_spoiled = False
            self._end_drying()
            self._drying_s = _DRYING_S if sun[UP] < _DAWN_SINE and sun[EAST] > 0 else 0
            self._clearest = _KEPT_OVERNIGHT * self._clearest or self._gate.peak
            self._is_first_day, self._first_clearness = not self._clearest, 0.0
        elif self._drying_s > 1:
            self._drying_s -= 1
        elif self._drying_s:
            self._end_drying()
            # On its first day it could not know that the light was dim.
            self._is_spoiled = self._is_first_day and self._is_dim(self._first_clearness)

    def _end_drying(self) -> None:
        self.is_misted, self._signs_s, self._drying_s = False, 0, 0

    def _is_dim(self, clearness: float) -> bool:
        return _CLOUD_SHARE * self._clearest < clearness < _MISTED_SHARE * self._clearest

    def see(self, off_deg: complex, sun: "Vector") -> None:
        """Call after the gate has weighed a reading that is so far off the model, at the sensor."""
        clearness = self._gate.clearness
        is_calm = abs(clearness - self._last_clearness) < _SAME_LIGHT_SHARE * clearness
        self._calm_s, self._last_clearness = self._calm_s + 1 if is_calm else 0, clearness
        if self._drying_s:
            is_sign = is_calm and self._is_dim(clearness) and _LEAST_DEG < abs(off_deg) < _MOST_DEG
            self._signs_s = self._signs_s + 1 if is_sign else 0
        if self._calm_s > _SURE_S and sun[UP] > _MURKY_SINE:
            if clearness > self._clearest:
                self._clearest = self._clearest * _RISE_PER_S or clearness
            if self._drying_s:
                self._judge(clearness, off_deg)

    def _judge(self, clearness: float, off_deg: complex) -> None:
        """In calm light, while there may be dew."""
        if not self.is_misted:
            self.is_misted = self._signs_s > _SURE_S
            if self.is_misted or not self._first_clearness:
                self._first_clearness, self._first_deg = clearness, off_deg
        elif (
            clearness > _BRIGHTER_SHARE * self._first_clearness
            and abs(off_deg / self._first_deg - 1) < _SAME_SHARE
        ):
            self._end_drying()  # it was haze, and the model is wrong
        elif clearness > _DRY_SHARE * self._clearest:
            self._drying_s = min(self._drying_s, _LAST_TRACES_S)

    def has_signs(self) -> bool:
        """Whether this second's reading may be through dew."""
        return self.is_misted or self._signs_s > 0

    def may_explain(self, jump_deg: float) -> bool:
        """Whether there is a jump that may yet dry away."""
        return self._drying_s > 0 and 0 < jump_deg < _MOST_DEG

    def may_spoil(self) -> bool:
        """Whether the first day's light has been brightening as through drying dew."""
        is_drying = self._is_first_day and self._drying_s > 0
        return is_drying and self._first_clearness < _BRIGHTENED_SHARE * self._last_clearness

    def take_spoiled(self) -> bool:
        """True once, if the model began in dew that has now dried."""
        is_spoiled, self._is_spoiled = self._is_spoiled, False
        return is_spoiled
