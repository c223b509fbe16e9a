"""Follows a load that gusts push ahead through axis 1's backlash.

The sensor shows such a slide as a jump along that axis, in light that stays the same. The axis then pulls the
load back, and lets it lean on the far flank for as long as the wind keeps it there.
"""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from feedback.gate import ReadingGate
    from motion.step_count import StepCount
    from pointing.mount import Mount

_JUMP_NOISES = 4
# The sizes of a jump that may be a slide. In wind, the backlash is measured too small.
_LEAST_BACKLASHES = 0.3
_MOST_BACKLASHES = 3
_ASIDE_SHARE = 0.3  # of a jump, that may be along the other axis
_SAME_LIGHT_SHARE = 0.02
_BLIND_S = 20  # since the last good reading, after which a jump may be anything
_LAG_NOISES = 2  # by which the load may fall behind once the wind has dropped
_PULLS = 4  # in a row. If they do not bring the load back, it was no slide
_PAUSE_S = 60
_SLIDES = 6  # whose mean measures the backlash
_TOO_SMALL_BACKLASHES = 1.2
_LEAST_COSINE = 0.5  # of the lift. Nearer to axis 1, a slide is too small on the sky to measure


class Gusts:
    """`position` is axis 1's."""

    def __init__(self, position: "StepCount", mount: "Mount", gate: "ReadingGate") -> None:
        self._position, self._mount, self._gate = position, mount, gate
        self._level = self._slides_deg = 0.0
        self._pulls = self._slides = self._pause_s = 0

    def explain(self, innovation_deg: complex, level: float) -> complex:
        """Call with each reading, before the gate. Returns as much of it as is not a slide."""
        position, noise_deg, pulls = self._position, self._gate.noise_deg, self._pulls
        is_same_light = abs(level - self._level) < _SAME_LIGHT_SHARE * level
        self._level, self._pulls = level, 0
        self._pause_s = _PAUSE_S if pulls == _PULLS else max(self._pause_s - 1, 0)
        if self._pause_s or not is_same_light or self._gate.blind_s > _BLIND_S:
            return innovation_deg
        scale, _ = self._mount.offset_deg((1, 1), (0, 0))
        way, lag_deg = position.pushed_way or position.direction, _LAG_NOISES * noise_deg / abs(scale)
        ahead_deg, backlash_deg = innovation_deg.real * way / scale, position.backlash_deg
        if (
            _LEAST_BACKLASHES * backlash_deg < ahead_deg < _MOST_BACKLASHES * backlash_deg
            and abs(innovation_deg.real) > _JUMP_NOISES * noise_deg
            and abs(innovation_deg.imag) < _ASIDE_SHARE * abs(innovation_deg.real)
        ):
            if not (pulls or position.pushed_way) and abs(scale) > _LEAST_COSINE:
                self._measure(ahead_deg)
            self._pulls = pulls + 1
            position.slide(way, ahead_deg, lag_deg)
            return 1j * innovation_deg.imag
        if position.pushed_way and ahead_deg > 0:
            return innovation_deg - position.slide(way, ahead_deg, lag_deg) * way * scale
        return innovation_deg

    def _measure(self, slide_deg: float) -> None:
        """A load that slides off the driving flank crosses all of the backlash."""
        self._slides, self._slides_deg = self._slides + 1, self._slides_deg + slide_deg
        if self._slides == _SLIDES:
            position, mean_deg = self._position, self._slides_deg / _SLIDES
            self._slides, self._slides_deg = 0, 0.0
            if mean_deg > _TOO_SMALL_BACKLASHES * position.backlash_deg:
                before_deg = position.angle_deg()
                position.set_backlash(mean_deg)
                self._mount.turn_axes((position.angle_deg() - before_deg, 0))
