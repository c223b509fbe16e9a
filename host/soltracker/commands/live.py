"""`soltracker sim --mqtt`: the simulated firmware on a real broker, at the pace of the wall clock."""

import dataclasses
import datetime as dt
import time

from soltracker.errors import UserError
from soltracker.sim.simulation import EPOCH, Scenario, Simulation, local_midnight_s

_NAME = "simulated"
_STEP_S = 0.05
_MORNING_HOUR = 9
_RADIOS = {"pico": "pico_w", "pico_w": "pico_w", "pico2": "pico2_w", "pico2_w": "pico2_w"}
_WELL = ("connecting", "connected")


def on_broker(given: dict, host: str, port: int | None) -> dict:
    """Settings for that broker. A rig with no [mqtt] gets one that takes commands."""
    board = given.get("board", "pico")
    if board not in _RADIOS:
        raise UserError(f"--mqtt needs settings for a Pico, and these are for a {board}")
    # Its calm must never reach a real field.
    mqtt = {**given.get("mqtt", {"name": _NAME, "commands": True}), "host": host.lower(), "share_wind": False}
    if port:
        mqtt["port"] = port
    return {**given, "board": _RADIOS[board], "network": given.get("network", {"ssid": _NAME}), "mqtt": mqtt}


def _from_now(scenario: Scenario) -> Scenario:
    now_s = (dt.datetime.now(dt.timezone.utc) - EPOCH).total_seconds()
    longitude_deg = scenario.settings["site"].get("longitude_deg", 0)
    days, past_s = divmod(now_s - local_midnight_s(EPOCH.date(), longitude_deg), 86400)
    return dataclasses.replace(scenario, date=EPOCH.date() + dt.timedelta(days), start_hour=past_s / 3600)


def run(scenario: Scenario, is_dated: bool, seconds: int | None) -> None:
    """From now, or from the morning of the scenario's date. Prints each change of state."""
    scenario = dataclasses.replace(scenario, start_hour=_MORNING_HOUR) if is_dated else _from_now(scenario)
    simulation = Simulation(dataclasses.replace(scenario, real_broker=True))
    if not simulation.tracker:
        raise UserError(simulation.runner.problem)
    mqtt = simulation.world.settings["mqtt"]
    explain = simulation.runtime.load("commands.network_report").explain
    print("Running as soltracker/{name} on {host}:{port}. Ctrl-C stops it.".format(**mqtt), flush=True)
    began_s, start_s, said, has_connected = time.monotonic(), simulation.board.now_s, "", False
    try:
        while (passed_s := time.monotonic() - began_s) < (seconds or float("inf")):
            simulation.run_until(start_s + passed_s)
            tracker = simulation.tracker
            broker = simulation.runner.hardware.uplink.report()["broker"]
            has_connected = has_connected or broker == "connected"
            if not has_connected and broker not in _WELL:
                raise UserError(explain(broker))
            if said != (line := f"{tracker.state} {tracker.reason}".strip() + f"; broker: {broker}"):
                print(said := line, flush=True)
            time.sleep(_STEP_S)
    except KeyboardInterrupt:
        print()
    finally:
        simulation.world.lan.broker.hang_up()
