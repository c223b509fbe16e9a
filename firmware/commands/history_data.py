"""The history as data. Its entries come one at a time: a full one would take 10 KB of heap."""

from struct import calcsize, unpack_from

from loading import TYPE_CHECKING, unload
from storage.history import DAY, EVENT, EVENTS_END, RMS_COUNTS_PER_DEG
from timekeeping.dates import DAY_S, to_iso

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

    from tracker import Tracker

    Entries = dict[str, Iterable[list[Any]]]

unload(__name__)


def _records(layout: str, data: bytearray) -> "Iterator[tuple[Any, ...]]":
    return (unpack_from(layout, data, at) for at in range(0, len(data), calcsize(layout)))


def read(tracker: "Tracker") -> "Entries":
    """Events as [utc, code, detail]; days as [date, tracked_min, sensed_min, rms_deg]. Oldest first."""
    stored = tracker.history.data
    events, days = _records(EVENT, stored[:EVENTS_END]), _records(DAY, stored[EVENTS_END:])
    return {
        "events": ([to_iso(s), code.rstrip(b"\0").decode(), detail] for s, code, detail in events if code[0]),
        "days": (
            [str(to_iso(day * DAY_S))[:10], tracked, sensed, rms / RMS_COUNTS_PER_DEG]
            for day, tracked, sensed, rms in days
            if day
        ),
    }
