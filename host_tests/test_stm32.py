"""The whole firmware on MicroPython's stm32 port, judged by its pins against ERFA's Sun.

The `stm32` fixture also fails any test in which something stores to the vector table.
"""

import datetime as dt
import json
import subprocess
import time
from pathlib import Path

import pytest

from receiver import rmc
from rigs import DARK, as_toml, hang, tracking_blind
from soltracker.bench.rigs import MORNING, near_the_sun
from soltracker.board import backup, deploy, link
from soltracker.emulators.stm32.chip import EmulatedStm32
from soltracker.emulators.stm32.images import BUILDS
from soltracker.errors import UserError
from soltracker.sim.simulation import EPOCH

DEPLOY = Path(__file__).parents[1] / "deploy.sh"
MISALIGN_DEG = (0.4, 0.3, -0.3)
TARGET_DEG = 0.01
XY_SUM = {"type": "xy_sum", "pins": ["PC1", "PC2", "PC4"]}
WIND, GPS = {"type": "pulses", "pin": "PB5"}, {"tx_pin": "PA2", "rx_pin": "PA3"}
SATELLITES = b"$GPGSV,3,1,11,03,03,111,00,04,15,270,00,06,01,010,00,13,06,292,00*74\r\n" * 4

# Whether a gap is left depends on the heap's layout, so it passes now and then.
MISSES = pytest.mark.xfail(reason="a report can end in MemoryError: see docs/performance.md")

every_board = pytest.mark.parametrize("stm32", BUILDS, indirect=True)
smallest_builds = pytest.mark.parametrize("stm32", ["blackpill", "blackpill-flash"], indirect=True)


def events(rig):
    return [event[1] for event in rig.ask("history")["events"]]


def test_a_black_pill_homes_and_tracks(stm32):
    rig = tracking_blind(stm32)
    assert rig.worst_error_deg(3) < TARGET_DEG
    assert "State   tracking" in stm32.type("status()")


def test_a_client_that_has_left_leaves_nothing_for_the_next_typed_line(stm32):
    for _ in range(3):
        with stm32.serve() as url, link.connect(url) as board:
            board.transport.exec_raw_no_follow("import time; time.sleep_ms(100)")
            board.transport.serial.close = lambda: None  # pyserial would pause here
        assert stm32.type("6 * 7") == "6 * 7\n42\n"


@pytest.mark.long
@every_board
def test_deploy_home_lock_on_save_reset_and_restore(stm32, tmp_path):
    # X and Y outputs are what the F4DISCOVERY's low reference would upset.
    sensor = XY_SUM if stm32.build.board == "stm32f4disc" else {}
    rig = near_the_sun(stm32, "pico", MISALIGN_DEG, sensor=sensor)
    rig.world.board.i2c_chips[0x68].lose_time()
    (tmp_path / "tracker.toml").write_text(as_toml(rig.given))
    with stm32.serve() as url:
        command = [DEPLOY, "--port", url, "--example-site", "--hold"]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert "State   manual" in done.stdout
    assert rig.steps() == 0
    rig.sync()
    assert abs(EPOCH.timestamp() + rig.world.oscillator.seconds() - time.time()) < 60
    erasures = stm32.flash.erasures

    rig.set_clock(MORNING)  # deploying set the host's time, at which it may be night
    stm32.type("resume()")
    rig.run_until("state", "tracking", 60, every_s=0.5)  # it lasts a second, until the light is noticed
    assert rig.error_deg() > 0.2
    rig.run_until_state("calibrating", 60)
    rig.run_until_state("tracking", 200)
    rig.run_until("feedback.parts.gate.verdict", "good", 90)
    stm32.run(15)
    assert rig.worst_error_deg(5) < TARGET_DEG
    stm32.type("stop(); resume()")  # saves
    learned = stm32.type("model()")
    assert "heading" in learned

    # With the sensor covered, only what was stored can bring it back onto the Sun.
    rig.world.sensor.brightness = 0
    boots = stm32.boots
    hang(rig)
    stm32.run_until(lambda: stm32.boots > boots, 10)
    stm32.run(2)
    rig.run_until_state("tracking", 60)
    assert rig.worst_error_deg(3) < TARGET_DEG
    assert events(rig)[-4:] == ["locked", "manual", "auto", "watchdog"]
    assert stm32.flash.erasures == erasures, "the running firmware never writes flash"
    assert [motor.overtravel_deg for motor in rig.world.motors] == [0, 0]
    with stm32.serve() as url:
        backup.backup(tmp_path / "backup.json", url)
    if stm32.build is BUILDS["blackpill"]:  # the smallest heap that has to unpack
        restore_on_a_spare(stm32, tmp_path, sensor, learned)


def restore_on_a_spare(stm32, tmp_path, sensor, learned):
    spare = EmulatedStm32(stm32.build)
    spare_rig = near_the_sun(spare, "pico", MISALIGN_DEG, sensor=sensor)
    spare_rig.world.sensor.brightness = 0
    with spare.serve() as url:
        assert backup.restore(tmp_path / "backup.json", url)["aligned"]
    assert spare.type("model()") == learned
    # The model has seen the Sun in one place only, so go back to that time.
    spare_rig.set_clock(MORNING + dt.timedelta(minutes=2))
    spare.run(2)
    spare_rig.run_until_state("tracking", 90)
    assert spare_rig.worst_error_deg(3) < TARGET_DEG
    assert not spare.flash.stray_stores


@pytest.mark.long
def test_status_and_model_every_five_seconds_while_a_heliostat_searches_and_calibrates(stm32):
    rig = near_the_sun(stm32, "heliostat", (3, 1, -1))
    assert len(rig.given["heliostat"]["keep_out"]) == 2
    rig.install()
    states, end_s = [], stm32.seconds + 300
    while "calibrating" not in states or states[-2:] != ["tracking"] * 2:
        assert stm32.seconds < end_s, states
        next_s = stm32.seconds + 5
        status, model = stm32.type("status()"), stm32.type("model()")
        assert ", 0 ramps cut short" in status, status
        assert "Backlash" in model, model
        states.append(status.split("State")[1].split(":")[0].strip())
        stm32.run(next_s - stm32.seconds)
    assert "searching" in states
    assert "fault" not in states
    assert "locked" in events(rig)


@pytest.mark.long
@MISSES
@smallest_builds
def test_the_fullest_heliostat_locks_on_and_saves_under_reports_without_a_pause(stm32):
    """That is the compact build's budget, with 2 KB of a user's objects."""
    rig = near_the_sun(stm32, "heliostat", MISALIGN_DEG, wind=WIND, gps=GPS)
    rig.install()
    stm32.exec("mine = [bytes(100) for _ in range(16)]")  # 128 bytes of heap each
    rig.run_until_state("calibrating", 90)
    reports = {
        "status()": ", 0 ramps cut short",
        "model()": "Backlash",
        "events()": "boot",
        "help()": "stow()",
    }
    end_s, aligned = stm32.seconds + 200, False
    while not aligned:
        assert stm32.seconds < end_s
        for line, expected in reports.items():
            stm32.uarts[2].receive(SATELLITES, 9600)
            assert expected in (said := stm32.type(line)), said
        status = rig.ask("status")
        assert not status["faults"] + status["warnings"], stm32.type("faults()")
        aligned = status["aligned"]
    stm32.run(8)
    assert not rig.ask("status")["store_trouble"]
    stm32.reset()
    assert rig.ask("status")["aligned"]


@pytest.mark.long
@smallest_builds
def test_the_fullest_heliostat_takes_a_stop_and_stores_it_while_it_calibrates(stm32):
    rig = near_the_sun(stm32, "heliostat", (0.4, 0.3, -0.3), wind=WIND, gps=GPS)
    rig.install()
    rig.run_until_state("calibrating", 90)
    stm32.run(3)
    assert stm32.type("stop()").splitlines() == ["stop()", "Stopped until resume()."]
    stm32.reset()
    assert rig.ask("status")["mode"] == "manual"


@pytest.mark.long
@smallest_builds
def test_saving_a_file_in_a_slew_harms_neither_the_firmware_nor_the_count(stm32):
    rig = tracking_blind(stm32)
    stm32.type("jog(30, -30)")
    stm32.run(1.5)
    before = rig.steps()
    stm32.put("notes.txt", b"gears greased")
    assert rig.steps() > before
    stm32.run(6)
    counted_deg = json.loads(rig.poke("print(runner.tracker.motors.angles_deg())"))
    assert [motor.load_deg for motor in rig.world.motors] == pytest.approx(counted_deg, abs=0.0019)
    stm32.reset()
    with stm32.serve() as url, deploy.connect(url) as link:
        for name, data in {**rig.files(), "notes.txt": b"gears greased"}.items():
            assert deploy._holds(link, name, data), name


@pytest.mark.long
@pytest.mark.parametrize("stm32", ["blackpill", "pybv11"], indirect=True)
@pytest.mark.parametrize(("line", "last_words"), [("watch(30)", "error -"), ("help(); help()", "code means")])
def test_a_suspended_terminal_does_not_hold_up_the_loop(stm32, line, last_words):
    rig = tracking_blind(stm32)
    resets = stm32.resets
    stm32.usb.set_reading(False)
    stm32.send(line.encode() + b"\r")
    assert rig.worst_error_deg(25) < TARGET_DEG
    assert stm32.resets == resets
    stm32.usb.set_reading(True)
    assert stm32.read_until(b">>> ").rstrip().endswith(last_words)


@pytest.mark.long
def test_watch_works_on_a_black_pills_uart_with_no_terminal_on_usb(stm32):
    tracking_blind(stm32)
    stm32.usb.close_port()
    console = stm32.uarts[1]
    console.receive(b"help(); watch(3)\r", 115200)
    stm32.run(5)
    assert console.sent.count(b"tracking    at") == 3


@pytest.mark.long
def test_every_command_and_optional_part_on_a_black_pill(stm32):
    parts = {"wind": WIND, "gps": GPS}
    rig = near_the_sun(stm32, sensor=DARK, safety={"estop_pin": "PB10"}, clock={"chip": "internal"}, **parts)
    rig.install()
    rig.run_until_state("waiting", 5)
    for _ in range(20):
        stm32.run(1 - rig.sync() % 1)
        when = EPOCH + dt.timedelta(seconds=round(rig.sync()))
        stm32.run(0.05)
        stm32.uarts[2].receive(rmc(when), 9600)
    stm32.reset()  # the chip's own clock outlasts this
    rig.run_until_state("tracking", 60)
    assert rig.worst_error_deg(3) < TARGET_DEG

    for line, expected in (
        ("help()", "set_home()"),
        ("help('stuck')", "did not open"),
        ("watch(1)", "tracking    at"),
        ("selftest(False)", "EEPROM answers"),
        ("search()", "Searching"),
        ("jog(0.1, 0.1)", "Going to"),
        ("import time; time.sleep(3); sight()", "Recorded"),
        ("model()", "heading"),
        ("goto(0, 91)", "outside 0 to 90"),
        ("forget(True)", "Forgotten"),
        ("stow(); resume()", "Resuming"),
        ("faults(); events()", "sighting"),
    ):
        assert expected in stm32.type(line)

    def pulse():
        stm32.exti.edge("PB5", rising=False)
        stm32.core.set_alarm(pulse, stm32.core.now() + stm32.core.clock_hz // 30)

    pulse()
    stm32.run(4)
    status = rig.ask("status")
    assert status["reason"] == "wind"
    assert status["wind_m_per_s"] == pytest.approx(30 * 0.667, rel=0.05)
    rig.world.estop_pressed = True
    stm32.run(1.1)
    before = rig.steps()
    stm32.run(1)
    assert (rig.steps(), rig.world.enabled(), rig.ask("status")["reason"]) == (before, False, "estop")


@pytest.mark.long
def test_a_black_pill_does_not_start_on_settings_that_were_changed_on_the_board(stm32):
    rig = near_the_sun(stm32)
    rig.install()
    # Edited in place: while the loop holds up the raw REPL, more than its 1 KiB of input can lose a byte.
    stm32.exec("with open('settings.json') as _f: _text = _f.read().replace(':60,', ':50,')")
    stm32.exec("with open('settings.json', 'w') as _f: _f.write(_text)")
    stm32.reset()
    before = rig.steps()
    stm32.run(3)
    assert "settings.json has changed since it was deployed" in stm32.type("status()")
    assert (rig.steps(), rig.world.enabled()) == (before, False)


@pytest.mark.long
@pytest.mark.parametrize("stm32", ["blackpill-flash"], indirect=True)
def test_deploy_finds_the_flash_chip_before_it_touches_a_pin(stm32):
    rig = near_the_sun(stm32, motors={"enable_pin": "PA4"})
    listing = "import os\nprint(os.listdir())"
    before = stm32.exec(listing)
    with stm32.serve() as url, pytest.raises(UserError, match=r"PA6, PA7: move motors\.enable_pin from PA4"):
        deploy.deploy(rig.given, url)
    assert stm32.exec(listing) == before
