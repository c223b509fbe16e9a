"""An emulated board that runs an earlier release is read, backed up and upgraded."""

import io
import json
import os
import pickle
import subprocess
import sys
import tarfile

import pytest

from interface import as_version_1
from rigs import DARK, DATA
from soltracker import cli
from soltracker.bench.rigs import MORNING, near_the_sun
from soltracker.board import backup, deploy
from soltracker.commands import log_file

pytestmark = pytest.mark.long

FIRST, SECOND = "3c01412", "f5bdcfe"
MISALIGN_DEG = (0.4, 0.3, -0.3)


def released_files(commit, given, folder):
    """What a release deployed, made by its own bundler."""
    archive = subprocess.run(["git", "archive", commit], cwd=DATA.parents[1], capture_output=True)
    if archive.returncode:
        pytest.skip(f"this checkout's history lacks the release {commit}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(folder)
    code = "import pickle, sys; from soltracker import bundle\n"
    code += f"pickle.dump(bundle.files({given!r}), sys.stdout.buffer)"
    environment = {**os.environ, "PYTHONPATH": str(folder / "host")}
    return pickle.loads(subprocess.check_output([sys.executable, "-c", code], env=environment))


def lock_on_and_stop(rig, is_aligned):
    """Returns what model() says."""
    board = rig.board
    end_s = board.seconds + 240
    while not is_aligned():
        assert board.seconds < end_s
        board.run(3)
    rig.world.sensor.brightness = 0  # from here on, only what is stored can find the Sun
    board.run(4)
    board.type("stop()")
    board.run(1.5)
    learned = board.type("model()")
    assert "heading" in learned
    return learned


def soltracker(board, capsys, *arguments):
    capsys.readouterr()
    with board.serve() as url:
        assert cli.main([*map(str, arguments), "--port", url]) == 0
    return capsys.readouterr().out


def read_back_up_and_upgrade(rig, learned, tmp_path, capsys):
    """Returns the calibration from before and from after."""
    board = rig.board
    assert "State   manual" in soltracker(board, capsys, "status")
    assert "locked" in soltracker(board, capsys, "log", "--history")
    soltracker(board, capsys, "log", tmp_path / "log.csv", "--seconds", "1")
    assert list(next(log_file.read(tmp_path / "log.csv")).states) == ["manual"]
    soltracker(board, capsys, "backup", tmp_path / "before.json")

    with board.serve() as url:
        status = deploy.deploy(rig.given, url)
    assert (status["aligned"], status["mode"], status["store_trouble"]) == (True, "manual", "")
    board.reset()  # what is in flash, and not in its cache
    board.run(1)
    assert board.type("model()") == learned
    assert "locked" in board.type("events()")
    soltracker(board, capsys, "backup", tmp_path / "after.json")
    (given, before, _), (still_given, after, _) = (
        backup.read(tmp_path / f"{name}.json") for name in ("before", "after")
    )
    assert given == still_given == rig.given
    return before, after


def check_that_it_finds_the_sun_blind(rig):
    rig.set_clock(MORNING.replace(minute=58, second=30))  # the model has seen the Sun in one place only
    assert "Resuming" in rig.board.type("resume()")
    rig.run_until_state("tracking", 90)
    assert rig.worst_error_deg(3) < 0.01


def upgrade_the_first_release(board, tmp_path, capsys):
    rig = near_the_sun(board, "pico", MISALIGN_DEG, sensor={"search_deg": DARK["search_deg"]})
    for axis in ("axis1", "axis2"):
        del rig.given[axis]["self_locking"]  # that release has no such key
    rig.install(released_files(FIRST, rig.given, tmp_path / "released"))
    assert board.exec("print(app.problem)").strip() == "", "only the first release has `app`"
    learned = lock_on_and_stop(rig, lambda: board.exec("print(app.tracker.mount.aligned)").strip() == "True")
    before, after = read_back_up_and_upgrade(rig, learned, tmp_path, capsys)
    assert "NameError" in board.type("app")
    assert as_version_1(after) == before
    check_that_it_finds_the_sun_blind(rig)


def test_a_pico_with_the_first_release(pico, tmp_path, capsys):
    upgrade_the_first_release(pico, tmp_path, capsys)


def test_a_black_pill_with_the_first_release(stm32, tmp_path, capsys):
    upgrade_the_first_release(stm32, tmp_path, capsys)
    stm32.flash.stray_stores.clear()  # that release's step timer made them
    stm32.run(2)


@pytest.mark.parametrize("kind", [pytest.param("pico", marks=pytest.mark.pico), "stm32"])
def test_the_second_release_keeps_its_calibration_and_position(kind, request, tmp_path, capsys):
    board = request.getfixturevalue(kind)
    rig = near_the_sun(board, "pico", MISALIGN_DEG, sensor={"search_deg": DARK["search_deg"]})
    if kind == "stm32":
        rig.make_room()  # as that release's deploy did
    released = released_files(SECOND, rig.given, tmp_path / "released")
    assert released["firmware.pak"] != rig.files()["firmware.pak"]
    rig.install(released)
    learned = lock_on_and_stop(rig, lambda: rig.ask("status")["aligned"])
    stood_deg = json.loads(soltracker(board, capsys, "status", "--json"))["actual_deg"]
    steps = rig.steps()

    before, after = read_back_up_and_upgrade(rig, learned, tmp_path, capsys)
    assert after == before
    assert (rig.ask("status")["actual_deg"], rig.steps()) == (stood_deg, steps)
    check_that_it_finds_the_sun_blind(rig)
    assert board.type("events()").count("homed") == 2, "each axis once, before the upgrade"
