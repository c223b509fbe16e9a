"""From settings.json to a running tracker, or to the reason why nothing will move. In RAM only meanwhile."""

import gc
import json

import machine

import app
from console import Command
from port import borrow

_RP2040_WATCHDOG_REASON = 0x40058008  # bit 0 tells a time-out from machine.reset(), which it also makes
_COMMANDS = """help status watch model faults events selftest
jog goto home set_home stow stop resume sight teach search forget set_time clear_faults"""


def _read_settings() -> dict:
    """Checked, with defaults. Raises ValueError with the cause and the remedy."""
    rules = borrow("settings")
    try:
        with open("settings.json") as file:
            return rules.check(json.load(file))
    except OSError:
        raise ValueError("there are no settings. Run `soltracker init`, then ./deploy.sh.")
    except ValueError as error:
        cause = " ".join(error.args) if isinstance(error, rules.SettingsError) else "the file is damaged"
        raise ValueError("in settings.json, %s. Correct the settings and deploy again." % cause)


def start(namespace: dict, hold: bool = False) -> str:
    """Add the commands to the REPL's names and start the tracker, once after each reset.

    With `hold` it starts stopped, in manual mode.
    """
    for name in _COMMANDS.split():
        namespace[name] = Command(name)
    try:
        settings = _read_settings()
        gc.collect()
        try:
            tracker = borrow("board").build(settings)
        except Exception as error:
            raise ValueError("start-up failed with %r. Check `board` in the settings." % error)
    except ValueError as error:
        app.problem = "Nothing will move: %s" % error
        return app.problem
    bitten = machine.reset_cause() == machine.WDT_RESET
    if bitten and settings["board"] == "pico":
        bitten = bool(machine.mem32[_RP2040_WATCHDOG_REASON] & 1)
    tracker.note("watchdog" if bitten else "boot")
    if hold:
        tracker.mode, tracker.save_in_s = "manual", 0
    watchdog = machine.WDT(timeout=8000) if settings["safety"]["watchdog"] else None
    app.run(tracker, machine.Timer(-1), watchdog)
    return "The tracker is running. Type help() or status()."
