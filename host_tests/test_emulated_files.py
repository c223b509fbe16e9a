"""The prompt and the timers use files and import modules beside each other, on the emulated Pico."""

import numpy as np
import pytest

from soltracker.bench.rigs import near_the_sun

pytestmark = pytest.mark.long

# The loop's saves seldom make littlefs compact its folder, and that is when an open() beside them goes wrong.
OPENS_BESIDE_COMPACTIONS = """
def compact(timer):
    global done
    timer.deinit()
    for _ in range(9):
        with open('/firmware.log', 'w') as log: log.write('x')
    done = True
missed = 0
for i in range(20):
    done = False
    runner._timer.init(period=2 + i % 7, callback=compact)
    while not done:
        try: open('/firmware.pak').close()
        except OSError: missed += 1
print(missed)
"""
SAVES = 12
# Each save falls due a little later in what the prompt is doing.
WRITES_BESIDE_SAVES = f"""
turns = 0
for i in range({SAVES}):
    for _ in range(10): pass  # takes the calls that the last save held up
    runner.tracker.history.note('sighting', i + 1, urgent=True)
    runner._timer.init(period=2 + i * 7 % 30, callback=runner._poll)
    while runner.tracker.history.urgent:
        with open('mine.txt', 'a') as mine: print(turns, file=mine)
        turns += 1
print(turns)
"""


@pytest.fixture
def stopped(pico):
    rig = near_the_sun(pico)
    rig.install()
    assert "Stopped" in pico.type("stop()")
    return rig


def test_the_prompt_finds_the_firmware_while_the_loops_timer_writes(stopped):
    assert stopped.poke(OPENS_BESIDE_COMPACTIONS) == "0"


def test_a_users_own_file_and_the_saves_beside_it_are_whole(pico, stopped):
    turns = int(stopped.poke(WRITES_BESIDE_SAVES))
    assert SAVES <= turns < 10 * SAVES  # a few before each save is due, and none that starve it
    pico.reset()
    assert pico.exec("print(open('mine.txt').read())").split() == [str(turn) for turn in range(turns)]
    assert ["sighting", SAVES] in [event[1:] for event in stopped.ask("history")["events"]]


def test_commands_that_load_much_leave_no_gap_in_a_slew(pico):
    rig = near_the_sun(pico, sensor={"search_deg": 0})
    rig.world.sensor.brightness = 0
    rig.install()
    rig.run_until_state("tracking", 60)
    assert "Going to" in pico.type("jog(60, 0)")
    pico.run(1.5)
    first = len(rig.step_times_s[0])
    for line in ("status()", "help()", "faults()", "model()", "events()"):
        assert "Error" not in pico.type(line)
    times_s = rig.step_times_s[0][first:]
    assert pico.seconds - times_s[-1] < 0.001
    assert np.diff(times_s).max() < 2 / 6400  # not one step is left out at top speed


def test_ctrl_c_inside_littlefs_does_not_shut_the_loop_out(pico, stopped):
    inside = 0
    for i in range(12):
        pico.type("while True: open('/firmware.pak').close()\r", b"... ")
        pico.run(0.01 + i * 0.0003)
        while b">>> " not in pico.output:  # one that lands in the tracker's callback is swallowed
            pico.send(b"\x03")
            pico.run(0.01)
        inside += b", in call" in pico.output  # the wrapper of each transfer, in rp2_flash.py
    assert inside
    before = stopped.ask("status")["utc"]
    pico.run(1.1)
    assert stopped.ask("status")["utc"] > before


def test_littlefs_sets_off_no_collection_which_could_close_a_file_from_inside_it(stopped):
    code = """import gc
runner.halt()
file, buffer, before = open('/firmware.pak', 'rb'), bytearray(1000), 0
gc.collect()
bytes(500)
before = gc.mem_alloc()
gc.threshold(1500)
while file.readinto(buffer): pass
print(gc.mem_alloc() - before)"""
    assert stopped.poke(code) == "0"


def test_an_import_at_the_prompt_works_while_a_timer_uses_a_file(pico, stopped):
    """With one buffer for all relative paths, a look for struct.mpy could find state0.bin, as long a name."""
    pico.exec(
        "import machine, os\ntimer = machine.Timer(-1, period=7, callback=lambda _: os.stat('state0.bin'))"
    )
    assert pico.exec("for _ in range(150): import struct\nprint(struct.calcsize('H'))").strip() == "2"


def test_a_timer_never_gets_a_module_that_the_prompt_is_still_loading(stopped):
    """The user's functions get their status through a module that status() loads too."""
    code = """
def date():
    from commands.messages import why
    return why({'reason': 'night'})
def beside(timer):
    timer.deinit()
    try: dates.append(date())
    except ImportError as error: dates.append(error)
dates = []
for i in range(15):
    runner._timer.init(period=1 + 2 * i, callback=beside)
    while len(dates) <= i: date()
print(set(dates))"""
    assert stopped.poke(code) == "{'night'}"
