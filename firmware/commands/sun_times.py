"""Today's sunrise and sunset, for the status. Working them out takes a Pico 0.1 s, and much heap."""

from loading import TYPE_CHECKING, unload
from timekeeping.dates import DAY_S, to_iso, to_utc

if TYPE_CHECKING:
    from collections.abc import Sequence

    from tracker import Tracker

    Times = Sequence[str | None]

unload(__name__)

_known: "tuple[int, Times]" = 0, ()  # the last day that was asked about, and its answer


def rise_and_set(tracker: "Tracker") -> "Times":
    """As ISO 8601. Each is None if it does not happen today, or the time is not known."""
    global _known
    if not (tracker.clock.utc and tracker.sun):
        return None, None
    midnight_s = tracker.history.today() * DAY_S
    if _known[0] != midnight_s:
        events = tracker.sun.events(to_utc(midnight_s)[:3])
        times = [None if s is None else to_iso(midnight_s + round(s)) for s in (events.rise_s, events.set_s)]
        _known = midnight_s, times
    return _known[1]
