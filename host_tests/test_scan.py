"""`soltracker scan`, judged by the simulated cell's own response."""

import contextlib
import csv
import io
import json
import math
from types import SimpleNamespace

import numpy as np
import pytest
from matplotlib.image import imread

from rigs import CELL, SimulatedLink, locked, simulate
from soltracker import cli
from soltracker.bench.rigs import near_the_sun
from soltracker.errors import UserError
from soltracker.lab import acceptance, scan_file
from soltracker.sim.sky import clear_beam

TARGET_DEG = 0.01
NO_SCANS = CELL | {"max_scan_deg": 0}
MIDDLE_DEG, NARROW_DEG, WIDE_DEG, TOWARD_DEG = (0.21, -0.13), 0.5, 0.7, 35


def oval_share(right_deg, up_deg):
    """A flat top that gives 90 % on a tilted ellipse, and is off the optical axis."""
    place = complex(right_deg - MIDDLE_DEG[0], up_deg - MIDDLE_DEG[1]) / np.exp(1j * np.radians(TOWARD_DEG))
    return 0.9 ** math.hypot(place.real / WIDE_DEG, place.imag / NARROW_DEG) ** 4


def half_width_deg(toward_deg):
    turn = math.radians(toward_deg - TOWARD_DEG)
    return 1 / math.hypot(math.cos(turn) / WIDE_DEG, math.sin(turn) / NARROW_DEG)


@pytest.fixture
def attach(monkeypatch):
    """Puts a simulated rig on the cable, with that cell."""

    def attached(simulation):
        if simulation.world.cell:
            simulation.world.cell.response.share = oval_share
        link = SimulatedLink(simulation)
        monkeypatch.setattr("soltracker.lab.scan_command.connect", lambda _port: contextlib.nullcontext(link))
        return simulation

    return attached


def rig(seed=0, learn_s=600, cell=NO_SCANS, **sections):
    return locked(
        learn_s, world={"grade": "stock", "seed": seed}, **{"cell": cell} if cell else {}, **sections
    )


def offset_deg(simulation):
    return simulation.runtime.load("api").status()["offset_deg"]


def check(found, is_grid):
    assert found["middle_deg"] == pytest.approx(MIDDLE_DEG, abs=TARGET_DEG)
    widths_deg = found["right_deg"], found["up_deg"]
    assert widths_deg == pytest.approx((half_width_deg(0), half_width_deg(90)), abs=TARGET_DEG)
    if is_grid:
        assert (found["narrowest_deg"], found["widest_deg"]) == pytest.approx((0.5, 0.7), abs=TARGET_DEG)
        assert found["widest_toward_deg"] == pytest.approx(TOWARD_DEG, abs=3)


@pytest.mark.parametrize("seed", [0, *(pytest.param(seed, marks=pytest.mark.long) for seed in range(1, 5))])
@pytest.mark.parametrize("shape", [[], ["--cross"]], ids=["grid", "cross"])
def test_an_oval_cell_off_the_axis_is_recovered(attach, run, tmp_path, shape, seed):
    simulation = attach(rig(seed, 3600))
    found = json.loads(run("scan", "--span", 1.2, "--json", *shape).out)
    check(found, not shape)
    assert offset_deg(simulation) == [0, 0]
    assert imread(tmp_path / "scan.png").std() > 0.05
    again = json.loads(run("scan", "--read", "--json").out)
    assert again["middle_deg"] == pytest.approx(found["middle_deg"], abs=0.001)


@pytest.mark.long
def test_clouds_are_waited_out(attach, run):
    simulation = attach(rig(learn_s=3600))
    # Every 100 s a cloud takes half of the beam for 25 s, and its edge shines from one side.
    simulation.world.clouds.light = lambda now_s: (0.5, [(0.2, 1.5, 0)]) if now_s % 100 < 25 else (1, [])
    check(json.loads(run("scan", "--span", 1.2, "--json").out), True)


def test_an_instrument_is_read_by_hand_and_a_typing_error_is_asked_again(attach, run, monkeypatch):
    simulation, typos = attach(rig(learn_s=3600, cell=None)), ["12 mA\n"]

    def readline():
        simulation.run(3)
        world = simulation.world
        sun = world.sun.vector(simulation.board.now_s)
        milliamps = 400 * oval_share(*world.rig.error_deg(sun)) * clear_beam(sun[2])
        return typos.pop() if typos else f"{milliamps:.1f}\n".replace(".", ",")

    monkeypatch.setattr("sys.stdin", SimpleNamespace(readline=readline))
    result = run("scan", "--span", 1.2, "--cross", "--ask", "--json")
    check(json.loads(result.out), False)
    assert "must be a number, not '12 mA'" in result.err


def test_a_loggers_readings_are_put_in_afterwards(attach, run, tmp_path):
    attach(rig(cell=None))
    assert "--read" in run("scan", "--span", 1.2, "--cross", "--no-meter", "--points", 15).out
    assert "has no outputs" in run("scan", "--read").err
    rows = list(csv.DictReader(io.StringIO((tmp_path / "scan.csv").read_text())))
    assert (len(rows), all(row["utc"] < row["until_utc"] for row in rows)) == (30, True)
    for row in rows:
        loss = ((float(row["right_deg"]) - 0.1) / 0.6) ** 4 + (float(row["up_deg"]) / 0.4) ** 4
        row.update(output=f"{0.9**loss:.5f}", light="")
    lines = [";".join(row).replace(".", ",") for row in (rows[0], *(row.values() for row in rows))]
    (tmp_path / "scan.csv").write_text("\r\n".join(lines), encoding="utf-16")
    found = json.loads(run("scan", "--read", "--json").out)
    assert (*found["middle_deg"], found["right_deg"], found["up_deg"]) == pytest.approx(
        (0.1, 0, 0.6, 0.4), abs=0.003
    )


def test_a_span_that_is_too_small_is_named_and_still_drawn(attach, run, tmp_path):
    simulation = attach(rig())
    assert "a larger --span" in run("scan", "--span", 0.5, "--points", 5).err
    assert (len(scan_file.read(tmp_path / "scan.csv")), (tmp_path / "scan.png").exists()) == (25, True)
    assert "exists already" in run("scan", "--span", 1).err
    assert offset_deg(simulation) == [0, 0]


@pytest.mark.parametrize(
    ("mishap", "said"), [("wind", "wind"), ("ctrl-c", "interrupted"), ("cloud", "steady sun")]
)
def test_whatever_ends_it_the_points_are_kept_and_the_offset_is_dropped(attach, run, tmp_path, mishap, said):
    simulation = attach(rig(wind={"type": "contact", "pin": "GP14"}))
    world, run_for, due_s = simulation.world, simulation.run, simulation.board.now_s + 60

    def wait(seconds):
        run_for(seconds)
        if simulation.board.now_s > due_s and any(offset_deg(simulation)):
            if mishap == "ctrl-c":
                raise KeyboardInterrupt
            world.wind_contact = mishap == "wind"
            world.clouds.light = lambda _now_s: (0, [])

    simulation.run = wait
    attach(simulation)
    result = run("scan", "--span", 1.2)
    assert (result.status != 0, said in result.err) == (True, True), result.err
    assert len(scan_file.read(tmp_path / "scan.csv")) >= 5
    assert offset_deg(simulation) == [0, 0]


@pytest.mark.parametrize(
    ("sections", "flags", "cause"),
    [
        ({"cell": CELL}, "", "give --span"),
        ({}, "--span 1", "no [cell]"),
        ({"cell": CELL}, "--span 1", "on the Sun first"),
        ({}, "--span 1 --ask --read", "not allowed with"),
    ],
)
def test_refusals_name_the_cause_and_leave_no_file(attach, run, tmp_path, sections, flags, cause):
    attach(simulate(**sections))
    assert cause in run("scan", *flags.split()).err
    assert not list(tmp_path.iterdir())


def test_a_row_is_scanned_along_its_one_axis(attach, run, monkeypatch):
    simulation = attach(locked(example="single-axis", hour=11))

    def readline():
        world = simulation.world
        across_deg, _ = world.rig.error_deg(world.sun.vector(simulation.board.now_s))
        return f"{0.9 ** abs((across_deg - 0.3) / 0.8) ** 4}\n"

    monkeypatch.setattr("sys.stdin", SimpleNamespace(readline=readline))
    found = json.loads(run("scan", "--span", 1.5, "--ask", "--json").out)
    assert (found["middle_deg"][0], found["right_deg"]) == pytest.approx((0.3, 0.8), abs=0.03)
    assert found["up_deg"] is None


def test_a_square_cell_shows_as_a_misfit_and_a_dead_one_is_named():
    steps = np.linspace(-2, 2, 21).tolist()
    square = [acceptance.Point(x, y, 0.9 ** max(abs(x), abs(y)) ** 6) for x in steps for y in steps]
    assert acceptance.measure(square).misfit_deg > 0.08  # a square's corner is 0.41 further out than its side
    with pytest.raises(UserError, match="no point with any output"):
        acceptance.measure([acceptance.Point(x, 0, 0) for x in steps])


@pytest.mark.long
@pytest.mark.parametrize("stm32", ["stm32f4disc"], indirect=True)
def test_a_cross_on_an_emulated_board(stm32, capsys):
    board = near_the_sun(stm32, cell=NO_SCANS)
    board.world.cell.response.share = oval_share
    board.install()
    stm32.run_until(lambda: stm32.run(5) or board.ask("status")["sensor"] == "good", 400)
    with stm32.serve() as url:
        assert (
            cli.main(
                ["scan", "--port", url, "--span", "1", "--cross", "--points", "7", "--dwell", "2", "--json"]
            )
            == 0
        )
    assert json.loads(capsys.readouterr().out)["middle_deg"] == pytest.approx(MIDDLE_DEG, abs=0.03)
    assert board.ask("status")["offset_deg"] == [0, 0]
