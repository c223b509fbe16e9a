"""Reads a log of any length, also one that was saved again by a spreadsheet, joined or cut short."""

import datetime as dt
import itertools
import math
import re
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from operator import itemgetter
from pathlib import Path

import numpy as np

from soltracker.commands import tables
from soltracker.errors import UserError
from soltracker.settings import typed
from soltracker.sim.reference import Floats
from soltracker.sim.simulation import EPOCH

_FIRST_COLUMNS = ["format", "utc", "state", "sun_azimuth_deg", "sun_altitude_deg"]
_FIRST_COLUMNS += ["error_right_deg", "error_up_deg", "sunlight", "axis1_deg", "axis2_deg"]
# Each format's columns. A later one only adds to them.
LAYOUTS = {1: _FIRST_COLUMNS, 2: [*_FIRST_COLUMNS, "wind_m_per_s", "cell_level", "power_w", "span_s"]}
LAYOUTS[3] = [*LAYOUTS[2], "mean_error_deg", "worst_error_deg"]
FORMAT = max(LAYOUTS)
COLUMNS = LAYOUTS[FORMAT]
_READ = [*COLUMNS[:3], *COLUMNS[5:8]]
_CHUNK_ROWS = 20000
_ROW_START = re.compile(rf"[1-{FORMAT}],\d{{4}}-\d\d-\d\dT")
_PLAIN_EPOCH = EPOCH.replace(tzinfo=None)


@dataclass
class Log:
    """Some rows. Errors are NaN where they are unknown. `sunlight` is in any unit."""

    time_s: Floats  # since 2000
    states: np.ndarray
    offset_deg: Floats
    sunlight: Floats
    more: dict[str, Floats] = field(default_factory=dict)  # the further columns that were asked for

    @property
    def error_deg(self) -> Floats:
        """The size of each row's error, or its minute's mean."""
        size_deg = np.hypot(*self.offset_deg.T)
        return np.where(np.isnan(size_deg), self.more.get("mean_error_deg", np.nan), size_deg)


class NoRows(UserError):
    """The log has a header and no more."""


def iso(time_s: float) -> str:
    """A time in seconds since 2000, as a log has it."""
    return (_PLAIN_EPOCH + dt.timedelta(seconds=int(time_s))).isoformat() + "Z"


def _lines(path: Path, wanted: Sequence[str]) -> Iterator[tuple[int, tuple[str, ...]]]:
    """Each row's line number, and its `wanted` cells. Says how many had been cut short."""
    names: list[str] = []
    cut: list[int] = []
    for number, line in enumerate(tables.lines(path), 1):
        if not names or not line[:1].isdigit():
            words = [
                re.sub(r"\W+", "_", cell.strip().lower())
                for cell in tables.cells(line, tables.delimiter(line))
            ]
            if set(_READ) <= set(words):  # again, where files were joined
                names, between = words, tables.delimiter(line)
                places = [words.index(name) if name in words else -1 for name in wanted]
                pick, least = itemgetter(*places), max(places) + 1
                continue
            if not names or not any(words):
                continue
        # A row that was cut short has no end, so the next one is on its line.
        while start := _ROW_START.search(line, 1) if line[0].isdigit() else None:
            line = line[start.start() :]
            cut.append(number)
        cells = tables.cells(line, between)
        # With no line end, the last cell may not be whole.
        needed = least if line.endswith("\n") else min(least + 1, len(names))
        if len(cells) < needed or any(cells[len(names) :]):
            cut.append(number)
        else:
            yield number, pick([*cells, ""])  # which stands for a column that an older format lacks
    if not names:
        raise UserError(f"{path} is not a soltracker log: its first line should be {','.join(COLUMNS)}")
    if cut:
        print(
            f"soltracker: warning: {path}: left out {len(cut)} broken row{'s' * (len(cut) > 1)}, "
            f"from line {cut[0]}",
            file=sys.stderr,
        )


def _seconds(utc: str) -> float:
    try:
        if utc[-1] == "Z":  # as it was written, which is by far the quickest to read
            return (dt.datetime.fromisoformat(utc[:-1]) - _PLAIN_EPOCH).total_seconds()
    except (ValueError, TypeError):
        pass
    return (typed.time(utc, dt.timezone.utc) - EPOCH).total_seconds()


def _number(text: str) -> float:
    try:
        return float(text or "nan")
    except ValueError:
        return typed.number(text.replace(",", ".")) if text.strip() else math.nan


def _rows(path: Path, more: Sequence[str]) -> Iterator[tuple[tuple[float, ...], str]]:
    for number, (version, utc, state, *numbers) in _lines(path, [*_READ, *more]):
        if not utc.strip():
            continue
        try:
            if _number(version) > FORMAT:
                raise UserError(f"{path} was written by a newer release: use that one")
            yield (_seconds(utc), *map(_number, numbers)), sys.intern(state.strip().lower())
        except ValueError as error:
            raise UserError(f"{path}, line {number}: {error}") from None


def read(path: Path, more: Sequence[str] = ()) -> Iterator[Log]:
    """A few hours at a time. Rows without a time are left out. `more` names further columns to read."""
    more = ["mean_error_deg", *more]
    rows, found = _rows(path, more), False
    while chunk := list(itertools.islice(rows, _CHUNK_ROWS)):
        numbers, states = zip(*chunk)
        table, found = np.array(numbers), True
        table[np.isinf(table)] = np.nan
        further = dict(zip(more, table[:, 4:].T))
        yield Log(table[:, 0], np.array(states, object), table[:, 1:3], table[:, 3], further)
    if not found:
        raise NoRows(f"{path} has no rows with a time")
