"""The history as data. Its entries come one at a time: a full one would take 10 KB of heap."""

from struct import calcsize, unpack_from

from features import WITH_CELL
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


def _date(day: int) -> str:
    return str(to_iso(day * DAY_S))[:10]


def read(tracker: "Tracker") -> "Entries":
    """Events as [utc, code, detail]; days as [date, tracked_min, sensed_min, rms_deg]. Oldest first.

    With a meter there is also the energy of the last days, as [date, energy_wh].
    """
    stored = tracker.history.data
    events, days = _records(EVENT, stored[:EVENTS_END]), _records(DAY, stored[EVENTS_END:])
    entries: Entries = {
        "events": ([to_iso(s), code.rstrip(b"\0").decode(), detail] for s, code, detail in events if code[0]),
        "days": (
            [_date(day), tracked, sensed, rms / RMS_COUNTS_PER_DEG]
            for day, tracked, sensed, rms in days
            if day
        ),
    }
    if WITH_CELL and tracker.history.energy:
        past_wh = tracker.history.energy.past_wh
        last_days = _records(DAY, stored[-len(past_wh) * calcsize(DAY) :])
        entries["energy"] = (
            [_date(day[0]), energy_wh] for day, energy_wh in zip(last_days, past_wh) if day[0]
        )
    return entries
