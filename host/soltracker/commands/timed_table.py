"""Reads a CSV file of measurements, with a header and a time in each row."""

import datetime as dt
import math
import re
from collections.abc import Collection, Iterator
from pathlib import Path

from soltracker.commands import tables
from soltracker.errors import UserError
from soltracker.settings import typed
from soltracker.sim.simulation import EPOCH

_TIME_NAMES = ("utc", "time", "timestamp", "datetime", "date_time", "index")
_MISSING = ("", "nan", "na", "n/a", "#n/a", "null", "none", "-")
_MISSING_BELOW = -900  # as -999 and -9999

Row = dict[str, str]


def rows(path: Path, keys: Collection[str], header: str) -> Iterator[tuple[int, Row]]:
    """Each line's number and cells, after the one that names one of `keys`. `header` is an example of that.

    The time is under "utc" or "time". It is in the first column, if none is named like it.
    """
    names: list[str] = []
    for number, line in enumerate(tables.lines(path), 1):
        if line.lstrip('" ').startswith("#") or not line.strip(',;\t" \n'):
            continue
        if not names:
            delimiter = tables.delimiter(line)
        cells = [cell.strip() for cell in tables.cells(line, delimiter)]
        words = [re.sub(r"_(h|k)?pa$", "", re.sub(r"[\s-]+", "_", cell.lower())) for cell in cells]
        if any(key in words for key in keys):  # again, where files were joined
            names, at = words, next((words.index(name) for name in _TIME_NAMES if name in words), 0)
            if names[at] not in ("utc", *keys):
                names[at] = "time"
        elif names:
            if any(cells[len(names) :]) or len(cells) < len(names):
                raise UserError(f"{path}, line {number}: has {len(cells)} cells for {len(names)} columns")
            yield number, dict(zip(names, cells))
    if not names:
        raise UserError(f"{path} has no column `{'` or `'.join(keys)}`: its header should be like {header}")


def seconds(row: Row) -> float:
    """Since 2000. A time needs its zone, unless its column is named `utc`."""
    if not {"utc", "time"} & set(row):
        raise ValueError("it has no time: add a column `utc`")
    time = typed.time(row["utc"], dt.timezone.utc) if "utc" in row else typed.time(row["time"])
    return (time - EPOCH).total_seconds()


def value(row: Row, name: str, low: float, high: float) -> float:
    """NaN if it is missing, or has a logger's mark for that."""
    text = row.get(name, "")
    if text.lower() in _MISSING:
        return math.nan
    try:
        found = typed.number(text)
    except ValueError as error:
        raise ValueError(f"{name} {error}") from None
    if found >= min(low, _MISSING_BELOW) and not low <= found <= high:
        raise ValueError(f"{name} must be from {low} to {high}, not {text}")
    return found if found >= low else math.nan
