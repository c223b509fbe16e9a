"""Shows on two pins whether the mount is on the Sun, and whether it has a fault."""

import codes
from commands import fault_list
from loading import TYPE_CHECKING, unload
from system.service import Service

if TYPE_CHECKING:
    from machine import Pin

    from tracker import Tracker

unload(__name__)


class Output:
    """A pin that is at `off_level` while it is inactive."""

    def __init__(self, pin: "Pin", off_level: bool) -> None:
        self._pin, self._off_level = pin, off_level

    def show(self, is_active: bool) -> None:
        """Set the pin."""
        self._pin.value(self._off_level != is_active)


class Outputs(Service):
    """Either pin may be None."""

    def __init__(self, on_sun: "Output | None", fault: "Output | None") -> None:
        self._on_sun, self._fault = on_sun, fault
        self._beats, self._state = 0, codes.WAITING

    def take_turn(self, tracker: "Tracker", _free_ms: int) -> bool:
        """Set both pins. The faults are gathered only once a second, and when the state changes."""
        if self._on_sun:
            self._on_sun.show(tracker.is_on_sun())
        if self._fault and (self._beats != tracker.beats or self._state != tracker.state):
            self._beats, self._state = tracker.beats, tracker.state
            has_no_time = tracker.state == codes.WAITING and not tracker.clock.utc
            self._fault.show(has_no_time or tracker.state == codes.FAULT or bool(fault_list.faults(tracker)))
        return False

    def halt(self) -> None:
        """A halted tracker is off the Sun, and counts as a fault."""
        if self._on_sun:
            self._on_sun.show(False)
        if self._fault:
            self._fault.show(True)
