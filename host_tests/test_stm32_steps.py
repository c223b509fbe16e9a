"""The step drivers on MicroPython's stm32 port, timed on their pins at two cycles an instruction."""

import numpy as np
import pytest

from rigs import compiled_files, run_on_board, settings, tracking_blind
from soltracker.bench.rigs import MORNING, slewing_share
from soltracker.bundle import Build
from soltracker.emulators.stm32_rig import Stm32Rig

GAP_TOLERANCE = 0.05
PINS = (("PB12", "PB13"), ("PB14", "PB15"))  # free on all three boards
COIL_PINS = (["PB12", "PB13", "PB14", "PB15"], ["PA1", "PA2", "PB0", "PB1"])

every_board = pytest.mark.parametrize(
    "stm32",
    ["blackpill", *(pytest.param(name, marks=pytest.mark.long) for name in ("pybv11", "stm32f4disc"))],
    indirect=True,
)


def start_drivers(board):
    """`a` and `b` at the prompt. Returns each pin's changes of level, as (microseconds, level)."""
    for name, data in compiled_files(Build.COMPACT, "ports.timer_pulses").items():
        board.put(name, data)
    for name, timer, pins in zip("ab", (4, 9), PINS):
        step, way = (f"Pin(Pin.cpu.{pin[1:]}, Pin.OUT, value=0)" for pin in pins)
        imports = "from machine import Pin\nfrom ports.timer_pulses import Pulses\n"
        run_on_board(board, f"{imports}{name} = Pulses({timer}, {step}, {way}, {name == 'b'})")
    edges = {pin: [] for pins in PINS for pin in pins}
    for pin, changes in edges.items():
        board.wires.listeners[pin].append(lambda level, to=changes: to.append((board.seconds * 1e6, level)))
    return edges


def times_us(changes, level):
    return np.array([time_us for time_us, new in changes if new == level])


def ways(edges, step, way):
    """The level of DIR at each rise of STEP."""
    changes = [(0, 0), *edges[way]]
    return [max(change for change in changes if change[0] < rise)[1] for rise in times_us(edges[step], 1)]


@every_board
def test_gaps_follow_the_queued_periods_from_rest_and_through_reversals(stm32):
    edges = start_drivers(stm32)
    # Periods that differ a little make the two handlers meet at every phase.
    runs = (
        [(4, 20000), (-4, 20000), (900, 200), (-900, 200), (1, 3000), (-1, 700), (2, 300_000)],
        [(-2, 65590), (1000, 203), (-1000, 211), (3, 40000)],
    )
    for _ in range(2):  # the second time from a stopped timer, and round the ring
        for changes in edges.values():
            del changes[:-1]
        edges[PINS[0][0]].clear()
        edges[PINS[1][0]].clear()
        run_on_board(stm32, f"for driver, runs in zip((a, b), {runs}):\n for run in runs: driver.queue(*run)")
        stm32.run(1.3)
        for (step, way), queued, reverse in zip(PINS, runs, (False, True)):
            rises_us, falls_us = times_us(edges[step], 1), times_us(edges[step], 0)
            periods_us = [period_us for steps, period_us in queued for _ in range(abs(steps))]
            assert np.diff(rises_us) == pytest.approx(periods_us[:-1], rel=GAP_TOLERANCE)
            wanted = [int((steps > 0) != reverse) for steps, _ in queued for _ in range(abs(steps))]
            assert ways(edges, step, way) == wanted
            # The manual promises 5 us pulses and a lead of 24 us, which covers the slowest driver.
            assert min(falls_us - rises_us) > 5
            assert min(abs(np.concatenate([rises_us, falls_us]) - turn[0]).min() for turn in edges[way]) > 24
        assert run_on_board(stm32, "print(a.queued(), b.queued())").split() == ["0", "0"]


@every_board
def test_gaps_hold_when_a_step_meets_the_other_axis_changing_runs(stm32):
    """That is the handler's longest path. Short runs of periods that differ bring it to every phase."""
    edges = start_drivers(stm32)
    feed = """
for _ in range(400):
    for driver, period_us in ((a, 200), (b, 201)):
        while driver.queued() < 7:
            driver.queue(13, period_us)
    time.sleep_ms(3)
time.sleep_ms(30)  # the answer on USB has an interrupt that outranks the timers"""
    run_on_board(stm32, "import time" + feed)
    for (step, _), period_us in zip(PINS, (200, 201)):
        gaps_us = np.diff(times_us(edges[step], 1))
        assert len(gaps_us) > 6000
        assert np.abs(gaps_us - period_us).max() <= GAP_TOLERANCE * period_us


def test_a_hold_up_delays_steps_and_an_abort_drops_them(stm32):
    edges = start_drivers(stm32)
    step = edges[PINS[0][0]]
    run_on_board(stm32, "for _ in range(3): a.queue(500, 200)")
    for stall_us in range(30, 700, 7):  # as a write to flash does, but ending at every phase of a step
        stm32.core.stall(stall_us * stm32.core.clock_hz // 1_000_000)
        stm32.run(0.001)
    stm32.run(0.4)
    rises_us = times_us(step, 1)
    assert len(rises_us) == 1500
    assert 0.8 * 200 < min(np.diff(rises_us)) < max(np.diff(rises_us)) < 700 + 2 * 200
    assert min(times_us(step, 0) - rises_us) > 5

    run_on_board(stm32, "import time\nfor _ in range(4): a.queue(1000, 1000)\ntime.sleep_ms(5)\na.abort()")
    stm32.run(0.1)
    count = len(times_us(step, 1))
    assert 1500 < count < 1510
    assert step[-1][1] == 0
    assert run_on_board(stm32, "a.queue(3, 200)\ntime.sleep_ms(5)\nprint(a.queued())").strip() == "0"
    assert len(times_us(step, 1)) == count + 3


@pytest.mark.long
@pytest.mark.parametrize("stm32", ["blackpill", "pybv11"], indirect=True)  # an F4DISCOVERY runs as a pyboard
def test_two_axes_at_top_speed_take_at_most_a_third_of_the_processor(stm32):
    rig = tracking_blind(stm32)
    assert slewing_share(rig) <= 1 / 3
    for times_s in rig.step_times_s:
        gaps_s = np.diff([time_s for time_s in times_s if time_s > stm32.seconds - 2])
        assert gaps_s == pytest.approx(np.full(len(gaps_s), 1 / 5000), rel=GAP_TOLERANCE)
        assert len(gaps_s) > 9900


@pytest.mark.long
@every_board
def test_two_four_wire_motors_slew_at_their_stated_speed(stm32):
    top = {"speed_deg_per_s": 44, "accel_deg_per_s2": 400}  # 498 half steps a second
    given = settings(
        "desk",
        axis1={"coil_pins": COIL_PINS[0], **top},
        axis2={"coil_pins": COIL_PINS[1], **top},
        i2c={"scl_pin": "PB6", "sda_pin": "PB7"},
        store={"type": "none"},
    )
    rig = Stm32Rig(stm32, {**given, "board": stm32.build.board}, MORNING, [0, 0])
    rig.install()
    stm32.exec("stop(); set_home(); goto(-90, 90)")
    motors = rig.world.motors
    stm32.run_until(lambda: motors[1].load_deg > 10)
    before_deg = np.array([motor.load_deg for motor in motors])
    stm32.run(1.5)
    speeds_deg_per_s = ([motor.load_deg for motor in motors] - before_deg) / 1.5
    assert speeds_deg_per_s == pytest.approx([-44, 44], rel=GAP_TOLERANCE)
    stm32.run(1)
    assert [motor.load_deg for motor in motors] == pytest.approx([-90, 90], abs=0.09)
    assert rig.ask("status")["stalls"] == 0
