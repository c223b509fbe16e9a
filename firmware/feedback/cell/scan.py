"""Finds the middle of a cell's response from its flanks, since its top is too flat to show that.

Along each axis it goes out to where the output is 90 %, back through the middle to the other flank, and back
again. Each flank is met on the way out, so backlash moves both alike and leaves their middle where it is.
Places are complex: degrees right of the goal, and up as the imaginary part.
"""

from math import log, sqrt

from feedback.cell.cell_output import FULL_LEVEL
from feedback.procedures.probe import turns_deg
from feedback.sensor_model import unmix
from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Generator

    from feedback.cell.cell_loop import CellLoop
    from pointing.mount import Angles

unload(__name__)

# A loss is the logarithm of the output at the middle over that on a flank. It is taken to grow as a power of
# the angle. Where that is wrong, it only costs another try.
EDGE_LOSS = 0.105  # at the acceptance angle
_STEEPNESS = 5
_STEEPNESS_ERROR = 0.1  # of the way from a reading to the edge
_NOISE = 0.004  # of a loss
_FLAT_LOSS = 0.012  # less cannot be told from none
_USABLE_LOSSES = 0.04, 0.22
_LEAST_SHARE = 0.001
_FLANK_TRIES = 4
_ROUNDS = 4
# A flank with so much loss, or so much more output than the middle, shows that the top is somewhere else.
_STEEP_LOSS = 0.7
_HIGHER_SHARE = 1.02
_CLIMB_ACCEPTANCES = 0.6
_CLIMB_STRIDES = 24
_SAME_SHARE = 0.02  # within which the middle's output must come back
_ROUGH_SHARE = 0.15
_SAME_LIGHT_SHARE = 0.03
_WIDTHS = 0.4, 2.5  # that are believed, as shares of the stated acceptance
_NEAR_ACCEPTANCES = 0.2  # a middle that is further off is scanned again from there
_OFFSET_ERROR = 0.1  # of the middle's distance from where the flanks were read
_WIDTH_ERROR = 0.3  # of how much wider it is than usual
_SAME_WIDTH_SHARE = 0.04
_PATIENCE_S = 30  # for a move


class Spoiled(Exception):
    """The light changed, or the mount could not get there. Another try may do."""


class NoPeak(Exception):
    """The cell does not answer a move as one in focused sunlight would."""


class _OnSlope(Exception):
    """The scan began far from the top."""


class Sample:
    """At `place_deg`, the cell's `output` over the `light`, and the sun sensor's `reading`."""

    def __init__(self, place_deg: complex, output: float, light: float, reading: complex) -> None:
        self.place_deg, self.output, self.light, self.reading = place_deg, output, light, reading


def radius(loss: float) -> float:
    """How far from the middle this loss is, as a share of the half-width."""
    return (max(loss, _FLAT_LOSS) / EDGE_LOSS) ** (1 / _STEEPNESS)


def loss_at(sample: Sample, top: float) -> float:
    """Against the output at the middle."""
    return -log(max(sample.output / top, _LEAST_SHARE))


def _dot(a: complex, b: complex) -> float:
    return a.real * b.real + a.imag * b.imag


class Scan:
    """run() leaves `middle_deg`, its `sigma_deg` at the cell, the `widths`, and `samples` near the middle.

    `ways` has a move along each axis that is one degree at the cell. Each goes the way that the Sun does.
    """

    def __init__(self, loop: "CellLoop", start_deg: complex) -> None:
        self._loop, self._mount, self._count = loop, loop.mount, len(loop.motors.axes)
        self.middle_deg, self.sigma_deg, self.widths = start_deg, 0.0, list(loop.widths)
        self.samples: list[Sample] = []
        self._unrest = 0.0  # the largest change of the output at the middle, as a share of it
        self._has_climbed = self._is_rough = False
        self._coupling = loop.aim.coupling(loop.mount.payload(loop.goal_deg))
        motion_deg = -self._offset_deg(loop.last_goal_deg)
        units = [1 if motion_deg.real > 0 else -1, 1j if motion_deg.imag > 0 else -1j][: self._count]
        self.ways = [unit / abs(self._at_cell(unit + 0j)) + 0j for unit in units]

    def _at_cell(self, offset_deg: complex) -> complex:
        a, b, c, d = self._coupling
        return complex(a * offset_deg.real + b * offset_deg.imag, c * offset_deg.real + d * offset_deg.imag)

    def _offset_deg(self, angles_deg: "Angles") -> complex:
        return complex(*self._mount.offset_deg(angles_deg[: self._count], self._loop.goal_deg))

    def angles_deg(self, place_deg: complex) -> "Angles":
        """The axis angles for a place, in this second."""
        (first_deg, second_deg), goal_deg = turns_deg(self._mount, place_deg), self._loop.goal_deg
        return goal_deg[0] + first_deg, goal_deg[1] + second_deg

    def along_deg(self, axis: int, offset_deg: complex) -> float:
        """How far an offset goes along that axis's way, in degrees at the cell."""
        return _dot(self._at_cell(offset_deg), self._at_cell(self.ways[axis]))

    def go(self, place_deg: complex) -> "Generator[Angles, None, None]":
        """Go there, or as near as the mount may, and stand still until the receiver has settled."""
        loop, goal_deg = self._loop, self.angles_deg(place_deg)
        for _ in range(_PATIENCE_S):
            yield goal_deg
            if not loop.motors.moving():
                break
        else:
            raise Spoiled
        for _ in range(loop.settle_s):
            yield self.angles_deg(place_deg)

    def read(self, place_deg: complex) -> "Generator[Angles, None, Sample]":
        """Go there, and read the cell."""
        yield from self.go(place_deg)
        loop = self._loop
        light, reading = loop.sense()
        first_light = self.samples[0].light if self.samples else light
        if not light or abs(light / first_light - 1) > _SAME_LIGHT_SHARE or loop.output.silent_s:
            raise Spoiled
        if loop.output.level > FULL_LEVEL:
            raise NoPeak
        # A goal is for the middle of its second, and the reading is from the edge between two.
        here_deg = self._offset_deg((loop.now_deg[0], loop.now_deg[-1]))
        here_deg -= self._offset_deg(loop.last_goal_deg) / 2
        return Sample(here_deg, loop.output.level / light, light, reading)

    def _read_middle(self) -> "Generator[Angles, None, float]":
        """Returns the mean of the output there now and last time."""
        sample = yield from self.read(self.middle_deg)
        last = self.samples[-1] if self.samples else sample
        if not self._loop.output.is_lit():
            raise Spoiled
        self._unrest = max(self._unrest, abs(sample.output / last.output - 1))
        # After a climb the middle may still be on a slope, where backlash changes the output too.
        if self._unrest > (_ROUGH_SHARE if self._is_rough else _SAME_SHARE):
            raise Spoiled
        self.samples.append(sample)
        return (sample.output + last.output) / 2

    def _climb(self) -> "Generator[Angles, None, None]":
        """Walk uphill from the middle, until no neighbouring place is better."""
        best, stride_deg = self.samples[0], _CLIMB_ACCEPTANCES * self._loop.acceptance_deg
        ways, misses = self.ways + [-way for way in self.ways], 0
        for _ in range(_CLIMB_STRIDES):
            sample = yield from self.read(best.place_deg + stride_deg * ways[0])
            if sample.output > _HIGHER_SHARE * best.output:
                best, misses = sample, 0
                continue
            ways.append(ways.pop(0))
            misses += 1
            if misses == len(ways):
                self.middle_deg = best.place_deg
                return
        raise NoPeak

    def read_flank(self, axis: int, side: int, may_climb: bool) -> "Generator[Angles, None, Sample]":
        """Read near the edge on this side, or else as far out as a scan may go."""
        loop, top = self._loop, self.samples[-1].output
        reach_deg = width_deg = self.widths[axis] * loop.acceptance_deg
        for _ in range(_FLANK_TRIES):
            reach_deg = min(reach_deg, loop.max_scan_deg)
            sample = yield from self.read(self.middle_deg + side * reach_deg * self.ways[axis])
            loss = loss_at(sample, top)
            if may_climb and (loss > _STEEP_LOSS or sample.output > _HIGHER_SHARE * top):
                raise _OnSlope
            if loss > _USABLE_LOSSES[1]:
                reach_deg /= radius(loss)
            elif loss > _USABLE_LOSSES[0] or reach_deg == loop.max_scan_deg:
                return sample
            else:
                reach_deg += width_deg * (1 - radius(loss))
        raise NoPeak

    def _read_edge(self, axis: int, side: int) -> "Generator[Angles, None, tuple[float, float]]":
        """Go out to a flank and back. Returns how far out the reading was, and its loss."""
        sample = yield from self.read_flank(axis, side, not self._has_climbed)
        loss = loss_at(sample, (yield from self._read_middle()))
        return side * self.along_deg(axis, sample.place_deg - self.middle_deg), loss

    def _cross(self, axis: int) -> "Generator[Angles, None, float]":
        """Scan along one axis. Returns how far on the place midway between its edges is, at the cell."""
        loop = self._loop
        ahead_deg, ahead_loss = yield from self._read_edge(axis, 1)
        behind_deg, behind_loss = yield from self._read_edge(axis, -1)
        ahead, behind = radius(ahead_loss), radius(behind_loss)
        width_deg = (ahead_deg + behind_deg) / (ahead + behind)
        self.widths[axis] = width = width_deg / loop.acceptance_deg
        if max(ahead_loss, behind_loss) < 2 * _FLAT_LOSS or not _WIDTHS[0] < width < _WIDTHS[1]:
            raise NoPeak
        shift_deg = ahead_deg - ahead * width_deg
        # What noise, a wrong steepness and a clipped top may each have done, as shares of the width.
        noise = _NOISE / (_STEEPNESS * sqrt(2) * max(min(ahead_loss, behind_loss), _FLAT_LOSS))
        shape = _STEEPNESS_ERROR * (abs(ahead - 1) + abs(behind - 1)) / 2
        clipping = _WIDTH_ERROR * max(width / (loop.usual_widths[axis] or width) - 1 - _SAME_WIDTH_SHARE, 0)
        sigma_deg = width_deg * (abs(complex(noise, shape)) + clipping) + _OFFSET_ERROR * abs(shift_deg)
        self.sigma_deg = max(self.sigma_deg, sigma_deg)
        return shift_deg

    def _cross_both(self) -> "Generator[Angles, None, bool]":
        """Move the middle to where the flanks put it. False if that is so far that it must be confirmed."""
        self.samples, self.sigma_deg, self._unrest = [], 0.0, 0.0
        yield from self._read_middle()
        first_deg, second_deg = (yield from self._cross(0)), 0.0
        if self._count > 1:
            # The middle is abreast of both. A heliostat's two ways are not square to each other at the cell.
            skew = self.along_deg(0, self.ways[1])
            first_deg, second_deg = unmix((1, skew, skew, 1), first_deg, (yield from self._cross(1)))
        shift_deg = first_deg * self.ways[0] + second_deg * self.ways[-1]
        self.middle_deg += shift_deg
        is_near = abs(self._at_cell(shift_deg)) < _NEAR_ACCEPTANCES * self._loop.acceptance_deg
        return is_near and self._unrest <= _SAME_SHARE

    def run(self) -> "Generator[Angles, None, None]":
        """Raises Spoiled or NoPeak."""
        for _ in range(_ROUNDS):
            try:
                if (yield from self._cross_both()):
                    return
                self._is_rough = False
            except _OnSlope:
                yield from self._climb()
                self._has_climbed = self._is_rough = True
        raise NoPeak
