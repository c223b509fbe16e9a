"""Runs the tracker from a timer, behind the REPL, under the watchdog. Nothing here ever prints."""

import gc
import json
from time import ticks_ms, ticks_us

import machine
import micropython

from port import borrow, const, ticks_diff

if False:  # for the type checker; costs nothing on the board
    from typing import Any

    from tracker import Tracker

_WATCHDOG_MS = const(8000)
_SOONEST_MS = const(5)

tracker: "Tracker | None" = None
problem = "not started"  # why there is no tracker, or the exception behind a crash
busy = False  # a command is changing the tracker, so the timer must keep out
loop_us = [0, 0]  # the last once-a-second update, and the longest call of any kind
_timer: "Any" = None
_watchdog: "Any" = None


def start(hold: bool = False) -> None:
    """Build the tracker from settings.json and set it going; with `hold`, stopped in manual mode."""
    global tracker, problem, _timer, _watchdog
    halt()
    micropython.alloc_emergency_exception_buf(100)
    rules = borrow("settings")
    try:
        with open("settings.json") as file:
            settings = rules.check(json.load(file))
    except OSError:
        problem = "There are no settings, so nothing will move. Run `soltracker init`, then ./deploy.sh."
        return
    except ValueError as error:
        cause = " ".join(error.args) if isinstance(error, rules.SettingsError) else "the file is damaged"
        problem = "Nothing will move: in settings.json, %s. Correct the settings and deploy again." % cause
        return
    rules = None
    gc.collect()
    try:
        built = borrow("board").build(settings)
    except Exception as error:
        problem = "Nothing will move: start-up failed with %r. Check `board` in the settings." % error
        return
    built.note("watchdog" if machine.reset_cause() == machine.WDT_RESET else "boot")
    if hold:
        built.mode, built.save_in_s = "manual", 0
    tracker, problem = built, ""
    _watchdog = machine.WDT(timeout=_WATCHDOG_MS) if settings["safety"]["watchdog"] else None
    _timer = machine.Timer(-1)
    _timer.init(period=_SOONEST_MS, callback=_poll)


def halt() -> None:
    """Save, stop and switch the motors off. A running watchdog then resets the board unless it is fed."""
    global tracker, problem
    if tracker:
        stopped, tracker, problem = tracker, None, "halted"
        _timer.deinit()
        stopped.motors.abort()
        stopped.save()


def _poll(timer: "Any") -> None:
    global problem
    running, wait_ms = tracker, _SOONEST_MS
    if not running:
        return
    try:
        if not busy:
            began_us, seconds = ticks_us(), running.clock.seconds
            wait_ms = running.poll(ticks_ms())
            if seconds != running.clock.seconds:
                loop_us[0] = ticks_diff(ticks_us(), began_us)
                if not seconds & 3:
                    gc.collect()  # now that the steps are queued, and not in the middle of an update
            spent_us = ticks_diff(ticks_us(), began_us)
            loop_us[1] = max(loop_us[1], spent_us)
            wait_ms = max(wait_ms - spent_us // 1000, _SOONEST_MS)
            # Only a whole poll feeds the watchdog, so an exception that keeps coming ends in a reset.
            if _watchdog:
                _watchdog.feed()
    except KeyboardInterrupt:
        pass  # meant for the prompt; the next poll picks up what this one left
    except Exception as error:
        running.trip("crash")
        problem, wait_ms = repr(error), 100
    # Periodic, so that a call lost from a full queue is made again.
    timer.init(period=wait_ms, callback=_poll)
