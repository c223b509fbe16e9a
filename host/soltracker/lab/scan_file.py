"""The CSV file of a scan: a row for each point, in the order of measuring."""

import contextlib
import csv
import math
from collections.abc import Callable, Iterator
from pathlib import Path

from soltracker.commands import timed_table
from soltracker.errors import UserError
from soltracker.lab.acceptance import Point

FORMAT = 1
COLUMNS = ["format", "utc", "until_utc", "line", "right_deg", "up_deg", "light", "output"]
_LARGEST = 10**12


def refuse_to_replace(path: Path) -> None:
    """A scan takes long to make again."""
    if path.exists():
        raise UserError(f"{path} exists already: name another file, or add --read to work on that one")


@contextlib.contextmanager
def writing(path: Path) -> Iterator[Callable[[Point, str, str], None]]:
    """Gives a function that puts a point on disk, with the times between which the mount was there."""
    with path.open("x", buffering=1, encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(COLUMNS)
        empty_bytes = file.tell()

        def add(point: Point, utc: str, until_utc: str) -> None:
            place = f"{point.right_deg:.4f}", f"{point.up_deg:.4f}"
            output = "" if math.isnan(point.output) else f"{point.output:.7g}"
            writer.writerow([FORMAT, utc, until_utc, point.line, *place, f"{point.light:.5f}", output])

        try:
            yield add
        finally:
            if file.tell() == empty_bytes:  # so that the next try is not refused
                file.close()
                path.unlink()


def _point(row: timed_table.Row) -> Point:
    if timed_table.value(row, "format", 1, _LARGEST) > FORMAT:
        raise ValueError("a newer release wrote it: use that one")
    right_deg, up_deg = (timed_table.value(row, name, -90, 90) for name in ("right_deg", "up_deg"))
    light, line = (timed_table.value(row, name, 0, _LARGEST) for name in ("light", "line"))
    if math.isnan(right_deg + up_deg) or light == 0:
        raise ValueError("it needs a right_deg and an up_deg, and any light must be above 0")
    output = timed_table.value(row, "output", -_LARGEST, _LARGEST)
    return Point(
        right_deg, up_deg, output, 1 if math.isnan(light) else light, 0 if math.isnan(line) else int(line)
    )


def read(path: Path) -> list[Point]:
    """The points that have an output. Of two at one place, the later counts."""
    points = {}
    for number, row in timed_table.rows(path, ["right_deg"], ",".join(COLUMNS)):
        try:
            point = _point(row)
        except ValueError as error:
            raise UserError(f"{path}, line {number}: {error}") from None
        if not math.isnan(point.output):
            points[point.line, point.right_deg, point.up_deg] = point
    if not points:
        raise UserError(f"{path} has no outputs: put your instrument's readings in the column `output`")
    return list(points.values())
