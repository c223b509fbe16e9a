"""Recursive least squares in square-root information form, which keeps its accuracy in float32.

The unknowns are steps from the caller's current terms. The long operations are generators that pause
after a few dozen multiplications, so that the loop can spread them over several seconds.
"""

from array import array
from math import sqrt

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Generator, Iterator, Sequence

_WORK_AT_A_TIME = 24  # cells that add() turns between pauses
_FLOAT_BYTES = 4
NO_BOUND = 1000  # wider than any prior


class Fit:
    """`cells` is an upper-triangular R: each row from its diagonal on, followed by its right-hand side."""

    def __init__(self, priors: "tuple[float, ...]") -> None:
        self.priors = priors
        self.size = size = len(priors)
        self.cells = array("f", bytes(_FLOAT_BYTES * size * (size + 3) // 2))
        self.loosen(size, NO_BOUND)

    def loosen(self, count: int, most: float) -> None:
        """Forget the first terms, down to their priors or `most` if that is less."""
        at = 0
        for i in range(count):
            for j in range(i, self.size + 1):
                self.cells[at] = 1 / min(self.priors[i], most) if i == j else 0
                at += 1

    def set_cells(self, cells: "Iterator[float]") -> None:
        """Take as many as it has. In place, since a busy heap may have no gap for new ones."""
        for at in range(len(self.cells)):
            self.cells[at] = next(cells)

    def rewind(self, cells: "array[float]", then: "Sequence[float]", now: "Sequence[float]") -> None:
        """Go back to these cells, which were for the terms `then`, but as steps from the terms `now`."""
        self.cells[:] = cells
        size, start = self.size, 0
        for i in range(size):
            for j in range(i, size):
                self.cells[start + size] += self.cells[start + j] * (then[j] - now[j])
            start += size - i

    def wander(self, index: int, sigma: float) -> "Generator[None, None, None]":
        """Allow that one term has changed by an unknown amount, with this standard deviation."""
        size, pivot = self.size, 1 / sigma
        row = array("f", [0] * (size + 1))
        # The change is one more unknown. From the bottom up, it can be taken out and leave R triangular.
        for i in range(index, -1, -1):
            start = i * size - i * (i - 1) // 2
            cell = self.cells[start + index]
            length = sqrt(pivot * pivot + cell * cell)
            self._rotate(row, start, i, pivot / length, cell / length)
            pivot = length
            yield

    def add(self, slopes: "Sequence[float]", residual: float, sigma: float) -> "Generator[None, None, None]":
        """Fold in the observation slopes . steps = residual, by Givens rotations. Missing slopes are 0."""
        cells, size = self.cells, self.size
        row = array("f", bytes(_FLOAT_BYTES * (size + 1)))
        for i, slope in enumerate(slopes):
            row[i] = slope / sigma
        row[size] = residual / sigma
        work, start = size, 0
        for i in range(size):
            if row[i]:
                pivot = cells[start + i]
                cells[start + i] = length = sqrt(pivot * pivot + row[i] * row[i])
                self._rotate(row, start, i + 1, pivot / length, row[i] / length)
                work += size + 1 - i
                if work > _WORK_AT_A_TIME:
                    work = 0
                    yield
            start += size - i

    def _rotate(self, row: "array[float]", start: int, first: int, cosine: float, sine: float) -> None:
        """Rotate `row` against R's row at `start`, from the column `first` on."""
        cells = self.cells
        for j in range(first, self.size + 1):
            old, new = cells[start + j], row[j]
            cells[start + j] = cosine * old + sine * new
            row[j] = cosine * new - sine * old

    def steps(self) -> "list[float]":
        """The best change to each term."""
        cells, size = self.cells, self.size
        steps, start = [0.0] * size, len(cells) - size
        for i in range(size - 1, -1, -1):
            start -= size - i
            rest = cells[start + size]
            for j in range(i + 1, size):
                rest -= cells[start + j] * steps[j]
            steps[i] = rest / cells[start + i]
        return steps

    def recentre(self) -> None:
        """Call once the caller has added steps() to its terms."""
        at = self.size
        for i in range(at):
            self.cells[at] = 0
            at += self.size - i

    def sigma(self, slopes: "Sequence[float]") -> float:
        """The standard deviation of slopes . terms, were the terms known that have no slope."""
        cells = self.cells
        solved: list[float] = []
        variance = 0.0
        for j, rest in enumerate(slopes):
            at, stride = j, self.size
            for value in solved:
                rest -= cells[at] * value
                at += stride
                stride -= 1
            rest /= cells[at]
            solved.append(rest)
            variance += rest * rest
        return sqrt(variance)
