"""`soltracker log --mqtt`: a row for each status that one tracker publishes."""

import math
import sys
import time
from collections.abc import Iterator
from pathlib import Path

from soltracker.commands import field, telemetry
from soltracker.commands.broker import Broker, Message, as_status
from soltracker.errors import UserError

_RETRY_S = 5


def choose(broker: Broker, name: str | None) -> str:
    """The tracker of that name, or else the broker's only one."""
    names = list(field.gather(broker))
    known = field.printable(", ".join(names))
    if not names:
        raise UserError(f"no tracker has reported to the broker at {broker.place}")
    if name is None and len(names) > 1:
        raise UserError(f"this broker has several trackers: choose one of {known} with --name")
    chosen = next((each for each in names if name is None or each.lower() == name.lower()), None)
    if chosen is None:
        raise UserError(f"this broker has no tracker {name}, only {known}")
    return chosen


def _messages(broker: Broker, topic: str, end_s: float) -> Iterator[Message]:
    """Through any restart of the broker."""
    is_lost = False
    while time.monotonic() < end_s:
        try:
            for heard in broker.listen([topic]):
                is_lost = False
                yield from heard
                if time.monotonic() >= end_s:
                    return
        except UserError:
            pass  # it answered at the start, so this may pass
        if not is_lost:
            print(
                f"soltracker: warning: lost the broker at {broker.place}, and will go on trying",
                file=sys.stderr,
            )
        is_lost = True
        time.sleep(max(min(_RETRY_S, end_s - time.monotonic()), 0))


def record(broker: Broker, name: str, path: Path, seconds: int | None) -> None:
    """Append to a log. A retained status is left out, since it may be old, or be in the log already."""

    def rows() -> Iterator[telemetry.Row]:
        has_warned = False
        for message in _messages(
            broker, f"soltracker/{name}/status", time.monotonic() + (seconds or math.inf)
        ):
            try:
                if not message.is_retained:
                    yield telemetry.row_of(as_status(message.payload))
            except ValueError:
                if not has_warned:
                    print("soltracker: warning: left out a message that is no status", file=sys.stderr)
                has_warned = True

    telemetry.write(path, rows(), append=True)
