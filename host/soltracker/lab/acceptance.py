"""Finds a cell's middle and its 90 % angles from the points of a scan."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import atan2, degrees, sqrt

import numpy as np

from soltracker.errors import UserError
from soltracker.sim.reference import Floats

ACCEPTED_SHARE = 0.9
_TOP_RADII = 1 / 3  # of the way to the 90 % line. The points within it give the top, with less noise than one
_NEIGHBOURS = 2  # on each side of a crossing, through which a cubic goes
_ELLIPSE_POINTS = 8
_FINE_POINTS = 201


@dataclass(frozen=True)
class Point:
    """`output` is in any unit, and `light` is what to divide it by. The points of a `line` lie on one."""

    right_deg: float
    up_deg: float
    output: float
    light: float = 1
    line: int = 0  # counts from 1 in a cross, and is 0 in a grid


@dataclass(frozen=True)
class Acceptance:
    """Angles on the sky. The middle is from where the tracker points, and the others are from the middle."""

    middle_deg: tuple[float, float]  # right and up
    right_deg: float
    up_deg: float | None  # a single axis has none
    # Of the ellipse that fits a grid's 90 % line best.
    narrowest_deg: float | None = None
    widest_deg: float | None = None
    widest_toward_deg: float | None = None  # counterclockwise from the right, 0 to 180
    misfit_deg: float | None = None  # rms


def shares(points: Sequence[Point]) -> Floats:
    """Each point's output, as a share of the top's."""
    outputs = np.array([point.output / point.light for point in points])
    if not (len(outputs) and outputs.max() > 0):
        raise UserError("the scan has no point with any output: check the cell, its load and its meter")
    is_on = outputs >= ACCEPTED_SHARE * outputs.max()
    places_deg = np.array([complex(point.right_deg, point.up_deg) for point in points])[is_on]
    radii_deg = np.abs(places_deg - places_deg.mean())
    return outputs / outputs[is_on][radii_deg <= max(_TOP_RADII * radii_deg.max(), radii_deg.min())].mean()


def _crossings_deg(places_deg: Sequence[float], line_shares: Sequence[float]) -> list[float | None]:
    """Where one line falls through 90 %, on each side of its highest point. None where it does not."""
    order = np.argsort(places_deg)
    x, y = np.array(places_deg)[order], np.array(line_shares)[order]
    peak, found = int(y.argmax()), []
    for outward in (range(peak, -1, -1), range(peak, len(x))):
        outer = next((i for i in outward if y[i] < ACCEPTED_SHARE), peak)
        found.append(None if outer == peak else _crossing_deg(x, y, min(outer, outer - outward.step)))
    return found


def _crossing_deg(x: Floats, y: Floats, before: int) -> float:
    """Between this point and the next. A straight line would cut the corner of a rounded flank."""
    near = slice(max(before + 1 - _NEIGHBOURS, 0), before + 1 + _NEIGHBOURS)
    curve = np.polynomial.Polynomial.fit(x[near], y[near], len(set(x[near])) - 1)
    fine = np.linspace(x[before], x[before + 1], _FINE_POINTS)
    return float(fine[np.abs(curve(fine) - ACCEPTED_SHARE).argmin()])


def _too_wide() -> UserError:
    return UserError("the output does not fall to 90 % on every side: scan again with a larger --span")


def chord_deg(points: Sequence[Point], top: Sequence[Point]) -> tuple[float, float]:
    """The middle of one line of a cross, and half of its width. `top` are more points on the cell."""
    is_level = len({point.up_deg for point in points}) == 1
    places_deg = [point.right_deg if is_level else point.up_deg for point in points]
    line_shares = shares([*points, *top])[: len(points)]
    if line_shares.max() < ACCEPTED_SHARE:
        raise UserError("a line of the cross misses the cell's top: scan a grid instead")
    low_deg, high_deg = _crossings_deg(places_deg, line_shares.tolist())
    if low_deg is None or high_deg is None:
        raise _too_wide()
    return (low_deg + high_deg) / 2, (high_deg - low_deg) / 2


def last_lines(points: Sequence[Point]) -> list[list[Point]]:
    """Of a cross: its last line to the right, and any last line upward."""
    lines: dict[int, list[Point]] = defaultdict(list)
    for point in points:
        lines[point.line].append(point)
    last = {len({point.up_deg for point in line}) > 1: line for _, line in sorted(lines.items())}
    if False not in last:
        raise UserError("the cross has no line from left to right")
    return [last[is_upward] for is_upward in sorted(last)]


def _of_cross(points: Sequence[Point]) -> Acceptance:
    level, *upward = lines = last_lines(points)
    top = [point for line in lines for point in line]
    right_deg, half_deg = chord_deg(level, top)
    up_deg, high_deg = chord_deg(upward[0], top) if upward else (0, None)
    return Acceptance((right_deg, up_deg), half_deg, high_deg)


def _rim_deg(points: Sequence[Point]) -> Iterator[tuple[float, float]]:
    """Where each row and each column of a grid crosses 90 %."""
    point_shares = shares(points)
    places_deg = np.array([(point.right_deg, point.up_deg) for point in points])
    for along in (0, 1):
        for across_deg in np.unique(places_deg[:, 1 - along]):
            on = places_deg[:, 1 - along] == across_deg
            if point_shares[on].max() >= ACCEPTED_SHARE:
                for at_deg in _crossings_deg(places_deg[on, along].tolist(), point_shares[on].tolist()):
                    if at_deg is None:
                        raise _too_wide()
                    yield (across_deg, at_deg) if along else (at_deg, across_deg)


def _of_grid(points: Sequence[Point]) -> Acceptance:
    rim_deg = np.array(list(_rim_deg(points)))
    if len(rim_deg) < _ELLIPSE_POINTS:
        raise UserError("too few points lie on the cell: scan again with a smaller --span, or more --points")
    # The conic p' M p + v' p = 1, about a place that is surely inside.
    inside_deg = rim_deg.mean(axis=0)
    x, y = (rim_deg - inside_deg).T
    (a, b, c, *linear), *_ = np.linalg.lstsq(np.column_stack([x * x, x * y, y * y, x, y]), np.ones(len(x)))
    form = np.array([[a, b / 2], [b / 2, c]])
    if np.linalg.eigvalsh(form).min() <= 0:
        raise UserError("the 90 % line is no closed curve: see the picture, and scan again in steady sun")
    centre_deg = -np.linalg.solve(form, linear) / 2
    form /= 1 + centre_deg @ form @ centre_deg
    (least, most), directions = np.linalg.eigh(form)
    from_middle_deg = rim_deg - inside_deg - centre_deg
    radii = np.sqrt(np.einsum("ij,jk,ik->i", from_middle_deg, form, from_middle_deg))
    right_deg, up_deg = (inside_deg + centre_deg).tolist()
    return Acceptance(
        (right_deg, up_deg),
        1 / sqrt(form[0, 0]),
        1 / sqrt(form[1, 1]),
        1 / sqrt(most),
        1 / sqrt(least),
        degrees(atan2(directions[1, 0], directions[0, 0])) % 180,
        float(np.sqrt(np.mean((np.hypot(*from_middle_deg.T) * (1 - 1 / radii)) ** 2))),
    )


def is_cross(points: Sequence[Point]) -> bool:
    """Or else a grid."""
    return any(point.line for point in points)


def measure(points: Sequence[Point]) -> Acceptance:
    """Raises UserError if the points do not show it."""
    return _of_cross(points) if is_cross(points) else _of_grid(points)


def describe(found: Acceptance) -> str:
    """In a few lines."""
    (right_deg, up_deg), width = (
        found.middle_deg,
        f"90 % within {found.right_deg:.3f} deg of that to each side",
    )
    if found.up_deg is None:
        return f"Middle: {right_deg:+.3f} deg from where it points\n{width}"
    lines = [
        f"Middle: {right_deg:+.3f} deg right and {up_deg:+.3f} deg up of where it points",
        f"{width}, and {found.up_deg:.3f} deg up and down",
    ]
    if found.widest_deg:
        lines.append(
            f"Acceptance angle: {found.narrowest_deg:.3f} deg. At its widest {found.widest_deg:.3f} deg, "
            f"{found.widest_toward_deg:.0f} deg above the right\n"
            f"An ellipse fits the 90 % line to {found.misfit_deg:.3f} deg"
        )
    return "\n".join(lines)
