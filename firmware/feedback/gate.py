"""Decides how far to trust each second's reading of the sun sensor.

False light cannot pull a reading without changing its level, and a cloud's bright edge does not keep still.
So a reading is suspected of a bias that grows with the light's flicker and dimness, and with its own motion.
It is dropped if it lies too far from what the offset filter expects.
"""

import codes
from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from feedback.offset_filter import OffsetFilter
    from feedback.sensor_model import SensorModel

GLOW_SHARE = 0.6  # of the clearest light: less may have been a cloud's glow

# Flicker is the level's distance from its recent mean, as a share of it.
_RECENT_S = 4
_JUMP_FLICKER = 0.04  # the mean starts again after more, so that a short gap in the clouds is of use
_FIELDS_FOR_FLICKER = 150  # of bias, times its square
_FIELDS_FOR_MOTION = 0.05
_UNREST_KEPT = 0.6  # of the last second's bias
_STILL_S = 30  # the most that a still reading is averaged over

_EXTINCTION = 0.35  # the share of the beam that one air mass takes, roughly
_CLEAR_SHARE = 0.75  # of the clearest light so far; less is thin cloud, which glows
_FIELDS_FOR_DIMNESS = 0.4
_PEAK_FADE = 0.99998  # each second, so that the clearest light halves in ten lit hours, as under dust
_RIM_FIELDS = 0.5

# The other limits follow this sensor's noise, and the sigmas of the filter and the model.
_FIRST_NOISES_IN_RESOLUTION = 3
_CALM_FLICKER = 0.005  # light that has flickered less for a while shows the noise
_CALM_S = 8  # since a bright edge can move a reading for a few seconds at a steady level
_NOISE_S = 30
_NOISE_IN_SCATTER = 0.7  # of a reading's mean distance from the recent mean
_JUMP_NOISES = 6
_NEAR_NOISES = 1.6  # by which the recent mean may stray
_STEADY_NOISES = 1.5  # of bias
_GATE_SIGMAS = 1.3
_CREDIBLE_SIGMAS = 4  # of the model's: an outlier within these is believed once it has lasted
_CREDIBLE_S = 10
_SAME_OUTLIER_SHARE = 0.1
# An outlier that comes in plain sight, with a change in the light, is a glint or a shadow.
_PLAIN_SIGHT_S = 60
_SAME_LIGHT_SHARE = 0.03


class ReadingGate:
    """`verdict` is the code for what was made of the last reading.

    An innovation is a reading's pointing error less what the filter expected.
    """

    def __init__(self, sensor_model: "SensorModel", offset_filter: "OffsetFilter") -> None:
        self._model, self._filter = sensor_model, offset_filter
        self.verdict = codes.DARK
        self.steady_s = 0  # for which the light has been steady
        self.blind_s = _PLAIN_SIGHT_S  # since the last good reading
        self.recent_deg = 0j  # the mean of the last few innovations
        self.noise_deg = sensor_model.resolution_deg / _FIRST_NOISES_IN_RESOLUTION  # from second to second
        self.outlier_deg, self.outlier_s = 0j, 0  # an error, and the seconds that have agreed on it
        self.is_false_light = False  # that outlier came with a change in the light
        self.clearness = 0.0  # roughly what the level would be with the Sun overhead
        self.peak = 0.0  # the greatest clearness of the good readings
        self._still_deg, self._still_s, self._calm_s = 0j, 0, 0
        self._mean_level = self._good_level = self._unrest = 0.0

    def count_second(self) -> None:
        """Count one more second without a good reading."""
        self.blind_s += 1

    def set_verdict(self, code: str) -> None:
        """The reading is of no use, for a reason that the gate cannot see."""
        self.verdict = code

    def set_peak(self, clearness: float) -> None:
        """Take this as the clearest light so far. 0 has it start again."""
        self.peak = clearness

    def drop_outlier(self) -> None:
        """Forget the outlier, which has been dealt with."""
        self.outlier_s = 0

    def sees_sun(self) -> bool:
        """For a sensor that is lit: False at the rim of its field, where it may be too dim to be believed."""
        is_at_rim = abs(self.recent_deg) * self._model.aim.magnification > _RIM_FIELDS * self._model.field_deg
        # Its noise there lets a lone reading pass as steady, and so as an OUTLIER.
        # The verdict is still DARK after a reading that the loop had no time to weigh.
        return not (is_at_rim and self.verdict in (codes.UNSTEADY, codes.OUTLIER, codes.DARK))

    def see_no_sun(self, is_saturated: bool) -> None:
        """Call in place of weigh() while the sensor is not lit."""
        self.verdict = codes.SATURATED if is_saturated else codes.DARK
        self.steady_s, self._mean_level = 0, 0.0

    def weigh(self, innovation_deg: complex, level: float, altitude_sine: float) -> "float | None":
        """Take a reading in this light. Returns the bias that it may have, or None to drop it."""
        noise_deg, flicker = self.noise_deg, min(abs(level - self._mean_level) / level, _JUMP_FLICKER)
        self._mean_level += (level - self._mean_level) / (_RECENT_S if flicker < _JUMP_FLICKER else 1)
        self.clearness = clearness = level * (1 + _EXTINCTION / altitude_sine)
        self.peak *= _PEAK_FADE
        dimness = max(_CLEAR_SHARE - clearness / (self.peak or clearness), 0)
        motion = (
            0 if self._is_still(innovation_deg, flicker + dimness < _CALM_FLICKER) else _FIELDS_FOR_MOTION
        )
        self._unrest = max(_FIELDS_FOR_FLICKER * flicker * flicker, motion, self._unrest * _UNREST_KEPT)
        bias_deg = self._model.field_deg * (self._unrest + _FIELDS_FOR_DIMNESS * dimness)
        is_believed = abs(self.recent_deg) < _GATE_SIGMAS * self._filter.sigma_deg + _NEAR_NOISES * noise_deg
        if bias_deg > _STEADY_NOISES * noise_deg:
            self.verdict, self.steady_s = codes.UNSTEADY, 0
        else:
            self.steady_s += 1
            if is_believed:
                self.verdict, self.blind_s, self._good_level = codes.GOOD, 0, level
                self.outlier_s //= 2
                self.peak = max(self.peak, clearness)
            else:
                self._count_outlier(level)
        return bias_deg if is_believed else None

    def _is_still(self, innovation_deg: complex, is_calm: bool) -> bool:
        """Add it to the recent mean, and in calm light to the noise. True if that mean keeps still."""
        scatter_deg, noise_deg = abs(innovation_deg - self.recent_deg), self.noise_deg
        if scatter_deg > _JUMP_NOISES * noise_deg:
            self.recent_deg, scatter_deg = innovation_deg, _JUMP_NOISES * noise_deg
        self.recent_deg += (innovation_deg - self.recent_deg) / _RECENT_S
        self._calm_s = self._calm_s + 1 if is_calm else 0
        if self._calm_s > _CALM_S:
            self.noise_deg += (scatter_deg * _NOISE_IN_SCATTER - noise_deg) / _NOISE_S
            # An axis may rest anywhere within a step, however still the reading is meanwhile.
            self.noise_deg = max(self.noise_deg, 1 / self._model.steps_per_deg)
        apart_deg = self.recent_deg - self._still_deg
        self._still_s = min(self._still_s + 1, _STILL_S) if abs(apart_deg) < _NEAR_NOISES * noise_deg else 1
        self._still_deg += apart_deg / self._still_s
        return self._still_s > 1

    def _count_outlier(self, level: float) -> None:
        """An error that stays the same for long is no trick of the light, and the filter is opened to it."""
        offset_filter, recent_deg, size_deg = self._filter, self.recent_deg, abs(self.recent_deg)
        if not self.outlier_s:
            self.outlier_deg = recent_deg
            if self.blind_s > _PLAIN_SIGHT_S:
                self._good_level = 0.0
        apart_deg = abs(recent_deg - self.outlier_deg) - _SAME_OUTLIER_SHARE * size_deg
        self.outlier_s += 1 if apart_deg < 2 * _NEAR_NOISES * self.noise_deg else -1
        self.is_false_light = abs(level / (self._good_level or level) - 1) > _SAME_LIGHT_SHARE
        self.verdict = codes.OUTLIER
        is_credible = (
            size_deg < _CREDIBLE_SIGMAS * offset_filter.model_sigma_deg + _NEAR_NOISES * self.noise_deg
        )
        # A reading that leads back to the model cannot be pulling the mount away.
        leads_back = abs(offset_filter.offset_deg + recent_deg) < size_deg / 2
        if leads_back or (is_credible and self.outlier_s > _CREDIBLE_S and not self.is_false_light):
            offset_filter.expect_error(size_deg)

    def allow_for(self, step_deg: complex) -> None:
        """The filter now expects so much more."""
        self.recent_deg -= step_deg
        self._still_deg -= step_deg
