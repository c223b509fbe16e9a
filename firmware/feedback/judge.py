"""How far to trust each second's reading.

False light cannot pull a reading without changing its level, and a cloud's bright edge does not keep still.
So a reading is suspected of a bias that grows with the light's flicker and dimness and with its own motion.
It is dropped if it lies too far from what the servo expects.
"""

from loading import TYPE_CHECKING
from pointing.vectors import UP

if TYPE_CHECKING:
    from feedback.gauge import Gauge
    from feedback.servo import Servo

# Flicker is the level's distance from its recent mean, as a share of it.
_RECENT_S = 4
_JUMP = 0.04  # the mean starts again after more, so that a short gap in the clouds is of use
_FIELDS_FOR_FLICKER = 150  # of bias, times its square
_FIELDS_FOR_MOTION = 0.05
_UNREST_KEPT = 0.6  # of the last second's bias
_STILL_S = 30  # the most that a still reading is averaged over

_EXTINCTION = 0.35  # the share of the beam that one air mass takes, roughly
_CLEAR_SHARE = 0.75  # of the clearest light so far; less is thin cloud, which glows
_FIELDS_FOR_DIMNESS = 0.4
_PEAK_FADE = 0.99998  # each second, so that the clearest light halves in ten lit hours, as under dust

# The other limits follow this sensor's noise, and the doubts of the servo and the model.
_CALM = 0.005  # light that has flickered less for a while shows it
_CALM_S = 8  # since a bright edge can move a reading for a few seconds at a steady level
_FIRST_NOISES_IN_GRAIN = 3
_NOISE_S = 30
_NOISE_IN_SCATTER = 0.7  # of a reading's mean distance from the recent mean
_JUMP_NOISES = 6
_NEAR_NOISES = 1.6  # by which the recent mean may stray
_STEADY_NOISES = 1.5  # of bias
_GATE_DOUBTS = 1.3
_CREDIBLE_DOUBTS = 4  # of the model's: an outlier within these is believed once it has lasted
_CREDIBLE_S = 10
_SAME_OUTLIER_SHARE = 0.1
# An outlier that comes in plain sight, with a change in the light, is a glint or a shadow.
_PLAIN_SIGHT_S = 60
_SAME_LIGHT_SHARE = 0.03


class Judge:
    """`verdict` is unused, dark, saturated, unsteady, unmeasured, suspect, outlier or good.

    `noise_deg` is this sensor's scatter from second to second, and `recent_deg` the mean of the last few
    surprises. `outlier_s` counts the seconds of steady light that have agreed on `outlier_deg`. `peak` is the
    greatest `clearness` of the good readings.
    """

    def __init__(self, gauge: "Gauge", servo: "Servo") -> None:
        self._gauge, self._servo = gauge, servo
        self.verdict = "dark"
        self.steady_s = self.outlier_s = self._still_s = self._calm_s = 0
        self.blind_s = _PLAIN_SIGHT_S  # since the last good reading
        self.recent_deg = self._still_deg = self.outlier_deg = 0j
        self.noise_deg = gauge.grain_deg / _FIRST_NOISES_IN_GRAIN
        self.false_light = False
        self.clearness = self._mean = self._unrest = self.peak = self._good_level = 0.0

    def see_no_sun(self) -> None:
        """Called in place of weigh()."""
        self.verdict = "saturated" if self._gauge.sensor.saturated else "dark"
        self.steady_s, self._mean = 0, 0.0

    def weigh(self, surprise_deg: complex) -> "float | None":
        """The bias that a reading may have, or None if it is not to be used."""
        gauge, noise_deg, level = self._gauge, self.noise_deg, self._gauge.sensor.level
        flicker = min(abs(level - self._mean) / level, _JUMP)
        self._mean += (level - self._mean) / (_RECENT_S if flicker < _JUMP else 1)
        # Roughly what the level would be with the Sun overhead.
        self.clearness = clearness = level * (1 + _EXTINCTION / gauge.sun[UP])
        self.peak *= _PEAK_FADE
        dimness = max(_CLEAR_SHARE - clearness / (self.peak or clearness), 0)
        motion = 0 if self._is_still(surprise_deg, flicker + dimness < _CALM) else _FIELDS_FOR_MOTION
        self._unrest = max(_FIELDS_FOR_FLICKER * flicker * flicker, motion, self._unrest * _UNREST_KEPT)
        bias_deg = gauge.field_deg * (self._unrest + _FIELDS_FOR_DIMNESS * dimness)
        believed = abs(self.recent_deg) < _GATE_DOUBTS * self._servo.doubt_deg + _NEAR_NOISES * noise_deg
        if bias_deg > _STEADY_NOISES * noise_deg:
            self.verdict, self.steady_s = "unsteady", 0
        else:
            self.steady_s += 1
            if believed:
                self.verdict, self.blind_s, self._good_level = "good", 0, level
                self.outlier_s //= 2
                self.peak = max(self.peak, clearness)
            else:
                self._count_outlier(level)
        return bias_deg if believed else None

    def _is_still(self, surprise_deg: complex, calm: bool) -> bool:
        scatter_deg, noise_deg = abs(surprise_deg - self.recent_deg), self.noise_deg
        if scatter_deg > _JUMP_NOISES * noise_deg:
            self.recent_deg, scatter_deg = surprise_deg, _JUMP_NOISES * noise_deg
        self.recent_deg += (surprise_deg - self.recent_deg) / _RECENT_S
        self._calm_s = self._calm_s + 1 if calm else 0
        if self._calm_s > _CALM_S:
            # An axis may rest anywhere within a step, however still the reading is meanwhile.
            self.noise_deg += (scatter_deg * _NOISE_IN_SCATTER - noise_deg) / _NOISE_S
            self.noise_deg = max(self.noise_deg, 1 / self._gauge.steps_per_deg)
        apart_deg = self.recent_deg - self._still_deg
        self._still_s = min(self._still_s + 1, _STILL_S) if abs(apart_deg) < _NEAR_NOISES * noise_deg else 1
        self._still_deg += apart_deg / self._still_s
        return self._still_s > 1

    def _count_outlier(self, level: float) -> None:
        """An error that stays the same for long is no trick of the light."""
        servo, recent_deg, size_deg = self._servo, self.recent_deg, abs(self.recent_deg)
        if not self.outlier_s:
            self.outlier_deg = recent_deg
            if self.blind_s > _PLAIN_SIGHT_S:
                self._good_level = 0.0
        apart_deg = abs(recent_deg - self.outlier_deg) - _SAME_OUTLIER_SHARE * size_deg
        self.outlier_s += 1 if apart_deg < 2 * _NEAR_NOISES * self.noise_deg else -1
        self.false_light = abs(level / (self._good_level or level) - 1) > _SAME_LIGHT_SHARE
        self.verdict = "outlier"
        credible = size_deg < _CREDIBLE_DOUBTS * servo.model_doubt_deg + _NEAR_NOISES * self.noise_deg
        # A reading that leads back to the model cannot be dragging the mount away.
        homeward = abs(servo.offset_deg + recent_deg) < size_deg / 2
        if homeward or (credible and self.outlier_s > _CREDIBLE_S and not self.false_light):
            servo.doubt_deg = size_deg

    def allow_for(self, step_deg: complex) -> None:
        """The servo now expects so much more."""
        self.recent_deg -= step_deg
        self._still_deg -= step_deg
