"""Runs the tracker from a timer, behind the REPL, under the watchdog. Nothing here ever prints."""

import gc
from time import ticks_ms, ticks_us

from port import const, ticks_diff

if False:  # for the type checker; costs nothing on the board
    from typing import Any

    from tracker import Tracker

_SOONEST_MS = const(5)

tracker: "Tracker | None" = None
problem = "not started"  # why there is no tracker, or the exception behind a crash
busy = False  # a command is changing the tracker, so the timer must keep out
loop_us = [0, 0]  # the last once-a-second update, and the longest call of any kind
_timer: "Any" = None
_watchdog: "Any" = None


def run(built: "Tracker", timer: "Any", watchdog: "Any") -> None:
    """Poll the tracker from now on. `watchdog` may be None."""
    global tracker, problem, _timer, _watchdog
    tracker, problem, _timer, _watchdog = built, "", timer, watchdog
    timer.init(period=_SOONEST_MS, callback=_poll)


def halt() -> bool:
    """Stop, switch the motors off and save; True if saved. A watchdog then resets the board unless fed."""
    global tracker, problem
    if not tracker:
        return False
    stopped, tracker, problem = tracker, None, "The tracker is halted. Reset the board to start it."
    _timer.deinit()
    stopped.motors.abort()
    return stopped.save()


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
