"""Logs as they are found: saved again, joined, cut short, and long."""

import datetime as dt
import tracemalloc
from types import SimpleNamespace

import numpy as np
import pytest

from interface import ask
from rigs import CELL, DATA, locked
from soltracker.commands import log_file, telemetry
from soltracker.commands.log_summary import Summary
from soltracker.errors import UserError

HEADER = ",".join(log_file.LAYOUTS[1]) + "\n"
ROWS = [f"1,2027-06-21T13:05:0{i}Z,tracking,180.1,60.2,0.003,-0.00{i},0.89,10.5,60.2\n" for i in (4, 5, 6)]
CLEAN = HEADER + "".join(ROWS)
START_S = (dt.datetime(2027, 6, 21, 13, 5, 4) - dt.datetime(2000, 1, 1)).total_seconds()


def read(tmp_path, data):
    path = tmp_path / "log.csv"
    path.write_bytes(data if isinstance(data, bytes) else data.encode())
    (log,) = log_file.read(path)
    return log


def dated(date, hour="13", after=""):
    return CLEAN.replace("2027-06-21T13", f"{date} {hour}").replace("Z", after)


FORMS = {
    "joined": HEADER + ROWS[0] + "\ufeff" + HEADER + "\n" + ROWS[1] + ROWS[2],
    "padded": HEADER + ROWS[0] + "\0" * 5000 + ROWS[1] + ROWS[2] + "\0" * 99,
    "capitals": CLEAN.upper(),
    "a title": "Roof, June\n\n" + CLEAN + ",,,,,,,,,\n",
    "quoted": "".join('"' + line.replace(",", '","') + '"\r\n' for line in CLEAN.splitlines()),
    "German": dated("21.06.2027").replace(",", ";").replace("0.", "0,").encode("utf-16"),
    "British": dated("21/06/2027"),
    "American": dated("6/21/2027", "1", " PM"),
    "an offset": dated("2027-06-21", "15", "+02:00"),
}
BROKEN = {
    f"cut after {size}": HEADER + ROWS[0] + ROWS[0][:size] + ROWS[1] + ROWS[2]
    for size in (1, 2, 16, 30, 57, 66)
} | {"cut at the end": CLEAN + ROWS[0][:58]}


@pytest.mark.parametrize("form", [*FORMS, *BROKEN])
def test_the_same_rows_are_read(tmp_path, capsys, form):
    log = read(tmp_path, (FORMS | BROKEN)[form])
    assert list(log.time_s - START_S) == [0, 1, 2]
    assert log.offset_deg.tolist() == [[0.003, -0.004], [0.003, -0.005], [0.003, -0.006]]
    assert (list(log.states), list(log.sunlight)) == (["tracking"] * 3, [0.89] * 3)
    assert ("left out 1 broken row" in capsys.readouterr().err) == (form in BROKEN)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (dated("01/02/2027"), "line 2: 01/02/2027 is ambiguous"),
        (CLEAN.replace("2027-06-21T13:05:05Z", "46559.5"), "line 3: '46559.5' is no time like"),
        (CLEAN.replace("-0.006", "#VALUE!"), "line 4: must be a number"),
        (HEADER, "no rows"),
    ],
)
def test_refusals_name_the_line(tmp_path, text, cause):
    with pytest.raises(UserError, match=cause):
        read(tmp_path, text)


def test_recording_after_a_cut_starts_a_new_line_in_the_files_own_format(tmp_path, capsys):
    (path := tmp_path / "log.csv").write_text(CLEAN[:-40])
    sample = {"utc": "2027-06-21T14:00:00Z", "state": "parked", "sensor_level": 0.1, "actual_deg": [1.0, 2.0]}
    telemetry.record(SimpleNamespace(ask=lambda _: {**sample, "sun_deg": None, "error_deg": None}), path, 1)
    assert path.read_text().splitlines()[-1] == "1,2027-06-21T14:00:00Z,parked,,,,,0.10000,1.00000,2.00000"
    assert "is of format 1" in capsys.readouterr().err


def test_a_new_log_has_the_wind_and_the_cell(tmp_path):
    simulation = locked(60, cell=CELL, wind={"type": "pulses", "pin": "GP14"}, world={"wind_m_per_s": 3})
    link = SimpleNamespace(ask=lambda what: ask(simulation, what))
    telemetry.record(link, tmp_path / "log.csv", 1)
    (log,) = log_file.read(tmp_path / "log.csv", ["wind_m_per_s", "power_w"])
    # The simulated cell gives 2.8 V, and 0.6 of the meter's 8.19 A for each kW/m2.
    assert (*log.more["wind_m_per_s"], *log.more["power_w"]) == pytest.approx((3, 2.8 * 4.9 * 0.88), rel=0.15)


def test_logs_of_both_formats_can_be_joined(tmp_path):
    (tmp_path / "log.csv").write_text(CLEAN + (DATA / "log-2.csv").read_text() + CLEAN)
    (log,) = log_file.read(tmp_path / "log.csv", ["wind_m_per_s"])
    expected = [np.nan] * 3 + [1.2, 3.6, 6, 4.8] + [np.nan] * 3
    assert np.array_equal(log.more["wind_m_per_s"], expected, equal_nan=True)


def test_the_simulator_replaces_only_its_own_log(run, tmp_path):
    own = CLEAN.replace("10.5,60.2", ",")
    (path := tmp_path / "log.csv").write_text(own + ROWS[0])
    assert "did not write" in run("sim", "--json", "--log", path).err
    assert path.read_text() == own + ROWS[0]
    path.write_text(own)
    telemetry.write_days(path, [])
    assert path.read_text() == ",".join(log_file.COLUMNS) + "\n"


def test_a_name_with_dollars_is_no_formula(run, tmp_path):
    (tmp_path / "a$_$b.csv").write_text(CLEAN.replace("tracking", "$_$", 1))
    assert run("plot", "a$_$b.csv").status == 0
    assert (tmp_path / "a$_$b.png").exists()


def test_a_long_log_has_exact_figures_and_is_not_held_in_memory():
    count, rows = 30, 20000
    error_deg = np.arange(1, count * rows + 1) / (count * rows)  # evenly from 0 to 1

    def chunks():
        for part in np.split(error_deg, count):
            offset_deg = np.column_stack([0.6 * part, -0.8 * part])
            yield log_file.Log(part, np.full(rows, "tracking", object), offset_deg, part)

    tracemalloc.start()
    summary = Summary(chunks(), 0.5)
    peak_bytes = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (summary.median_deg, summary.p95_deg, summary.captured) == pytest.approx(
        (0.5, 0.95, 0.25), abs=1e-5
    )
    assert np.ptp(np.diff(summary.points.rows[:, 0])) < 1e-9, "the points are spread evenly"
    assert peak_bytes < 16 * count * rows
