"""What the first release offered and stored still works.

data/release-1.json and data/format-1 were recorded from that release, data/format-2 when the state's
second version and the ledger came, and data/format-3 with the gears. They must never be regenerated.
"""

import argparse
import io
import json
import os
import pickle
import subprocess
import sys
import tarfile
from pathlib import Path

import numpy as np
import pytest

from rigs import DARK, errors_deg, events, power_cycle, reach, run_until, settings, simulate
from soltracker import bundle, cli
from soltracker.bench.rigs import MORNING, near_the_sun
from soltracker.board import backup, deploy
from soltracker.commands import log_file
from soltracker.commands.log_summary import Summary
from soltracker.commands.options import parser
from soltracker.emulators import unix
from soltracker.errors import UserError
from soltracker.settings import config
from soltracker.sim.rig import toward
from soltracker.sim.simulation import Scenario, Simulation

COMMIT = "3c01412"
DATA = Path(__file__).parent / "data"
FORMAT_1 = DATA / "format-1"
RELEASE = json.loads((DATA / "release-1.json").read_text(encoding="utf-8"))

needs_unix = pytest.mark.skipif(not unix.AVAILABLE, reason=unix.NOT_AVAILABLE)


def keys(value, prefix=""):
    """Each key of nested JSON, as "section.key"."""
    if isinstance(value, list) and value:
        return keys(value[0], prefix)
    items = value.items() if isinstance(value, dict) else ()
    return {found for key, inner in items for found in (prefix + key, *keys(inner, f"{prefix}{key}."))}


def as_version_1(calibration_hex):
    """Today's calibration without what the first release did not know, by the layouts in the manual."""
    data = bytes.fromhex(calibration_hex)
    size, floats = data[17], np.frombuffer(data[18:], "<f4")
    old = size - 6
    terms, cells = floats[50 : 50 + size], np.zeros((size, size + 1), "<f4")
    cells[np.triu_indices(size, m=size + 1)] = floats[50 + size :]
    assert not (
        terms[old:].any() or cells[:old, old:size].any() or floats[14:18].any() or floats[32:36].any()
    )
    kept = np.concatenate([floats[:10], terms[:old], cells[:old, [*range(old), size]].ravel()])
    return (data[:16] + bytes([data[16] & 3, old]) + kept.tobytes()).hex()


def ask(simulation, what):
    return json.loads(simulation.type(f"from console.host_requests import ask; ask({what!r})"))["answer"]


@pytest.mark.parametrize("command", RELEASE["flags"])
def test_flags(command):
    """Each is recorded with its choices, or else with whether it takes a value."""
    commands = next(action for action in parser()._actions if isinstance(action, argparse._SubParsersAction))
    actions = commands.choices[command]._actions
    found = {name: action for action in actions for name in action.option_strings or [action.dest]}
    for name, takes in RELEASE["flags"][command].items():
        assert (found[name].nargs != 0) == bool(takes), name
        assert not isinstance(takes, list) or set(takes) <= set(found[name].choices)
    assert {name for name, action in found.items() if action.required} <= set(RELEASE["flags"][command])


@pytest.mark.parametrize("line", RELEASE["json"])
def test_json_keys(line, capsys, monkeypatch):
    monkeypatch.chdir(FORMAT_1)
    assert cli.main(line.split()) == 0
    assert set(RELEASE["json"][line].split()) <= keys(json.loads(capsys.readouterr().out))


def test_json_keys_of_a_boards_answers():
    simulation = reach(simulate(), "homing")
    for what, released in RELEASE["answers"].items():
        assert set(released.split()) <= keys(ask(simulation, what))


@needs_unix
def test_repl_commands_take_their_keywords_on_a_board():
    changes = {"seconds=None": "seconds=1", "move=True": "move=False", "text": "text='2027-06-21T12:00:00Z'"}
    calls = [f"{name}({changes.get(given, given)})" for name, given in RELEASE["commands"].items()]
    scenario = Scenario(settings(), MORNING.date(), start_hour=10)
    _, printed = unix.run(scenario, 300, 1, (*calls, "jog(no_such_keyword=1)"))
    assert printed.count("those arguments do not fit") == 1
    assert printed.splitlines()[-1].startswith("jog(")


SOLTRACK_CALLS = """
import json
from soltrack import *
results = {}
for call, names in %r.items():
    result = eval(call)
    results[call] = {name: getattr(result, name) for name in names}
print(json.dumps(results))
print(json.dumps([name for name in dir() if name in dir(__import__('builtins')) and name[0] != '_']))
"""


@needs_unix
@pytest.mark.parametrize("form", ["source", "deployed"])
def test_soltrack_calls(form, tmp_path):
    code = SOLTRACK_CALLS % {call: list(values) for call, values in RELEASE["soltrack"].items()}
    if form == "source":
        (tmp_path / "soltrack.py").write_bytes((DATA.parents[1] / "firmware" / "soltrack.py").read_bytes())
    else:
        (tmp_path / "soltrack.mpy").write_bytes(bundle.compiled(["soltrack"])["soltrack"])
    results, hidden_builtins = map(json.loads, unix.micropython(tmp_path, "-c", code).splitlines())
    for call, values in RELEASE["soltrack"].items():
        assert results[call] == pytest.approx(values, abs=1e-6)
    assert not hidden_builtins


@pytest.mark.parametrize("medium", RELEASE["stored"])
def test_stored_settings_state_and_history_open_whole(medium):
    """The same reports, and the same calibration to the bit, as the first release gave from them."""
    given = (FORMAT_1 / ("settings.json" if medium == "files" else "eeprom-settings.json")).read_bytes()
    simulation = Simulation(Scenario(json.loads(given), MORNING.date().replace(day=24), start_hour=13))
    simulation.power_off()
    if medium == "files":
        simulation.flash.files = {path.name: path.read_bytes() for path in FORMAT_1.glob("s*")}
    else:
        simulation.board.i2c_chips[0x57].memory[:] = (FORMAT_1 / "eeprom.bin").read_bytes()
    simulation.power_on()
    assert RELEASE["stored"][medium] == {
        "events": simulation.type("events()").splitlines(),
        "model": simulation.type("model()").splitlines(),
        "calibration": as_version_1(ask(simulation, "calibration")["hex"]),
        "mode": simulation.tracker.mode,
    }


def test_the_first_releases_state_is_whole_after_it_is_saved_in_the_new_version():
    simulation = simulate(hour=13, date=MORNING.date().replace(day=24))
    simulation.flash.files = {path.name: path.read_bytes() for path in FORMAT_1.glob("s*")}
    power_cycle(simulation)
    simulation.type("stow(); stop()")
    assert [simulation.flash.files[f"state{slot}.bin"][6] for slot in (0, 1)] == [3, 3]
    power_cycle(simulation)
    assert as_version_1(ask(simulation, "calibration")["hex"]) == RELEASE["stored"]["files"]["calibration"]


@pytest.mark.parametrize("medium", ["files", "eeprom"])
def test_a_stored_position_stow_and_faults_open_whole(medium):
    """Cut in a slew to the wind stow, after axis 2's switch had died. The angles are the true ones."""
    recorded = json.loads((DATA / "format-2" / f"{medium}.json").read_text(encoding="utf-8"))
    simulation = Simulation(Scenario(recorded["settings"], MORNING.date(), start_hour=13))
    simulation.power_off()
    simulation.board.i2c_chips[0x68].registers[7:14] = bytes.fromhex(recorded["clock_ram"])
    if medium == "files":
        simulation.flash.files.update({name: bytes.fromhex(data) for name, data in recorded["store"].items()})
    else:
        simulation.board.i2c_chips[0x57].memory[:] = bytes.fromhex(recorded["store"])
    simulation.power_on()
    status = ask(simulation, "status")
    assert status["actual_deg"] == pytest.approx(recorded["true_deg"], abs=0.2)
    assert (status["mode"], status["warnings"]) == ("manual", [["no_switch", 2]])
    assert as_version_1(ask(simulation, "calibration")["hex"]) == recorded["calibration"]
    assert reach(simulation, "stowed", 2).tracker.reason == "wind"


def test_stored_gears_open_whole():
    recorded = json.loads((DATA / "format-3" / "files.json").read_text(encoding="utf-8"))
    simulation = Simulation(Scenario(recorded["settings"], MORNING.date().replace(month=11), start_hour=13))
    simulation.power_off()
    simulation.flash.files.update({name: bytes.fromhex(data) for name, data in recorded["store"].items()})
    simulation.power_on()
    assert simulation.type("model()").splitlines() == recorded["model"]
    assert ask(simulation, "calibration") == recorded["calibration"]


def test_the_first_releases_calibration_of_a_row_on_a_slope_points_as_it_did():
    recorded = json.loads((FORMAT_1 / "rolled-row.json").read_text(encoding="utf-8"))
    simulation = Simulation(Scenario(recorded["settings"], MORNING.date().replace(day=24), start_hour=13))
    simulation.flash.files.update({name: bytes.fromhex(data) for name, data in recorded["store"].items()})
    for _ in range(2):  # the second start reads what this release has saved
        power_cycle(simulation)
        assert "other_rig" not in events(simulation)
        for bearing_deg, elevation_deg, angle_deg in recorded["angles_deg"]:
            found_deg, _ = simulation.tracker.mount.angles(toward(bearing_deg, elevation_deg), 0)
            assert found_deg == pytest.approx(angle_deg, abs=1e-4)
        simulation.type("stow(); stop()")


def test_the_first_releases_backup_is_adopted_whole():
    given, calibration = backup.read(FORMAT_1 / "backup.json")
    simulation = Simulation(Scenario(given, MORNING.date(), start_hour=13))
    said = simulation.type(f"from console.host_requests import ask; ask('adopt', {calibration!r})")
    assert json.loads(said) == {"answer": True}
    assert as_version_1(ask(simulation, "calibration")["hex"]) == calibration


def test_the_largest_calibration_fits_an_eeprom_twice():
    simulation = simulate("heliostat", store={"type": "at24c32"})
    run_until(simulation, lambda: simulation.tracker.mount.aligned)
    simulation.type("stow(); stop()")
    learned, memory = simulation.type("model()"), simulation.board.i2c_chips[0x57].memory
    assert "target bearing" in learned
    for start in (0, 1024):
        whole, memory[start : start + 1024] = memory[start : start + 1024], bytes(1024)
        simulation.power_off()
        simulation.power_on()
        assert simulation.type("model()") == learned
        memory[start : start + 1024] = whole


def test_a_stored_calibration_points_the_mount_with_no_sensor():
    simulation = simulate(hour=13, world={"flaws": True, "misalign_deg": (60, 2, -1)})
    simulation.flash.files = {path.name: path.read_bytes() for path in FORMAT_1.glob("s*")}
    simulation.world.sensor.failure = "dead"
    power_cycle(simulation)
    assert "locked" in events(simulation)
    assert simulation.tracker.feedback.gauge.gains
    assert np.percentile(errors_deg(reach(simulation, "tracking"), 600), 95) < 0.02


def test_logs_backups_and_settings_files_open_whole(tmp_path):
    (log,) = log_file.read(FORMAT_1 / "log.csv")
    assert list(log.states) == ["slewing", "tracking", "tracking", "tracking"]
    assert np.array_equal(np.hypot(*log.offset_deg.T), [np.nan, 0.005, 0.5, np.nan], equal_nan=True)
    assert Summary([log], 0.1).captured == pytest.approx(0.6 / (0.6 + 0.2))
    given, calibration = backup.read(FORMAT_1 / "backup.json")
    assert (given["board"], len(calibration)) == ("pico", 620)
    assert config.load(FORMAT_1 / "tracker.toml") == given
    (tmp_path / "new.csv").write_text((FORMAT_1 / "log.csv").read_text().replace("\n1,", "\n2,"))
    with pytest.raises(UserError, match="newer release"):
        next(log_file.read(tmp_path / "new.csv"))


def released_files(given, folder):
    """What the first release deployed, made by its own bundler."""
    archive = subprocess.run(["git", "archive", COMMIT], cwd=DATA.parents[1], capture_output=True)
    if archive.returncode:
        pytest.skip(f"this checkout's history lacks the first release, {COMMIT}")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as tar:
        tar.extractall(folder)
    code = "import pickle, sys; from soltracker import bundle\n"
    code += f"pickle.dump(bundle.files({given!r}), sys.stdout.buffer)"
    environment = {**os.environ, "PYTHONPATH": str(folder / "host")}
    return pickle.loads(subprocess.check_output([sys.executable, "-c", code], env=environment))


def read_back_up_and_upgrade(board, tmp_path, capsys):
    rig = near_the_sun(board, "pico", (0.4, 0.3, -0.3), sensor={"search_deg": DARK["search_deg"]})
    for axis in ("axis1", "axis2"):
        del rig.given[axis]["self_locking"]  # that release has no such key
    rig.install(released_files(rig.given, tmp_path / "released"))
    assert board.exec("print(app.problem)").strip() == "", "only the first release has `app`"
    end_s = board.seconds + 240
    while board.exec("print(app.tracker.mount.aligned)").strip() != "True":
        assert board.seconds < end_s
        board.run(3)
    rig.world.sensor.brightness = 0  # from here on, only what is stored can find the Sun
    board.run(4)
    board.type("stop()")
    board.run(1.5)
    learned = board.type("model()")
    assert "heading" in learned

    def soltracker(*arguments):
        capsys.readouterr()
        with board.serve() as url:
            assert cli.main([*map(str, arguments), "--port", url]) == 0
        return capsys.readouterr().out

    assert "State   manual" in soltracker("status")
    assert "locked" in soltracker("log", "--history")
    soltracker("log", tmp_path / "log.csv", "--seconds", "1")
    assert list(next(log_file.read(tmp_path / "log.csv")).states) == ["manual"]
    soltracker("backup", tmp_path / "before.json")
    assert backup.read(tmp_path / "before.json")[0] == rig.given

    with board.serve() as url:
        status = deploy.deploy(rig.given, url)
    assert (status["aligned"], status["mode"], status["store_trouble"]) == (True, "manual", "")
    board.reset()  # what is in flash, and not in its cache
    board.run(1)
    assert "NameError" in board.type("app")
    assert board.type("model()") == learned
    assert "locked" in board.type("events()")
    soltracker("backup", tmp_path / "after.json")
    given, calibration = backup.read(tmp_path / "after.json")
    assert (given, as_version_1(calibration)) == backup.read(tmp_path / "before.json")

    rig.set_clock(MORNING.replace(minute=58, second=30))  # the model has seen the Sun in one place only
    assert "Resuming" in board.type("resume()")
    rig.run_until_state("tracking", 90)
    assert rig.worst_error_deg(3) < 0.01


@pytest.mark.long
def test_a_pico_with_the_first_release_is_read_backed_up_and_upgraded(pico, tmp_path, capsys):
    read_back_up_and_upgrade(pico, tmp_path, capsys)


@pytest.mark.long
def test_a_black_pill_with_the_first_release_is_read_backed_up_and_upgraded(stm32, tmp_path, capsys):
    read_back_up_and_upgrade(stm32, tmp_path, capsys)
    stm32.flash.stray_stores.clear()  # that release's step timer made them
    stm32.run(2)
