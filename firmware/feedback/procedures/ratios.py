"""Fits the mount afresh to the kept sightings, with a term for each gear's ratio, and corrects a wrong one.

A stretch is the share by which an axis turns further than its stated ratio says.
"""

from array import array

from features import WITH_TARGETS
from feedback.roof.sighting_log import POOR_DEG
from loading import TYPE_CHECKING, unload
from pointing.fit import Fit
from pointing.terms import MOUNT_TERMS, WHEEL_TERMS, YAW

if TYPE_CHECKING:
    from collections.abc import Generator

    from feedback.parts import Parts
    from pointing.mount import Angles

    Sighting = array[float]  # as roof/sighting_log.py keeps it

unload(__name__)

_FEWEST_SIGHTINGS = 7
_FEWEST_WITH_ROUGH = 3
_SIGHTINGS_A_SECOND = 4
_STRETCH_PRIOR = 0.03
_FIXED_PRIOR = 0.00001
_LEAST_STRETCH = 0.006  # less may be the wheel's own error, and the model takes it up
_MOST_STRETCH = 0.06
_SURE_SIGMAS = 4
_POOR_MODEL_SIGMAS = 3  # enough while the mount's model fits poorly
_LIKELY_SIGMAS = 2.5  # enough for one axis, once the other's ratio is known to be wrong
_BETTER_SHARE = 0.5
_GEARS_DEG = 0.03  # the error of a sighting, and more for loose gears
_GEARS_IN_BACKLASH = 0.15
_OUTLIER_SIGMAS = 2
_GUESS_SIGMAS = 2  # so that the readings to come soon outweigh the sightings
_KEPT_SHARE = 0.75  # of the sightings. If more have to be left out, the mount has moved between them


class Solution:
    """Its `terms` are the mount's, but with the `stretches` in place of the wheels'."""

    def __init__(self, parts: "Parts", sightings: "list[Sighting]") -> None:
        self._parts, self.sightings, mount = parts, sightings, parts.mount
        self._positions = [axis.position for axis in parts.motors.axes]
        self.terms = list(mount.terms_deg[:-WHEEL_TERMS])
        self.stretches = [position.stretch for position in self._positions]
        self.sigma_deg = _GEARS_DEG + _GEARS_IN_BACKLASH * parts.motors.backlash_deg()
        # The heading and a heliostat's target may be anything. The other terms should be near zero.
        self._expected = [0.0] * MOUNT_TERMS + self.terms[MOUNT_TERMS:] + [0.0] * len(self.stretches)
        self._expected[YAW] = self.terms[YAW]
        # A Sun that had to be found again is news enough.
        self.fewest = _FEWEST_WITH_ROUGH if any(each[-1] for each in sightings) else _FEWEST_SIGHTINGS

    def observe(self, sighting: "Sighting") -> "tuple[list[list[float]], Angles, Angles]":
        """By this solution: each axis's slopes, its miss, and its slope for a stretch."""
        aim, mount, sun = self._parts.aim, self._parts.mount, (sighting[0], sighting[1], sighting[2])
        from_home_deg = [angle - position.home_deg for angle, position in zip(sighting[3:], self._positions)]
        true_deg = [x + way * stretch for x, way, stretch in zip(sighting[3:], from_home_deg, self.stretches)]
        # The mount is only borrowed, since a heliostat's aim works by its terms.
        terms, correction_deg = mount.terms_deg, complex(*mount.correction_deg)
        try:
            mount.set_terms(self.terms + [0.0] * WHEEL_TERMS)
            mount.correct(0j)
            model_deg = mount.angles(aim.direction(sun) or sun, true_deg[0])
            rows = mount.slopes(mount.payload(model_deg), aim.shifts(sun))
            return rows, mount.offset_deg(true_deg, model_deg), mount.offset_deg(from_home_deg, (0, 0))
        finally:
            mount.set_terms(terms)
            mount.correct(correction_deg)
            aim.direction(self._parts.view.sun)

    def paced(self, index: int) -> "Generator[Angles, None, None]":
        """Call after each sighting's work. Now and then it lets a second pass, on the setpoint."""
        if not (index + 1) % _SIGHTINGS_A_SECOND:
            view = self._parts.view
            yield view.here_deg() if self._parts.motors.band_deg else view.goal_deg

    def _improve(self, stretch_priors: "tuple[float, ...]") -> "Generator[Angles, None, tuple[float, int]]":
        """One round of least squares. Returns the largest miss before it in sigmas, and whose that is."""
        count, worst = len(self.terms), (0.0, 0)
        self._fit = fit = Fit(self._parts.mount.fit.priors[:count] + stretch_priors)
        fit.rewind(fit.cells, self._expected, self.terms + self.stretches)
        for index, sighting in enumerate(self.sightings):
            rows, misses_deg, slopes = self.observe(sighting)
            sigma_deg = self.sigma_deg + sighting[-1]
            for i, row in enumerate(rows):
                worst = max(worst, (abs(misses_deg[i]) / sigma_deg, index))
                for _ in fit.add(row + [0] * i + [slopes[i]], -misses_deg[i], sigma_deg):
                    pass
            yield from self.paced(index)
        values = [value + step for value, step in zip(self.terms + self.stretches, fit.steps())]
        self.terms, self.stretches = values[:count], values[count:]
        return worst

    def solve(self, stretch_priors: "tuple[float, ...]") -> "Generator[Angles, None, bool]":
        """Leaves out the few sightings that disagree, as one in dew does. False if the rest do too."""
        fewest, sightings = max(_KEPT_SHARE * len(self.sightings), self.fewest), self.sightings
        yield from self._improve(stretch_priors)
        while len(sightings) >= fewest:
            yield from self._improve(stretch_priors)
            miss_sigmas, index = yield from self._improve(stretch_priors)
            if miss_sigmas < _OUTLIER_SIGMAS:
                return max(map(abs, self.stretches)) < _MOST_STRETCH
            if index == len(sightings) - 1:
                break  # a model that the latest does not fit would lose the Sun
            sightings.pop(index)
        return False

    def sigma(self, index: int) -> float:
        """Of an axis's stretch."""
        return self._fit.sigma([i == len(self.terms) + index for i in range(self._fit.size)])

    def is_likely_stretched(self, index: int) -> bool:
        """Whether this axis probably turns otherwise than is stated."""
        return abs(self.stretches[index]) > max(_LIKELY_SIGMAS * self.sigma(index), _LEAST_STRETCH)

    def differs(self, index: int, stretch: float, last_sigma: float) -> bool:
        """Whether this axis surely has another stretch, or this is a far better measure than the last."""
        change, sigma = abs(self.stretches[index] - stretch), self.sigma(index)
        is_better = stretch != 0 and sigma < _BETTER_SHARE * last_sigma and change > sigma
        sigmas = _POOR_MODEL_SIGMAS if self._parts.learner.misfit_deg > POOR_DEG else _SURE_SIGMAS
        return is_better or change > max(sigmas * sigma, _LEAST_STRETCH)


def _adopt(parts: "Parts", solution: Solution) -> "Generator[Angles, None, None]":
    """What the model had learned rested on the wrong ratio, so it starts again from the sightings."""
    mount, axes = parts.mount, parts.motors.axes
    fit = Fit(mount.fit.priors)
    for index, sighting in enumerate(solution.sightings):
        for row in solution.observe(sighting)[0]:
            for _ in fit.add(row, 0, _GUESS_SIGMAS * solution.sigma_deg + sighting[-1]):
                pass
        yield from solution.paced(index)
    mount.set_terms(solution.terms + [0.0] * WHEEL_TERMS)
    mount.settle_sightings()
    mount.fit.set_cells(iter(fit.cells))
    for axis, stretch in zip(axes, solution.stretches):
        axis.set_stretch(stretch if abs(stretch) > _LEAST_STRETCH / 2 else 0)
    if WITH_TARGETS:
        mount.revise()
    mount.set_limits([axis.reach_deg() for axis in axes])
    parts.view.set_angles(parts.motors.angles_deg())
    parts.learner.begin_model()
    parts.filter.expect_model_error(_GUESS_SIGMAS * solution.sigma_deg)
    parts.filter.clear()
    parts.gate.drop_outlier()
    parts.log.note("new_ratio", urgent=True)


def run(parts: "Parts") -> "Generator[Angles, None, None]":
    """The mount follows the Sun by its model meanwhile."""
    log = parts.roof and parts.roof.sighting_log
    assert log
    solution = Solution(parts, list(log.take()))
    before = solution.stretches
    if len(solution.sightings) < solution.fewest:
        return
    if not (yield from solution.solve((_STRETCH_PRIOR,) * len(before))):
        log.drop_oldest()
        return
    sigmas = [solution.sigma(i) for i in range(len(before))]
    log.bound_turn(sigmas[0] + abs(solution.stretches[0] - before[0]))
    if any(solution.differs(i, stretch, log.sigmas[i]) for i, stretch in enumerate(before)):
        # An axis that may well be as stated is left so.
        priors = [
            _STRETCH_PRIOR if before[i] or solution.is_likely_stretched(i) else _FIXED_PRIOR
            for i in range(len(before))
        ]
        if (yield from solution.solve(tuple(priors))):
            yield from _adopt(parts, solution)
            log.bound_turn(sigmas[0])
            log.set_sigmas(sigmas)  # the first fit's, so that such an axis stays in question
