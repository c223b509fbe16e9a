"""The deployed files under MicroPython for Unix: its language, a capped heap and a locked one."""

import datetime as dt
import json
import shutil
from itertools import pairwise

import pytest

from rigs import settings
from soltracker import unix
from soltracker.paths import FIRMWARE_DIR
from soltracker.sim.simulation import Scenario

pytestmark = pytest.mark.skipif(not unix.AVAILABLE, reason=unix.NOT_AVAILABLE)


def scenario(example, hour=10, **sections):
    return Scenario(
        settings(example, **sections), dt.date(2034, 1, 9), misalign_deg=(4, 2, -1), start_hour=hour
    )


def test_a_day_shows_no_growth():
    hours, _ = unix.run(scenario("pico", 9), 3600, 27)
    first, second = hours[1:4], hours[24:27]
    assert min(hour["on_mark"] for hour in second) > 0.99
    assert not hours[-1]["faults"]
    # What a paused fit holds varies by 2 KiB. One 32-byte block a minute would be 45 KiB.
    assert min(hour["heap_bytes"] for hour in second) <= max(hour["heap_bytes"] for hour in first) + 512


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
        "port.borrow('remote').ask('calibration')": '"hex"',
    }
    _, printed = unix.run(scenario("blackpill", clock={"chip": "pcf8523"}, **extras), 900, 1, tuple(lines))
    for expected in lines.values():
        assert expected in printed


LOCKED_HEAP = """
import json, micropython, sys
from array import array

class Timer:
    def __init__(self, number): self.now_us = self.ticks = 0
    def source_freq(self): return 84000000
    def init(self, prescaler, period): self.prescaler, self.ticks = prescaler, period + 1
    def callback(self, handler): self.handler = handler
    def period(self, value): self.ticks = value + 1
    def counter(self): return 20

class Pin:
    def __init__(self): self.level = self.count = 0
    def value(self, level):
        if level and not self.level and self is step:
            times[self.count], ways[self.count] = timer.now_us, direction.level
            self.count += 1
        self.level = level
    def irq(self, handler, trigger, hard): self.handler = handler
    IRQ_FALLING = 1

sys.modules["pyb"] = sys.modules[__name__]
from drivers.timer_pulses import Pulses
from drivers.anemometer import Anemometer

step, direction, cups = Pin(), Pin(), Pin()
times, ways = array("i", [0] * 3000), bytearray(3000)
pulses, wind = Pulses(0, step, direction, False), Anemometer(cups, 1)
timer = pulses._timer

def interrupts(most):
    micropython.heap_lock()
    while pulses.queued() and most:
        timer.now_us += timer.ticks
        timer.handler(timer)
        cups.handler(cups)
        most -= 1
    micropython.heap_unlock()

for _ in range(3):  # round the ring more than once
    for run in ((200, 200), (3, 40000), (-150, 500)):
        pulses.queue(*run)
    interrupts(9999)
pulses.queue(100, 200)
interrupts(11)
pulses.abort()
interrupts(9999)
print(json.dumps([timer.prescaler, list(times[:step.count]), list(ways[:step.count]), wind.speed_m_per_s()]))
"""


def test_stm32_interrupt_handlers_count_exactly_under_a_locked_heap(tmp_path):
    shutil.copytree(FIRMWARE_DIR, tmp_path, dirs_exist_ok=True)
    (tmp_path / "check.py").write_text(LOCKED_HEAP)
    prescaler, times_us, ways, wind_m_per_s = json.loads(unix.micropython(tmp_path, "-c", "import check"))
    assert prescaler == 83
    assert ways == ([1] * 203 + [0] * 150) * 3 + [1] * 10
    gaps_us = [later - earlier for earlier, later in pairwise(times_us[:353])]
    assert gaps_us == [200] * 200 + [40000] * 2 + [40000 + 200] + [500] * 149  # with 200 us for DIR to settle
    assert wind_m_per_s > 0
