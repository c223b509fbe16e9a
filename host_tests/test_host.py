"""The `soltracker` command, without a board."""

import errno
import io
import json
import os
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import serial
from matplotlib.image import imread

from rigs import EXAMPLES, settings
from soltracker import bundle, cli
from soltracker.bench.rigs import example_on
from soltracker.board import backup, deploy, link
from soltracker.bundle import mpy
from soltracker.bundle.shrink import shrink
from soltracker.commands import telemetry
from soltracker.errors import UserError
from soltracker.paths import EXAMPLES_DIR, FIRMWARE_DIR, REFERENCE_RIG
from soltracker.runtime.loader import Runtime
from soltracker.settings import config

ROOT = Path(__file__).parents[1]


@pytest.fixture
def run(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        try:
            status = cli.main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        printed = capsys.readouterr()
        return SimpleNamespace(status=status, out=printed.out, err=printed.err)

    return call


@pytest.mark.parametrize("example", EXAMPLES)
def test_check_passes_every_example(run, example):
    result = run("check", EXAMPLES_DIR / f"{example}.toml")
    assert (result.status, "is good" in result.out) == (0, True)


def test_sim_prints_only_json_and_plot_agrees_with_it(run, tmp_path):
    result = run("sim", "--json", "--lat", "-34", "--lon", "151E", "--date", "2027-06-01", "--log", "day.csv")
    (day,) = json.loads(result.out)["days"]
    assert (result.err, day["date"]) == ("", "2027-06-01")
    assert day["p50_deg"] < day["p95_deg"] < day["max_deg"]
    assert not list(tmp_path.glob("*.png"))
    result = run("plot", "day.csv", "--acceptance", day["p50_deg"])
    assert f"95 % {day['p95_deg']:.4f} deg" in result.out
    assert 40 < float(result.out.split("deg: ")[1].split()[0]) < 60
    assert imread(tmp_path / "day.png").std() > 0.05


def test_sim_in_polar_night_with_every_flag(run, tmp_path):
    flags = (
        "--lat 80 --lon 0 --date 2027-12-21 --flaws --misalign=-5,1,1 --clouds 0.5 --power-cuts 2 --seed 3"
    )
    result = run("sim", *flags.split(), "--sensor-fails-after", "0.5")
    assert "stays below 5 deg" in result.out
    assert (tmp_path / "simulation.png").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("sim --lat 10", "go together"),
        ("sim --lat 91 --lon 0", "from -90 to 90"),
        ("sim --clouds 60", "from 0 to 1"),
        ("sim --misalign=1,2", "three angles"),
        ("sim --date 2100-01-01", "2002 to 2099"),
        ("sim --png nowhere/a.png", "no folder"),
        ("check absent.toml", "cannot read absent.toml"),
        ("plot absent.csv", "absent.csv"),
        (f"plot {REFERENCE_RIG.name}", "not a soltracker log"),
        (f"restore {REFERENCE_RIG.name}", "not a soltracker backup"),
        (f"backup {REFERENCE_RIG.name}", "exists already"),
        (f"init {REFERENCE_RIG.name}", "exists already"),
        (f"deploy {REFERENCE_RIG.name} --port unused", "--example-site"),
        ("deploy --port unused", "soltracker init"),
        ("sun --lat 1 --lon 1 --time 2027-06-21T12:00", "ambiguous"),
    ],
)
def test_refusals_name_the_cause(run, tmp_path, line, cause):
    (tmp_path / REFERENCE_RIG.name).write_bytes(REFERENCE_RIG.read_bytes())
    result = run(*line.split())
    assert result.status != 0
    assert cause in result.err
    assert "Traceback" not in result.err


def test_sun_takes_an_offset_and_uses_the_modules_names(run):
    result = run("sun", "--lat", "33.87 S", "--lon", "151.2", "--time", "2038-01-19T14:14:08+11:00", "--json")
    found = json.loads(result.out)
    # ERFA's airless values, from data/hard-cases.csv.
    assert (found["azimuth_deg"], found["airless_altitude_deg"]) == pytest.approx(
        (307.45845, 69.68993), abs=5e-4
    )
    assert found["rise_s"] < found["transit_s"] < found["set_s"]


def init(run, monkeypatch, answers):
    monkeypatch.setattr("sys.stdin", io.StringIO("\n".join(answers) + "\n"))
    return run("init")


@pytest.mark.parametrize("board", ["pico", "pybv11", "stm32f4disc", "blackpill"])
@pytest.mark.parametrize("mount", ["altaz", "polar", "heliostat", "single_axis"])
def test_init_writes_a_good_commented_file(run, monkeypatch, tmp_path, board, mount):
    target = ["3 -10 2"] * (mount == "heliostat")
    gears = ["400"] * (1 if mount == "single_axis" else 2)
    result = init(
        run,
        monkeypatch,
        [board, mount, "DM542", "95", "40°30'S", "3,70 W", "10", *target, "32", *gears, "", ""],
    )
    assert "from -90 to 90" in result.out
    given = config.load(tmp_path / "tracker.toml")
    assert (given["board"], given["mount"]["type"], given["mount"]["heading_deg"]) == (board, mount, 10)
    assert given["site"] == {"latitude_deg": -40.5, "longitude_deg": -3.7}
    assert (given["axis1"]["gear_ratio"], given["motors"]["driver"]) == (400, "dm542")
    assert (tmp_path / "tracker.toml").read_text(encoding="utf-8").count("#") > 2


def test_init_without_switches_or_sensor_and_with_too_few_answers(run, monkeypatch, tmp_path):
    assert "nothing was written" in init(run, monkeypatch, ["", "", ""]).err
    assert init(run, monkeypatch, ["", "", "", "1", "2", "", "", "", "", "n", "n"]).status == 0
    checked = config.checked(config.load(tmp_path / "tracker.toml"))
    assert (checked["axis2"]["home_pin"], checked["sensor"]["channels"]) == (None, 0)


def ports(monkeypatch, *found):
    listed = [SimpleNamespace(device=device, vid=vendor) for device, vendor in found]
    monkeypatch.setattr(link.list_ports, "comports", lambda: listed)


def one_line(result):
    assert (result.status, result.err.count("\n")) == (1, 1)
    return result.err


def test_no_board_and_several_boards(run, monkeypatch):
    ports(monkeypatch, ("ttyS0", None))
    assert "./deploy.sh --simulate" in one_line(run("deploy"))
    ports(monkeypatch, ("ttyACM0", 0x2E8A), ("ttyACM1", 0xF055), ("ttyUSB0", 0x0403))
    assert "--port ttyACM0 or --port ttyACM1" in one_line(run("status"))
    ports(monkeypatch, ("ttyACM0", 0x2E8A), ("ttyUSB0", 0x0403))
    assert link.find_port() == "ttyACM0"


def test_a_busy_port(run):
    ours, theirs = os.openpty()
    with serial.Serial(os.ttyname(theirs), exclusive=True):
        assert "is busy" in one_line(run("status", "--port", os.ttyname(theirs)))
    os.close(ours)
    os.close(theirs)


def test_no_permission(run, monkeypatch):
    def refuse(*_, **__):
        raise serial.SerialException(errno.EACCES, "could not open port")

    monkeypatch.setattr(serial, "serial_for_url", refuse)
    assert "dialout" in one_line(run("status", "--port", "ttyACM0"))


def test_a_port_without_micropython(run):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert "flash MicroPython" in one_line(
            run("status", "--port", f"socket://127.0.0.1:{silent.getsockname()[1]}")
        )


def black_pill(**changes):
    """As it comes: 47 KiB, less the factory's files."""
    sizes = {"boot.py": 400, "main.py": 34, "README.txt": 528, "pybcdc.inf": 2999}
    facts = {"machine": "WEACT_F411_BLACKPILL with STM32F411CE", "version": (1, 25, 0), "mpy": 0x1706}
    facts.update(block_bytes=512, free_bytes=47 * 1024 - 5120, folder="/flash", sizes=sizes)
    return deploy.Facts(**{**facts, **changes})


def test_a_black_pill_has_room_and_gets_only_its_own_drivers():
    given = settings(
        "blackpill", wind={"type": "pulses", "pin": "PB5"}, gps={"tx_pin": "PA2", "rx_pin": "PA3"}
    )
    files = bundle.files(given)
    assert bundle.size_bytes([len(data) for data in files.values()]) <= 47 * 1024
    deploy.check_fit(black_pill(), "blackpill", files)
    packed = set(bundle.modules(config.checked(settings("blackpill"))))
    assert {"drivers/timer_pulses", "drivers/at24c32", "drivers/ds3231"} <= packed
    assert not {"drivers/pio_pulses", "drivers/flash_files", "drivers/ds1307", "heliostat", "gps"} & packed
    assert b"usb_mode('VCP')" in files["boot.py"]
    assert b"Pin(Pin.cpu.A8,Pin.OUT,value=1)" in files["boot.py"]


@pytest.mark.parametrize(
    "changes",
    [
        {"wind": {"type": "pulses", "pin": "PB5"}},
        {
            "wind": {"type": "pulses", "pin": "PB5"},
            "gps": {"tx_pin": "PA2", "rx_pin": "PA3"},
            "sensor": {"type": "four_cells", "adc": "ads1115"},
            "heliostat": {"target_offset_m": [0, -20, 4]},
        },
    ],
)
def test_the_fullest_rigs_that_the_first_release_fitted_on_a_black_pill_still_fit(changes):
    given = {**example_on("blackpill", "heliostat"), "clock": {"chip": "pcf8523"}, **changes}
    deploy.check_fit(black_pill(), "blackpill", bundle.files(given))


@pytest.mark.parametrize("example", ["pico", "heliostat"])
def test_a_black_pill_gets_the_settings_that_the_rules_would_give(example):
    given = example_on("blackpill", example)
    runtime = Runtime(
        stand_ins={"machine": None, "app": None, "gc": None},
        extra_builtins={"open": lambda *_: io.BytesIO(bundle.files(given)["settings.json"])},
    )
    runtime.run_source(bundle.build.sealed_source(given), "sealed")
    assert "settings" not in bundle.modules(config.checked(given))
    assert runtime.load("startup")._read_settings() == config.checked(given)


def test_bundling_adds_no_allocation_to_a_swap():
    source = "def f(a, b):\n    a, b = b, a\n    return a\n"
    assert mpy.compile_source(shrink(source, "commands"), "f") == mpy.compile_source(source, "f")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"free_bytes": 30000}, "has room for"),
        ({"mpy": 7}, ".mpy version 7"),
        ({"version": (1, 24, 1)}, "flash 1.25"),
        ({"machine": "Raspberry Pi Pico with RP2040"}, "but this is a Raspberry"),
        ({"folder": "/sd"}, "SD card"),
    ],
)
def test_deploy_refuses_a_board_that_does_not_fit(changes, cause):
    with pytest.raises(UserError, match=cause):
        deploy.check_fit(black_pill(**changes), "blackpill", bundle.files(settings("blackpill")))


@pytest.mark.parametrize(
    ("build", "refused", "accepted"),
    [
        ("-V31_FLASH_8M", "PA4 PA5 PA6 PA7", "PB4"),
        ("-V13_FLASH_4M", "PA4 PA5 PA6 PA7", "PB4"),
        ("-V20_FLASH_4M", "PA4 PA5 PA7 PB4", "PA6"),
        ("", "PA4 PA5 PA6 PA7 PB4", "PB5"),
    ],
)
def test_deploy_keeps_off_the_pins_of_a_black_pills_flash_chip(build, refused, accepted):
    def check(pin, total_bytes):
        facts = black_pill(total_bytes=total_bytes, build="WEACT_F411_BLACKPILL" + build)
        deploy.check_flash_pins(facts, config.checked(settings("blackpill", axis1={"home_pin": pin})))

    check(accepted, 4_000_000)
    for pin in refused.split():
        check(pin, 48128)
        with pytest.raises(UserError, match=f"move axis1.home_pin from {pin}"):
            check(pin, 4_000_000)


def test_a_backup_with_a_pin_that_cannot_work_opens_but_is_not_deployed(tmp_path):
    given = settings("blackpill", safety={"estop_pin": "PA0"})
    path = tmp_path / "backup.json"
    path.write_text(json.dumps({"format": 1, "settings": given, "calibration": {"format": 1, "hex": ""}}))
    assert backup.read(path)[0] == given
    with pytest.raises(UserError, match="boot-mode button"):
        backup.restore(path, str(tmp_path / "no-such-port"))


def test_format_1_logs_and_backups_open_whole(tmp_path):
    """The files were written by the first release. They must never be regenerated."""
    folder = ROOT / "host_tests" / "data" / "format-1"
    log = telemetry.read(folder / "log.csv")
    assert list(log.states) == ["slewing", "tracking", "tracking", "tracking"]
    assert np.array_equal(log.error_deg, [np.nan, 0.005, 0.5, np.nan], equal_nan=True)
    assert log.captured(0.1) == pytest.approx(0.6 / (0.6 + 0.2))
    given, calibration = backup.read(folder / "backup.json")
    assert (given["board"], len(calibration)) == ("pico", 620)
    assert config.load(folder / "tracker.toml") == given
    (tmp_path / "new.csv").write_text((folder / "log.csv").read_text().replace("\n1,", "\n2,"))
    with pytest.raises(UserError, match="newer release"):
        telemetry.read(tmp_path / "new.csv")


def test_the_firmwares_logic_imports_under_plain_cpython():
    logic = "soltrack, tracker, mount, feedback, axis, settings, store, clock, heliostat, row, drivers.ds3231"
    code = f"import sys, {logic}; print('typing' in sys.modules)"
    done = subprocess.run(
        [sys.executable, "-BS", "-c", code], cwd=FIRMWARE_DIR, capture_output=True, text=True
    )
    assert (done.stdout, done.stderr) == ("False\n", "")
