"""The deployed firmware on an emulated Pico W, against a real Mosquitto on 127.0.0.1."""

import json

import numpy as np
import pytest
import trustme

from brokers import PASSWORD, USER
from rigs import DARK
from soltracker.bench.rigs import HEAP, dc_near_the_sun, near_the_sun
from soltracker.commands.settings_text import with_value
from soltracker.emulators.pico_w import SSID
from soltracker.paths import EXAMPLES_DIR
from soltracker.sim.lan import name_reply, time_reply

pytestmark = pytest.mark.long

ROOF = "soltracker/roof/"
# The emulator is far slower than the broker's clock. Sharing the wind each second keeps the connection alive.
WIND = {"type": "contact", "pin": "GP14"}
SLIPS = """tracker = runner.tracker
stalls = [axis.drive.stalls for axis in tracker.motors.axes]
print(stalls, runner.crash, runner.hardware.uplink.report()["error"])"""


def test_it_announces_itself_reports_and_stows_on_a_command_while_its_steps_keep_coming(pico_w, mosquitto):
    mqtt = mosquitto.settings(host="broker.example", commands=True, share_wind=True, interval_s=5)
    network = {"ssid": SSID, "time_server": "time.local"}
    slow = {"speed_deg_per_s": 6, "stow_deg": -35}
    rig = near_the_sun(pico_w, "pico-w", sensor=DARK, wind=WIND, network=network, mqtt=mqtt, axis1=slow)
    pico_w.tcp_ports.add(mosquitto.port)
    pico_w.udp_answers[53] = name_reply
    pico_w.udp_answers[123] = lambda asked: time_reply(asked, rig.sync())
    # The board also asks whether its own name is taken.
    pico_w.udp_answers[5353] = lambda asked: name_reply(asked) if b"\x04time" in asked else None
    rig.install()

    def until(condition):
        pico_w.run_until(condition, 40)

    until(lambda: mosquitto.last(ROOF + "status").get("state") == "tracking")
    assert mosquitto.payloads(ROOF + "availability") == [b"online"]
    assert mosquitto.last("homeassistant/sensor/soltracker_roof/axis1/config")["unit_of_measurement"] == "°"
    assert [json.loads(each)["event"] for each in mosquitto.payloads(ROOF + "event")] == [
        "boot",
        "homed",
        "homed",
    ]
    assert rig.worst_error_deg(2) < 0.01

    mosquitto.publish(ROOF + "command", "stow")
    until(lambda: mosquitto.last(ROOF + "reply").get("done"))
    first = len(rig.step_times_s[0])
    until(lambda: len(rig.step_times_s[0]) > first + 1000)
    first, reports = len(rig.step_times_s[0]), len(mosquitto.payloads(ROOF + "status"))
    mosquitto.publish(ROOF + "command", bytes(20000))
    for _ in range(20):
        mosquitto.publish(ROOF + "command", b"\xff" * 100)
    mosquitto.publish(ROOF + "command", "stow")
    mosquitto.publish(ROOF + "command", "clear_faults")
    pico_w.run(5.2)
    assert mosquitto.last(ROOF + "reply") == {"command": "clear_faults", "done": True, "remark": ""}
    assert len(mosquitto.payloads(ROOF + "status")) > reports
    mosquitto.restart()
    pico_w.run(0.5)
    gaps_s = np.diff(rig.step_times_s[0][first:])
    assert len(gaps_s) > 5.5 * 3100
    assert gaps_s.max() < 1.2 / 3200  # at its top speed throughout
    until(lambda: mosquitto.last(ROOF + "status").get("state") == "stowed")
    until(lambda: abs(rig.world.motors[0].load_deg + 35) < 0.01)
    assert mosquitto.last(ROOF + "status")["rise"].startswith("2027-06-21T03:1")
    until(lambda: mosquitto.last(ROOF + "status")["network"]["time"] == "synced")  # it asks once in 16 s
    assert rig.poke(SLIPS) == "[0, 0] None None"
    print("Heap in use:", pico_w.exec(HEAP), "Longest gap between steps:", gaps_s.max())


def test_deploying_with_tls_a_backup_without_the_passwords_and_an_impostor(pico_w, mosquitto, run, tmp_path):
    text = (EXAMPLES_DIR / "pico-w.toml").read_text(encoding="utf-8")
    secure = {"ca_file": str(mosquitto.ca_file), "port": mosquitto.tls_port, "discovery": False}
    for name, value in {
        **{f"mqtt.{key}": value for key, value in {"user": USER, "password": PASSWORD, **secure}.items()},
        **{"network.ssid": SSID, "clock.chip": "internal", "axis1.home_pin": None, "axis2.home_pin": None},
    }.items():
        text = with_value(text, name, value)
    (tmp_path / "tracker.toml").write_text(text, encoding="utf-8")
    pico_w.tcp_ports.add(mosquitto.tls_port)
    pico_w.udp_answers[53] = name_reply
    with pico_w.serve() as url:
        deployed = run("deploy", "--port", url, "--example-site")
        assert deployed.status == 0, deployed.err
        assert "Wi-Fi   joined as 10.0.0.2" in deployed.out
    # The broker gives up on a handshake that the emulator takes too long over, and the firmware tries again.
    pico_w.run_until(lambda: mosquitto.payloads(ROOF + "availability"), 60)
    assert mosquitto.last(ROOF + "status")["reason"] == "by_hand"
    with pico_w.serve() as url:
        assert "without network.password and mqtt.password" in run("backup", "--port", url).out
    backup = (tmp_path / "tracker-backup.json").read_text(encoding="utf-8")
    assert "pa55" not in backup + deployed.out
    assert "its password" not in backup + deployed.out
    mosquitto.certify_by(trustme.CA())
    mosquitto.restart()
    pico_w.run_until(lambda: pico_w.run(2) or "bad_cert" in pico_w.exec("faults()"), 60)
    assert (mosquitto.messages, pico_w.boots) == ([], 2)


def test_the_real_driver_restarts_the_radio_and_it_joins_again(pico_w):
    rig = near_the_sun(pico_w, "pico-w", mqtt=None, network={"ssid": SSID, "time_server": "192.0.2.9"})
    rig.install()
    pico_w.exec("stop()")

    def until(restarts):
        code = "_r = runner.hardware.uplink.report()\nprint(_r['wifi'], _r['restarts'], _r['error'])"
        pico_w.run_until(lambda: pico_w.run(4) or rig.poke(code) == f"joined {restarts} None", 60)

    until(0)
    rig.poke("_j = runner.hardware.uplink._joiner\n_j._is_heard, _j._patience_polls = lambda: False, 1")
    pico_w.run(3)
    rig.poke("_j._is_heard = lambda: True")
    until(1)
    asked = []
    pico_w.udp_answers[123] = asked.append
    pico_w.run_until(lambda: asked, 60)
    pico_w.run(31)  # for any timer that mDNS has left behind
    assert (pico_w.boots, rig.poke("print(_j.state)")) == (2, "joined")


@pytest.mark.parametrize("motors", ["steppers", "actuators"])
def test_every_option_with_tls_leaves_32_kb_of_heap_free(motors, pico_w, mosquitto):
    """That is a Pico W's budget. The heap is fullest while the sensor is being measured."""
    parts = {
        # A mirror that sends the light back at the Sun stands as the example's payload does.
        "mount": {"type": "heliostat"},
        "heliostat": {"mirror_offset_m": 0.1, "keep_out": [[225, 25, 10], [300, 0, 8]]},
        "target": [{"name": f"window{i}", "offset_m": [15.4, -2.2 + i, 12.6]} for i in range(8)],
        "schedule": [{"target": f"window{i}", "from_month": i + 1, "to_month": i + 1} for i in range(8)],
        "log": {"enabled": True},
        "sensor": {"type": "four_cells", "adc": "ads1115", "pins": None},
        "wind": {"type": "pulses", "pin": "GP14"},
        "safety": {"estop_pin": "GP15"},
        "gps": {"tx_pin": "GP0", "rx_pin": "GP1"},
        "network": {"ssid": SSID, "time_server": "time.example"},
        "mqtt": mosquitto.settings(tls=True, host="broker.example", name="roof", commands=True),
    }
    parts["mqtt"].update(share_wind=True, interval_s=5)
    if motors == "steppers":
        rig = near_the_sun(pico_w, "pico-w", **parts)
        rig.world.motors[1].shaft_deg = rig.world.motors[1].load_deg = 38
    else:
        rig = dc_near_the_sun(pico_w, "linear-actuator", **parts)
    pico_w.tcp_ports.add(mosquitto.tls_port)
    pico_w.udp_answers[53] = name_reply
    pico_w.udp_answers[123] = lambda asked: time_reply(asked, rig.sync())
    rig.install()
    pico_w.exec("stop()")
    pico_w.run_until(lambda: mosquitto.last(ROOF + "status"), 60)
    for index, motor in enumerate(rig.world.motors):  # homing takes minutes to emulate
        rig.poke(
            f"a = runner.tracker.motors.axes[{index}]\n"
            f"a.shift_zero(int(a.position.steps_at({motor.load_deg})) - a.position.steps)\n"
            "a.position.homed = True"
        )
    pico_w.exec("resume()")
    rig.run_until_state("calibrating", 30)
    free_bytes = []
    for line in ("status()", "model()", "events()", "faults()"):
        assert "Error" not in pico_w.exec(line)
        free_bytes.append(int(pico_w.exec("import gc\ngc.collect()\nprint(gc.mem_free())")))
    assert rig.ask("status")["network"]["broker"] == "connected"
    assert rig.poke("print(runner.crash)") == "None"
    print("Heap in use:", pico_w.exec(HEAP), "Free:", free_bytes)
    assert min(free_bytes) >= 32 * 1024
