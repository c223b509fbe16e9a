"""The log that a board keeps itself, judged by the simulated world."""

import contextlib
import datetime as dt
import json
import random

import numpy as np
import pandas as pd
import pytest

from rigs import CELL, DARK, DATA, SimulatedLink, faults, locked, reach, settings, simulate
from soltracker import cli
from soltracker.bench.rigs import near_the_sun
from soltracker.board import ring
from soltracker.errors import UserError
from soltracker.settings import config
from soltracker.sim.chips import PowerCut
from soltracker.sim.sky import clear_beam

LOG = {"enabled": True}
CUPS = {"type": "pulses", "pin": "GP14"}
EPOCH = pd.Timestamp("2000-01-01", tz="UTC")


@pytest.fixture
def fetch(run, monkeypatch):
    def fetched(simulation):
        link = SimulatedLink(simulation)
        monkeypatch.setattr("soltracker.board.link.connect", lambda _port: contextlib.nullcontext(link))
        result = run("log", "--board")
        assert result.status == 0, result.err
        rows = pd.read_csv("tracker-log.csv")
        return rows.set_index((pd.to_datetime(rows.utc) - EPOCH).dt.total_seconds().astype(int))

    return fetched


def kept_s(simulation):
    return [row["time_s"] for row in ring.rows(ring.fetch(SimulatedLink(simulation)))]


def parked():
    return reach(simulate(hour=0.5, log=LOG, sensor=None), "parked")


def test_the_rows_agree_with_the_world_and_a_second_fetch_adds_only_new_ones(fetch, run):
    simulation = locked(log=LOG, cell=CELL | {"max_scan_deg": 0}, wind=CUPS, world={"wind_m_per_s": 3})
    world, board = simulation.world, simulation.board
    first = fetch(simulation)
    start_s = int(simulation.tracker.clock.seconds) // 60 * 60 + 120
    simulation.run(start_s - simulation.tracker.clock.seconds)
    angles_deg, sun = simulation.tracker.motors.angles_deg(), world.sun.vector(board.now_s)
    simulation.run(90)
    world.motors[1].offset_deg += 0.2  # in the next minute, and for less than it takes to be believed
    simulation.run(15)
    world.motors[1].offset_deg -= 0.2
    simulation.run(1000)
    rows = fetch(simulation)
    assert (set(np.diff(rows.index)), list(rows.utc[: len(first)])) == ({60}, list(first.utc))
    row, knocked = rows.loc[start_s], rows.loc[start_s + 60]
    assert (row.state, rows.state.iloc[1]) == ("tracking", "homing")
    assert (row.axis1_deg, row.axis2_deg) == pytest.approx(angles_deg, abs=0.02)
    assert row.sun_altitude_deg == pytest.approx(np.degrees(np.arcsin(sun[2])), abs=0.1)
    # The simulated cell gives 2.8 V, and 0.6 of the meter's 8.19 A for each kW/m2.
    level = 0.6 * clear_beam(sun[2])
    expected = 3, level, 2.8 * 8.19 * level
    assert (row.wind_m_per_s, row.cell_level, row.power_w) == pytest.approx(expected, rel=0.1)
    assert row.mean_error_deg < row.worst_error_deg < 0.02
    assert (knocked.mean_error_deg, knocked.worst_error_deg) == pytest.approx((0.05, 0.2), abs=0.025)
    found = json.loads(run("report", "--json").out)
    assert (found["has_means"], found["worst_deg"]) == (True, pytest.approx(knocked.worst_error_deg))
    assert "Error while tracking" in run("plot").out


@pytest.mark.parametrize("seed", range(3))
def test_a_cut_in_any_write_loses_only_the_minutes_in_hand(seed):
    simulation, draw = parked(), random.Random(seed)
    for _ in range(25):
        simulation.run(draw.uniform(250, 1500))
        before_s = kept_s(simulation)
        assert before_s[-1] > simulation.board.now_s - 245
        simulation.flash.bytes_until_cut = draw.randrange(150)
        with contextlib.suppress(PowerCut):
            simulation.run(draw.uniform(1, 400))
        simulation.flash.bytes_until_cut = None
        simulation.power_off()
        simulation.power_on()
        assert set(before_s) <= set(kept_s(simulation))


def test_nothing_is_written_while_a_motor_turns():
    simulation = reach(simulate(log=LOG, sensor=None), "tracking")
    opened, written = simulation.flash.open, []

    def watched(name, mode="r"):
        if name.startswith("minutes") and mode[0] in "wa":
            written.append(simulation.tracker.motors.under_way())
        return opened(name, mode)

    simulation.flash.open = watched
    simulation.power_off()
    simulation.power_on()
    for line in ("goto(195, 5)", "goto(-195, 80)", "resume()"):
        simulation.type(line)
        simulation.run(330)
    assert (len(written) > 2, any(written), set(np.diff(kept_s(simulation)[-13:]))) == (True, False, {60})


def test_it_gives_way_to_other_files_and_says_when_it_has_no_room():
    simulation = parked()
    flash = simulation.flash
    simulation.run(2000)
    flash.files["mine.bin"] = bytes(flash.total_bytes - 8192)
    simulation.run(2000)
    assert (faults(simulation), [name for name in flash.files if name[8:].isdigit()]) == ([("no_log", 0)], [])
    del flash.files["mine.bin"]
    simulation.run(190)
    assert (faults(simulation), kept_s(simulation)[-1] > simulation.board.now_s - 245) == ([], True)


def test_a_removed_folder_and_a_set_clock_are_survived():
    simulation = parked()
    simulation.run(200)
    flash = simulation.flash
    flash.files = {name: data for name, data in flash.files.items() if "/" not in name}
    flash.folders.clear()
    simulation.run(400)
    simulation.type("set_time('2027-12-01T00:00:30Z')")
    simulation.run(200)
    simulation.runner.halt()
    times = [str(EPOCH + pd.Timedelta(seconds=time_s))[5:16] for time_s in kept_s(simulation)]
    assert (times[-4][:5], times[-3:]) == ("06-21", ["12-01 00:00", "12-01 00:01", "12-01 00:02"])


def test_a_groups_wind_that_is_lost_is_not_logged_as_a_gale():
    simulation = simulate("pico-w", 0.5, log=LOG, sensor=None, wind={"type": "network"})
    for wind_m_per_s in (3, None):
        simulation.world.lan.broker.wind_m_per_s = wind_m_per_s
        simulation.run(400)
        assert ring.rows(ring.fetch(SimulatedLink(simulation)))[-1].get("wind_m_per_s") == wind_m_per_s


def test_format_1_by_its_documented_layout():
    """The file was written from the layout, and has a torn chunk between its two sound ones."""
    rows = ring.rows([b"", b"", (DATA / "ring-1.bin").read_bytes()])
    day = {"axis1_deg": -61.0, "axis2_deg": 48.5, "span_s": 60}
    sensed = {"sunlight": 0.6, "mean_error_deg": 0.0005 * 1.04**59, "worst_error_deg": 0.0005 * 1.04**76}
    assert rows == [
        {"time_s": 866883600, "state": "tracking", "wind_m_per_s": 3.5, "cell_level": 0.4, "power_w": 11.5}
        | day
        | sensed,
        {"time_s": 866883660, "state": "stowing"} | day,
        {"time_s": 866883720, "state": "stowing"} | day | {"axis1_deg": -59.0, "axis2_deg": 48.0},
        {"time_s": 866887200, "state": "homing", "axis2_deg": 2.0, "span_s": 60},
    ]


def test_refusals(run, monkeypatch, tmp_path):
    with pytest.raises(UserError, match=r"log\.enabled needs a Pico"):
        config.checked(settings("pybv11", log=LOG))
    link = SimulatedLink(simulate())
    monkeypatch.setattr("soltracker.board.link.connect", lambda _port: contextlib.nullcontext(link))
    assert "enabled = true under [log]" in run("log", "--board").err
    assert "only with a file" in run("log", "--board", "--seconds", 5).err
    (tmp_path / "old.csv").write_bytes((DATA / "format-1" / "log.csv").read_bytes())
    assert "name a new file" in run("log", "old.csv", "--board").err


@pytest.mark.long
def test_four_weeks_with_cuts_are_fetched_whole_from_a_full_ring(fetch):
    """A Pico W's flash, a cell, an anemometer and the longest days at 52 deg north."""
    world = {"wind_m_per_s": 2}
    simulation = simulate(hour=0, date=dt.date(2027, 6, 5), log=LOG, cell=CELL, wind=CUPS, world=world)
    flash, board, draw, cuts_s = simulation.flash, simulation.board, random.Random(0), []
    flash.total_bytes, flash.files["firmware.pak"] = 840 * 1024, bytes(215 * 1024)
    for _ in range(31):
        simulation.run(rest_s := draw.uniform(0, 86000))
        cuts_s.append(board.now_s)
        simulation.power_off()
        simulation.run(20)
        simulation.power_on()
        simulation.run(86380 - rest_s)
    rows = fetch(simulation)
    days = (rows.index[-1] - rows.index[0]) / 86400
    print(f"{days:.1f} days, {len(rows)} rows")
    missing_s = set(range(rows.index[0], rows.index[-1], 60)) - set(rows.index)
    assert 28 <= days < 31, "the ring has come round"
    assert all(any(-245 < time_s - cut_s < 25 for cut_s in cuts_s) for time_s in missing_s)
    assert flash.total_bytes - sum(map(len, flash.files.values())) > 215 * 1024, "there is room for an update"


@pytest.mark.long
def test_it_is_fetched_from_an_emulated_pico_while_that_tracks(pico, tmp_path):
    rig = near_the_sun(pico, sensor=DARK, log=LOG)
    rig.install()
    rig.run_until_state("tracking", 60)
    old = (DATA / "ring-1.bin").read_bytes()
    pico.exec(f"import os\nos.mkdir('minutes')\nwith open('minutes/tail0', 'wb') as f: f.write({old!r})")
    pico.run(160)
    with pico.serve() as url:
        assert cli.main(["log", str(tmp_path / "log.csv"), "--board", "--port", url]) == 0
    rows = pd.read_csv(tmp_path / "log.csv").set_index("utc")
    row, now = rows.loc["2027-06-21T07:57:00Z"], rig.ask("status")
    assert (row.state, "2027-06-21T09:00:00Z" in rows.index) == ("tracking", True)
    assert (row.axis1_deg, row.axis2_deg) == pytest.approx(
        (row.sun_azimuth_deg - 180, row.sun_altitude_deg), abs=0.03
    )
    assert (now["state"], now["stalls"], now["warnings"]) == ("tracking", 0, [])
    assert rig.worst_error_deg(3) < 0.02
