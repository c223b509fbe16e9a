"""The deployed files under MicroPython for Unix: its language, a capped heap and a locked one."""

import datetime as dt
import json

import pytest

from rigs import compiled_files, every_build, needs_unix, settings
from soltracker import bundle
from soltracker.emulators import unix
from soltracker.sim.simulation import Scenario

pytestmark = needs_unix


def scenario(example, hour=10, **sections):
    return Scenario(
        settings(example, **sections), dt.date(2034, 1, 9), misalign_deg=(4, 2, -1), start_hour=hour
    )


@pytest.mark.long
def test_a_day_shows_no_growth():
    hours, _ = unix.run(scenario("pico", 9), 3600, 27)
    first, second = hours[1:4], hours[24:27]
    assert min(hour["on_mark"] for hour in second) > 0.99
    assert not hours[-1]["faults"]
    # What a paused fit holds varies by 2 KiB. One 32-byte block a minute would be 45 KiB.
    assert min(hour["heap_bytes"] for hour in second) <= max(hour["heap_bytes"] for hour in first) + 512


@pytest.mark.long
def test_a_network_that_keeps_failing_shows_no_growth():
    given = scenario("pico-w", 17, mqtt={"commands": True}, network={"time_server": "time.example"})
    hours, said = unix.run(given, 3600, 7, ("status()", "faults()"))
    assert "Broker  connected" in said
    assert said.endswith("No faults.")
    assert hours[-1]["connections"] > 250, "or the network did not keep failing"
    # One 32-byte block for each would be 10 KiB.
    assert hours[-1]["heap_bytes"] <= max(hour["heap_bytes"] for hour in hours[:3]) + 1024


@pytest.mark.parametrize("example", ["heliostat", "single-axis", "polar"])
def test_other_mounts_lock_on(example):
    stretches, _ = unix.run(scenario(example, 10.5), 1200, 2)
    assert stretches[-1]["on_mark"] > 0.95


def test_every_command_and_optional_part_on_an_stm32():
    extras = {"wind": {"type": "pulses", "pin": "PB5"}, "gps": {"tx_pin": "PA2", "rx_pin": "PA3"}}
    lines = {
        "status()": "State   tracking",
        "model()": "base turned clockwise",
        "events()": "locked",
        "help()": "clear_faults()",
        "watch(1)": "sensor good",
        "search()": "Searching",
        "jog(0.1, 0.1)": "Going to",
        "sight()": "Recorded",
        "selftest(False)": "EEPROM answers",
        "goto(0, 500)": "Refused: axis 2",
        "set_time('2034-01-09T12:00:00.5+01:00')": "The clock is set",
        "stow()": "Stowing",
        "home()": "Homing",
        "forget(True)": "Forgotten",
        "faults(); clear_faults(); resume()": "Resuming",
        "__import__('host_requests').ask('calibration')": '"hex"',
    }
    _, printed = unix.run(scenario("blackpill", clock={"chip": "pcf8523"}, **extras), 900, 1, tuple(lines))
    for expected in lines.values():
        assert expected in printed


LOCKED_HEAP = """
import json, micropython, time
from drivers.anemometer import Anemometer
from drivers.four_wire import FourWire

class Timer:
    def init(self, period, tick_hz, callback): self.period_us, self.handler = period, callback
    def deinit(self): self.handler = None

class Pin:
    IRQ_FALLING, IRQ_RISING = 1, 2
    level = 0
    def value(self, level=None):
        if level is not None: self.level = 1 if level else 0
        return self.level
    def irq(self, handler, trigger, hard): self.handler = handler

timer, coils, cups = Timer(), [Pin() for _ in range(4)], Pin()
motor, wind = FourWire(coils, timer, False), Anemometer(cups, 1)
motor.power(True)
for _ in range(3):  # round the ring more than once
    for run in ((5, 2000), (1, 9000), (-3, 2500)):
        motor.queue(*run)
    micropython.heap_lock()
    while timer.handler:
        time.sleep_us(timer.period_us)
        timer.handler(timer)
        cups.handler(cups)
    micropython.heap_unlock()
print(json.dumps([[pin.level for pin in coils], wind.speed_m_per_s()]))
"""


@every_build
def test_the_handlers_in_bytecode_run_under_a_locked_heap(build, tmp_path):
    for name, data in compiled_files(build, "drivers.anemometer", "drivers.four_wire").items():
        (tmp_path / name).write_bytes(data)
    (tmp_path / "check.py").write_text(bundle.for_board(LOCKED_HEAP, build))
    coils, wind_m_per_s = json.loads(unix.micropython(tmp_path, "-c", "import check"))
    assert coils == [1, 1, 0, 0], "nine half steps from IN1 alone"
    assert wind_m_per_s > 0
