"""DC motors under real MicroPython, judged at the pins: the PWM turns a model, whose pulses come back."""

import json

import pytest

from rigs import DARK, every_pico, hang
from soltracker.bench.rigs import dc_near_the_sun
from soltracker.board import deploy
from soltracker.errors import UserError

pytestmark = pytest.mark.long

OFF_S = 0.5
RELAYS = {"driver": "relays", "relay_level": "low"}


def tracking(board, example, **sections):
    rig = dc_near_the_sun(board, example, sensor=DARK, **sections)
    rig.install()
    rig.run_until_state("tracking", 90)
    return rig


def counts_less_edges(rig):
    """The firmware's counts against the edges that the motors have made. Only homing may change this."""
    for _ in range(30):
        zones = [motor._zone for motor in rig.world.motors]
        rig.board.run(0.2)  # for the poll that counts the last edge
        counts = json.loads(rig.poke("print([axis.position.steps for axis in runner.tracker.motors.axes])"))
        if zones == [motor._zone for motor in rig.world.motors]:  # asking takes time
            return [count - zone for count, zone in zip(counts, zones)]
    raise AssertionError("the motors never rest")


def set_off(rig, line="jog(8)"):
    rig.board.type(line)
    rig.board.run_until(lambda: rig.world.motors[0].voltage, 5)
    rig.board.run(0.5)
    assert rig.world.motors[0].speed > 0
    return rig.sync()


def seconds_driven_since(rig, since_s):
    rig.sync()
    rig.world.catch_up()
    return max(motor.last_driven_s for motor in rig.world.motors) - since_s


def check_tracking_and_counting(rig, bound_deg):
    board, offsets = rig.board, counts_less_edges(rig)
    assert rig.worst_error_deg(3) < bound_deg
    set_off(rig, "jog(1.5, -0.5)")
    for _ in range(150):
        board.send(b"\x03")
        board.run(0.0071)
    board.run(4)
    board.type("jog(-1.5, 0.5)")
    board.run_until(lambda: rig.world.motors[0].speed < 0, 5)
    board.run_until(lambda: not any(motor.speed for motor in rig.world.motors), 10)
    board.run(0.5)
    assert counts_less_edges(rig) == offsets
    assert rig.ask("status")["faults"] == []


def check_that_it_goes_off(rig):
    board, found_s = rig.board, {}
    began_s = set_off(rig)
    rig.poke("runner.busy = True")
    board.run(1)
    found_s["no polls"] = seconds_driven_since(rig, began_s)
    rig.poke("runner.busy = False")

    began_s = set_off(rig)
    board.send(b"\x01\x04")  # as mpremote's, after which main.py does not run
    board.run(1.5)
    found_s["a soft reset"] = seconds_driven_since(rig, began_s)
    board.reset()
    board.output.clear()

    began_s, boots = set_off(rig), board.boots
    hang(rig)
    board.run_until(lambda: board.boots > boots, 10)
    board.run(3)
    found_s["a hang"] = seconds_driven_since(rig, began_s)
    print(found_s)
    assert all(0 < each_s < OFF_S for each_s in found_s.values()), found_s
    status = rig.ask("status")
    for motor, angle_deg, doubt_deg in zip(rig.world.motors, status["actual_deg"], status["doubt_deg"]):
        assert abs(motor.load_deg - angle_deg) < doubt_deg + 0.3
    assert status["doubt_deg"][0] > 0


@every_pico
def test_two_actuators_on_a_pico(pico):
    rig = tracking(pico, "linear-actuator")
    # The dead bands, and an end switch's overrun that nothing has learned.
    check_tracking_and_counting(rig, 0.5)
    check_that_it_goes_off(rig)


def test_two_slew_drives_on_a_black_pill(stm32):
    rig = tracking(stm32, "slew-drive")
    check_tracking_and_counting(rig, 0.15)
    check_that_it_goes_off(rig)


def test_the_fullest_dc_rig_on_a_black_pill_locks_on_saves_and_stows_with_a_broken_wire(stm32):
    """Its heap is the tightest of all."""
    coarse = {"pulses_per_turn": 200}
    rig = dc_near_the_sun(
        stm32,
        "slew-drive",
        wind={"type": "contact", "pin": "PA2"},
        mount={"type": "heliostat"},
        heliostat={"target_bearing_deg": 100, "target_elevation_deg": 38},
        axis1={"pulse_pins": ["PB5"], **coarse},
        axis2={"pulse_pins": ["PB10"], **coarse},
    )
    rig.install()
    while not rig.ask("status")["aligned"]:
        assert stm32.seconds < 240
        stm32.run(12)
    stm32.run(4)
    rig.poke("runner.tracker.history.note('sighting', 0, True)")  # which has it save while it guides
    stm32.run(8)
    stm32.reset()
    stm32.run(1)
    status = rig.ask("status")
    assert (status["aligned"], status["faults"], "sighting" in stm32.type("events()")) == (True, [], True)
    assert None not in status["actual_deg"]

    rig.world.motors[0].pulses_dead = True
    rig.set_input("PA2", "wind_contact", True)
    stm32.run(19)
    status = rig.ask("status")
    assert (status["faults"][:2], status["warnings"]) == ([["stalled", 1], ["not_stowed", 1]], [])


@pytest.mark.parametrize(
    ("kind", "stop_pin"), [pytest.param("pico", "GP15", marks=pytest.mark.pico), ("stm32", "PA3")]
)
def test_relays_that_a_low_level_closes_obey_the_stop_input_and_an_interrupted_deploy(
    kind, stop_pin, request, monkeypatch
):
    board = request.getfixturevalue(kind)
    no_switch = {"home_pin": None}
    sections = {"motors": RELAYS, "safety": {"estop_pin": stop_pin}, "axis1": no_switch, "axis2": no_switch}
    rig = dc_near_the_sun(board, "slew-drive", sensor=DARK, **sections)
    rig.install()
    board.type("stop(); set_home()")
    board.run(1)
    assert [motor.steps_made for motor in rig.world.motors] == [0, 0]

    pressed_s = set_off(rig)
    rig.set_input(stop_pin, "estop_pressed", True)
    board.run(1)
    assert seconds_driven_since(rig, pressed_s) < 0.02
    rig.set_input(stop_pin, "estop_pressed", False)
    board.type("clear_faults()")

    def unplug(link, *_):
        raise UserError("unplugged")

    def halt(link, really=deploy.Link.halt):
        assert rig.world.motors[0].speed > 0
        halts_s.append(rig.world.board.now_s)
        really(link)

    halts_s = []
    monkeypatch.setattr(deploy, "_write", unplug)
    monkeypatch.setattr(deploy.Link, "halt", halt)
    set_off(rig, "jog(60)")
    with board.serve() as url, pytest.raises(UserError, match="unplugged"):
        deploy.deploy({**rig.given, "wind": {"hold_s": 601}}, url)
    board.run(1)
    assert seconds_driven_since(rig, halts_s[0]) < OFF_S
    board.reset()
    board.run(1)
    assert seconds_driven_since(rig, halts_s[0]) < OFF_S
