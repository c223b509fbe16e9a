"""The picture of a scan."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from soltracker.commands.plots import BLUE, ORANGE, literal
from soltracker.lab import acceptance
from soltracker.lab.acceptance import Acceptance, Point

_ACCEPTED_PERCENT = 100 * acceptance.ACCEPTED_SHARE
_LEVELS_PERCENT = (0, 10, 30, 50, 70, 80, 90, 95, 98, 105)
_PALE_PERCENT = 170  # as the darkest colour, which keeps the top pale enough for the marks


def _cross(axes: Axes, points: Sequence[Point], found: Acceptance | None) -> None:
    lines = acceptance.last_lines(points)
    percents = iter(100 * acceptance.shares([point for line in lines for point in line]))
    for index, (line, name, colour) in enumerate(zip(lines, ("right", "up"), (BLUE, ORANGE))):
        curve = sorted((point.up_deg if index else point.right_deg, next(percents)) for point in line)
        axes.plot(*zip(*curve), "o-", color=colour, label=name)
        if found:
            middle_deg, half_deg = found.middle_deg[index], (found.right_deg, found.up_deg or 0)[index]
            ends_deg = middle_deg - half_deg, middle_deg, middle_deg + half_deg
            axes.plot(ends_deg, [_ACCEPTED_PERCENT] * 3, "|:", color=colour, markersize=14)
    axes.set(xlabel="degrees from where it points", ylabel="output, % of the top")
    axes.legend()
    axes.grid(alpha=0.25)


def _grid(figure: Figure, axes: Axes, points: Sequence[Point], found: Acceptance | None) -> None:
    right_deg, up_deg = np.array([(point.right_deg, point.up_deg) for point in points]).T
    percents = np.clip(100 * acceptance.shares(points), 0, _LEVELS_PERCENT[-1])
    if np.linalg.matrix_rank(np.column_stack([right_deg - right_deg[0], up_deg - up_deg[0]])) == 2:
        filled = axes.tricontourf(
            right_deg, up_deg, percents, _LEVELS_PERCENT, cmap="Blues", vmax=_PALE_PERCENT
        )
        figure.colorbar(filled, label="output, % of the top")
    axes.plot(right_deg, up_deg, ".", color="black", markersize=2, label="measured")
    axes.plot(0, 0, "x", color="black", label="where it points")
    if found and found.widest_deg and found.narrowest_deg:
        sizes_deg, toward_deg = (2 * found.widest_deg, 2 * found.narrowest_deg), found.widest_toward_deg or 0
        rim = Ellipse(found.middle_deg, *sizes_deg, angle=toward_deg, fill=False, color=ORANGE, linewidth=2)
        axes.add_patch(rim).set_label("90 %")
        axes.plot(*found.middle_deg, "+", color=ORANGE, markersize=14, markeredgewidth=2, label="middle")
    axes.set(xlabel="right, degrees", ylabel="up, degrees", aspect="equal")
    figure.legend(loc="outside lower center", ncols=4, fontsize="small")


def draw(path: Path, title: str, points: Sequence[Point], found: Acceptance | None) -> None:
    """Contours for a grid, and two curves for a cross. The points are drawn even if nothing is `found`."""
    figure = Figure(figsize=(7.5, 7), layout="constrained")
    axes = figure.subplots()
    figure.suptitle(literal(title))
    if found:
        axes.set_title(acceptance.describe(found), fontsize="small")
    if acceptance.is_cross(points):
        _cross(axes, points, found)
    else:
        _grid(figure, axes, points, found)
    figure.savefig(path, dpi=110)
