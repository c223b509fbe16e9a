"""Runs the tracker from a timer, behind the REPL, under the watchdog. Nothing here ever prints."""

import gc
from time import sleep_ms, ticks_ms, ticks_us

import micropython

from features import WITH_CELL, WITH_SENSOR, WITH_USER_CODE
from loading import TYPE_CHECKING
from timekeeping.ticks import ticks_diff
from tracker import BUSY_POLL_MS

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any, TypeVar

    from machine import WDT, Timer

    from system.hardware import Hardware
    from system.service import Service
    from tracker import Tracker

    Result = TypeVar("Result")

# Who is giving a command. commands/control.py says what each may do.
PERSON = 0  # by a REPL command, or the `soltracker` command
REMOTE = 1  # over the network
SCRIPT = 2  # through api.py, from the prompt
USER_CODE = 3  # user.py, and the functions given to api.on()

_SOONEST_MS = 5
_AFTER_CRASH_MS = 100
_COLLECT_EVERY_S = 3  # before a heliostat's garbage sets off a collection within an update
_CTRL_C = 3
_TRIES = 8
_BETWEEN_TRIES_MS = 500  # the loop's objects, which split the heap's gaps, move with each update

tracker: "Tracker | None" = None
problem = "not started"  # why there is no tracker
crash: "Exception | None" = None  # the last one to come out of the loop
update_us = longest_us = 0  # the last once-a-second update, and the longest call of any kind
pardons = 0  # while a command has part of the heap and the stack, so many polls may run out, and try again
busy = False  # a command or a service is changing the tracker, so the timers must keep out
if WITH_USER_CODE:
    services: "list[Service]" = []
    user_code: "Any" = None  # the service among those that runs it
    caller = SCRIPT
    stopped_by = PERSON  # who last set the manual mode. After a reset, that is not known

# These come with the tracker.
hardware: "Hardware"
_timer: "Timer"
_watchdog: "WDT | None"


class Refused(ValueError):
    """A command was not carried out, and nothing has changed. Its text says why."""


def run(built: "Tracker", wired: "Hardware", timer: "Timer", watchdog: "WDT | None") -> None:
    """Poll the tracker from now on."""
    global tracker, hardware, problem, _timer, _watchdog
    tracker, hardware, problem, _timer, _watchdog = built, wired, "", timer, watchdog
    timer.init(period=_SOONEST_MS, callback=_poll)


def give_up(why: str) -> None:
    """There will be no tracker until the next reset."""
    global tracker, problem
    tracker, problem = None, why


def halt() -> bool:
    """Stop, switch the motors off and save; True if saved. A watchdog then resets the board unless fed."""
    stopped = tracker
    if not stopped:
        return False
    give_up("The tracker is halted. Reset the board to start it.")
    _timer.deinit()
    stopped.motors.abort()
    stopped.hold()
    if WITH_USER_CODE:
        for service in services:
            service.halt()
    return stopped.save()


def add_service(service: "Service", served: "Tracker") -> None:
    """Give it a turn after each poll."""
    services.append(service)
    served.announce_changes()


def add_user_code(service: "Service", served: "Tracker") -> None:
    """As add_service(), for the one that api.on() has to find again."""
    global user_code
    user_code = service
    add_service(service, served)


def call_as(who: int, function: "Callable[..., Result]", *arguments: object, **keywords: object) -> "Result":
    """Call something whose commands count as this caller's."""
    global caller
    before, caller = caller, who
    try:
        return function(*arguments, **keywords)
    finally:
        caller = before


def claim_stop() -> None:
    """The present caller has set the manual mode."""
    global stopped_by
    stopped_by = caller


def in_timer(who: int, function: "Callable[..., Result]", *arguments: object) -> "Result":
    """As call_as(), from a timer's callback. The loop cannot break in there, and Ctrl-C is the prompt's."""
    global busy
    try:
        busy = True
        return call_as(who, function, *arguments)
    finally:
        busy = False


def need_prompt() -> None:
    """Refuse something that waits, if it was called from a timer."""
    if busy:
        raise Refused("this waits, so a function that was given to on() cannot call it")


def exclusively(function: "Callable[..., Result]", *arguments: object, **keywords: object) -> "Result":
    """Call something short with the timer and Ctrl-C kept out."""
    global busy
    if busy:
        return function(*arguments, **keywords)
    try:
        micropython.kbd_intr(-1)
        busy = True
        return function(*arguments, **keywords)
    finally:
        busy = False
        micropython.kbd_intr(_CTRL_C)


def sharing_heap(function: "Callable[..., Result]", *arguments: object) -> "Result":
    """Call something harmless to repeat, beside the loop. Whichever of the two finds no heap tries again."""
    global pardons
    if busy or pardons:  # the loop is kept out, or an outer call does the trying
        return function(*arguments)
    try:
        pardons = _TRIES
        for _ in range(_TRIES):
            try:
                return function(*arguments)
            except MemoryError:
                sleep_ms(_BETWEEN_TRIES_MS)
        if WITH_SENSOR and tracker and tracker.feedback:
            tracker.feedback.make_room()  # as a last resort, since that costs it a reading
        if WITH_CELL and tracker and tracker.cell:
            tracker.cell.rest(None)  # or a scan
        return function(*arguments)
    finally:
        pardons = 0


def _serve(running: "Tracker", free_ms: int) -> int:
    """Give each service its turn. Returns the milliseconds until the next poll."""
    began_ms, wait_ms = ticks_ms(), free_ms
    for service in services:
        if in_timer(USER_CODE, service.take_turn, running, free_ms):
            wait_ms = min(wait_ms, BUSY_POLL_MS)
    return max(wait_ms - ticks_diff(ticks_ms(), began_ms), _SOONEST_MS)


def _free_heap() -> bool:
    """The loop has run out of it. True if a service has given some back."""
    for service in services:  # noqa: SIM110 - a generator would need heap
        if service.give_up_heap():
            return True
    return False


def _poll(timer: "Timer") -> None:
    global crash, pardons, update_us, longest_us
    running, wait_ms = tracker, _SOONEST_MS
    if not running:
        return
    try:
        if not busy:
            began_us, seconds = ticks_us(), running.clock.seconds
            wait_ms = running.poll(ticks_ms())
            if seconds != running.clock.seconds:
                update_us = ticks_diff(ticks_us(), began_us)
                if not seconds % _COLLECT_EVERY_S:
                    gc.collect()  # now that the steps are queued, and not in the middle of an update
            spent_us = ticks_diff(ticks_us(), began_us)
            longest_us = max(longest_us, spent_us)
            wait_ms = max(wait_ms - spent_us // 1000, _SOONEST_MS)
            # Only a whole poll feeds the watchdog, so an exception that keeps coming ends in a reset.
            if _watchdog:
                _watchdog.feed()
            if WITH_USER_CODE and services:
                wait_ms = _serve(running, wait_ms)
    except KeyboardInterrupt:
        pass  # meant for the prompt; the next poll picks up what this one left
    except Exception as error:
        wait_ms = _AFTER_CRASH_MS
        if pardons and isinstance(error, (MemoryError, RuntimeError)):  # the second is for the stack
            pardons -= 1
        elif WITH_USER_CODE and caller == USER_CODE and isinstance(error, (RuntimeError, ImportError)):
            pass  # the imports of user.py have the stack. If that lasts, the watchdog ends it
        elif not (WITH_USER_CODE and isinstance(error, MemoryError) and _free_heap()):
            crash = error
            running.crashed()
    # Periodic, so that a call lost from a full queue is made again.
    timer.init(period=wait_ms, callback=_poll)
