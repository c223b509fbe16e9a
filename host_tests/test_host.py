"""The `soltracker` command, without a board."""

import errno
import io
import json
import os
import socket
from pathlib import Path
from types import SimpleNamespace

import pytest
import serial
from matplotlib.image import imread

from rigs import EXAMPLES, settings
from soltracker.board import backup, link
from soltracker.commands import options
from soltracker.errors import UserError
from soltracker.paths import EXAMPLES_DIR, REFERENCE_RIG
from soltracker.settings import config

ROOT = Path(__file__).parents[1]


@pytest.mark.long
@pytest.mark.ci
@pytest.mark.parametrize("example", EXAMPLES)
def test_check_passes_every_example(run, example):
    result = run("check", EXAMPLES_DIR / f"{example}.toml")
    assert (result.status, "is good" in result.out) == (0, True)


@pytest.mark.long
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


@pytest.mark.long
def test_sim_in_polar_night_with_every_flag(run, tmp_path):
    flags = (
        "--lat 80 --lon 0 --date 2027-12-21 --flaws --misalign=-5,1,1 --clouds 0.5 --power-cuts 2 --seed 3"
    )
    result = run("sim", *flags.split(), "--sensor-fails-after", "0.5")
    assert "stays below 5 deg" in result.out
    assert "never locked on: there was no sunshine" in result.out
    assert (tmp_path / "simulation.png").exists()


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("sim --lat 10", "go together"),
        ("sim --lat 91 --lon 0", "from -90 to 90"),
        ("sim --clouds 60", "from 0 to 1"),
        ("sim --days two", "whole number like 3"),
        ("sim --date 01/02/2027", "write 2027-02-01 or 2027-01-02"),
        ("sim --png out.txt", "end its name in .png"),
        ("plot absent.png", "would replace"),
        ("init nowhere/tracker.toml", "cannot write"),
        ("sun --lat 51.987,5.95 --lon 0", "is a pair"),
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
    assert result.err.count("\n") == 1


def test_sun_takes_an_offset_and_uses_the_modules_names(run):
    result = run("sun", "--lat", "33.87 S", "--lon", "151.2", "--time", "2038-01-19T14:14:08+11:00", "--json")
    found = json.loads(result.out)
    # ERFA's airless values, from data/hard-cases.csv.
    assert (found["azimuth_deg"], found["airless_altitude_deg"]) == pytest.approx(
        (307.45845, 69.68993), abs=5e-4
    )
    assert found["rise_s"] < found["transit_s"] < found["set_s"]


@pytest.mark.parametrize(
    ("site", "time"),
    [
        ("-14.415 128.525", "23:40+08:00"),
        ("39.47 75.99", "00:30+08:00"),  # Kashgar, three hours behind its clocks
        ("1.87 -157.4", "00:10+14:00"),  # Kiritimati, across the date line from its longitude
        ("64.1 -21.9", "00:30Z"),
    ],
)
def test_sun_gives_the_events_of_the_date_that_was_typed(run, site, time):
    latitude, longitude = site.split()
    said = run("sun", "--lat", latitude, "--lon", longitude, "--time", f"2027-03-10T{time}").out
    assert [line[8:18] for line in said.splitlines()[-3:]] == ["2027-03-10"] * 3


def test_flags_as_people_type_them():
    line = "sim --lat -33,87 --lon \u221270.4 --clouds 60% --date 21/06/2027 --misalign -5,1,1"
    found = options.parser().parse_args(options.joined(line.split()))
    assert (found.lat, found.lon, found.clouds, found.misalign) == (-33.87, -70.4, 0.6, (-5, 1, 1))
    assert found.date.isoformat() == "2027-06-21"


def test_check_says_how_finely_the_steps_can_point(run, tmp_path):
    said = run("check", REFERENCE_RIG).out
    assert "axis1: 0.00187 deg a step" in said  # 360 / (200 x 16 x 60)
    assert "too coarse" not in said
    direct = REFERENCE_RIG.read_text(encoding="utf-8").replace("gear_ratio = 60", "gear_ratio = 1")
    (tmp_path / "tracker.toml").write_text(direct, encoding="utf-8")
    assert "up to 0.21 deg" in run("check").out  # on two axes, half of 0.1125 and a twentieth of 1.8
    assert "too coarse" in run("check").out


@pytest.mark.long
def test_sim_says_why_it_never_locked_on(run, tmp_path):
    narrow = REFERENCE_RIG.read_text(encoding="utf-8").replace("field_deg = 3", "search_deg = 10")
    (tmp_path / "narrow.toml").write_text(narrow, encoding="utf-8")
    result = run("sim", "--config", "narrow.toml", "--misalign=60,0,0", "--date", "2027-12-21", "--json")
    assert "within 10 deg of its stated heading" in json.loads(result.out)["no_lock"]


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
        [board, mount, "DM542", "95", "40°30'S", "3,70 W", "10", *target, "32", *gears, "", "", "y"],
    )
    assert "from -90 to 90" in result.out
    given = config.load(tmp_path / "tracker.toml")
    assert (given["board"], given["mount"]["type"], given["mount"]["heading_deg"]) == (board, mount, 10)
    assert given["site"] == {"latitude_deg": -40.5, "longitude_deg": -3.7}
    assert (given["axis1"]["gear_ratio"], given["motors"]["driver"]) == (400, "dm542")
    assert given["axis1"]["self_locking"]
    assert (tmp_path / "tracker.toml").read_text(encoding="utf-8").count("#") > 2


def test_init_without_switches_or_sensor_and_with_too_few_answers(run, monkeypatch, tmp_path):
    assert "nothing was written" in init(run, monkeypatch, ["", "", ""]).err
    assert init(run, monkeypatch, ["", "", "", "1", "2", "", "", "", "", "n", "n"]).status == 0
    checked = config.checked(config.load(tmp_path / "tracker.toml"))
    assert (checked["axis2"]["home_pin"], checked["sensor"]["channels"]) == (None, 0)
    assert not checked["axis2"]["self_locking"], "a script for the first release has no answer to that"


def test_init_takes_answers_as_people_type_them_and_asks_for_the_travel(run, monkeypatch, tmp_path):
    answers = ["Black Pill", "Alt-Az", "a4988", "\u221233.8688, 151.2093", "Equator", "1/16", "60:1", "1:50"]
    travel = ["-90 90", "-90 90 -88", "10 80 12"]
    result = init(run, monkeypatch, [*answers, "", "", "", *travel, "1000 m"])
    assert result.out.count("That must") == 1
    given = config.load(tmp_path / "tracker.toml")
    assert (given["board"], given["mount"]) == ("blackpill", {"type": "altaz"})
    # The standard atmosphere's tables have 89,875 Pa at 1,000 m.
    assert given["site"] == {"latitude_deg": -33.8688, "longitude_deg": 151.2093, "pressure_kpa": 89.87}
    keys = "microsteps", "gear_ratio", "min_deg", "max_deg", "home_deg"
    assert [given["axis1"][key] for key in keys] == [16, 60, -90, 90, -88]
    assert [given["axis2"][key] for key in keys] == [16, 50, 10, 80, 12]


def test_init_knows_the_desk_motor_by_its_name(run, monkeypatch, tmp_path):
    assert init(run, monkeypatch, ["", "", "28BYJ-48", "51°59\u201914\u201dN", "6", "south"]).status == 0
    given = config.load(tmp_path / "tracker.toml")
    assert (given["motors"]["driver"], given["mount"]["heading_deg"]) == ("uln2003", 180)
    assert given["site"]["latitude_deg"] == pytest.approx(51 + 59 / 60 + 14 / 3600)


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


@pytest.mark.long
def test_a_port_without_micropython(run):
    with socket.create_server(("127.0.0.1", 0)) as silent:
        assert "flash MicroPython" in one_line(
            run("status", "--port", f"socket://127.0.0.1:{silent.getsockname()[1]}")
        )


def test_a_backup_that_is_nested_too_deeply(run, tmp_path):
    (tmp_path / "deep.json").write_text("[" * 60000)
    assert "is damaged" in one_line(run("restore", "deep.json"))


def test_a_backup_with_a_pin_that_cannot_work_opens_but_is_not_deployed(tmp_path):
    given = settings("blackpill", safety={"estop_pin": "PA0"})
    path = tmp_path / "backup.json"
    path.write_text(json.dumps({"format": 1, "settings": given, "calibration": {"format": 1, "hex": ""}}))
    assert backup.read(path)[0] == given
    with pytest.raises(UserError, match="boot-mode button"):
        backup.restore(path, str(tmp_path / "no-such-port"))
