"""Writes the CSV log of a board, a broker or the simulator."""

import csv
import datetime as dt
import itertools
import math
import os
import re
import sys
import time
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from soltracker.board.link import Link
from soltracker.commands import tables
from soltracker.commands.log_file import COLUMNS, FORMAT, LAYOUTS, iso
from soltracker.errors import UserError
from soltracker.sim.days import Day

Row = dict[str, Any]  # by the log's columns. What it lacks stays empty

# What a status has under the columns' own names, and a sample does not.
_IN_STATUS = ("wind_m_per_s", "cell_level", "power_w")


def format_of(path: Path) -> int | None:
    """None if there is nothing there. Refuses any file but a log."""
    if not (path.exists() and path.stat().st_size):
        return None
    with path.open(encoding="utf-8", errors="replace") as file:
        header = file.readline().strip().split(",")
    for version, columns in LAYOUTS.items():
        if header == columns:
            return version
    raise UserError(f"{path} exists and is not a log in this format: name another file")


def refuse_to_replace(path: Path) -> None:
    """Unless only the simulator has written to it, which leaves the axes' angles out."""
    at = COLUMNS.index("axis1_deg")
    if format_of(path) and any(
        line.rstrip("\n").split(",")[at : at + 2] != ["", ""]
        for line in itertools.islice(tables.lines(path), 1, None)
    ):
        raise UserError(f"{path} has rows that the simulator did not write: name another file")


def _last_byte(path: Path) -> bytes:
    with path.open("rb") as file:
        file.seek(-1, os.SEEK_END)
        return file.read()


def write(path: Path, rows: Iterable[Row], append: bool) -> None:
    """A log that is appended to keeps its format, and has each row on disk at once."""
    found = format_of(path) if append else None
    version = found or FORMAT
    if version < FORMAT:
        print(
            f"soltracker: warning: {path} is of format {version}, which has no wind and no cell. "
            "Name a new file to record those too",
            file=sys.stderr,
        )
    with path.open(
        "a" if found else "w", buffering=1 if append else -1, encoding="utf-8", newline=""
    ) as file:
        writer = csv.writer(file, lineterminator="\n")
        if not found:
            writer.writerow(COLUMNS)
        elif _last_byte(path) != b"\n":  # the last row was cut short
            file.write("\n")
        for row in rows:
            values = map(row.get, LAYOUTS[version][1:])
            writer.writerow([version, *(f"{x:.5f}" if isinstance(x, float) else x for x in values)])


def write_days(path: Path, days: list[Day], wind_m_per_s: float = 0) -> None:
    """The simulator's samples, with their true errors."""
    names = "sun_azimuth_deg", "sun_altitude_deg", "error_right_deg", "error_up_deg", "sunlight"

    def rows() -> Iterator[Row]:
        for day in days:
            for time_s, state, *values in zip(
                day.time_s, day.states, *day.sun_deg, *day.offset_deg.T, day.beam
            ):
                row = {"utc": iso(time_s), "state": state, "span_s": 1}
                yield row | {"wind_m_per_s": wind_m_per_s} | dict(zip(names, map(float, values)))

    refuse_to_replace(path)
    write(path, rows(), append=False)


def _number(value: object) -> float | None:
    if value is None:
        return None
    if not (type(value) in (int, float) and math.isfinite(value)):  # type: ignore[arg-type]
        raise ValueError(f"{value!r} is no number")
    return float(value)  # type: ignore[arg-type]


def row_of(status: Any) -> Row:
    """For a status or a sample. Raises ValueError for anything else, which could be a formula in a sheet."""
    try:
        numbers = {"sunlight": status["sensor_level"]} | {name: status.get(name) for name in _IN_STATUS}
        for key, names in (
            ("sun_deg", ("sun_azimuth_deg", "sun_altitude_deg")),
            ("error_deg", ("error_right_deg", "error_up_deg")),
            ("actual_deg", ("axis1_deg", "axis2_deg")),
        ):
            numbers |= zip(names, status[key] or ())
        utc, state = status["utc"], status["state"]
        if not (re.fullmatch(r"[a-z_]{1,20}", state) and (utc is None or _is_time(utc))):
            raise ValueError("its time or its state is unreadable")
        return {"utc": utc, "state": state} | {name: _number(value) for name, value in numbers.items()}
    except (KeyError, TypeError, AttributeError, OverflowError) as error:
        raise ValueError(f"it is no status: {error!r}") from None


def _is_time(text: str) -> bool:
    return f"{dt.datetime.strptime(text, '%Y-%m-%dT%H:%M:%SZ').isoformat()}Z" == text


def record(link: Link, path: Path, seconds: int | None) -> None:
    """Append a row a second from a board. The errors are the sensor's."""

    def rows() -> Iterator[Row]:
        began, last_utc, request = time.monotonic(), None, "status"
        for count in itertools.count(1) if seconds is None else range(1, seconds + 1):
            now = link.ask(request)
            if "cell_level" not in now and now.get("wind_m_per_s") is None and "network" not in now:
                request = "sample"  # which is far less work for the board
            if now["utc"] is None or now["utc"] != last_utc:
                yield row_of(now)
            last_utc = now["utc"]
            time.sleep(max(began + count - time.monotonic(), 0))

    write(path, rows(), append=True)
