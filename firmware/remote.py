"""What the `soltracker` command asks of a running board. Each answer is one line of JSON."""

import json
from binascii import hexlify, unhexlify

import app
from port import borrow

if False:  # for the type checker; costs nothing on the board
    from typing import Any

    from tracker import Tracker


def _calibration(tracker: "Tracker") -> dict:
    memory = borrow("memory")
    return {"format": memory.STATE_VERSION, "hex": hexlify(memory.calibration(tracker)).decode()}


def _adopt(tracker: "Tracker", text: str) -> bool:
    memory, data = borrow("memory"), unhexlify(text)
    if not tracker.sun:
        tracker.memory["foreign"] = data  # it holds the site, which the next start takes from it
    elif not memory.adopt(tracker, data):
        return False
    elif tracker.feedback:
        tracker.feedback.rest(None)
    return tracker.save()


def ask(what: str, *arguments: "Any") -> None:
    """Print {"answer": ...} or {"problem": ...}."""
    try:
        if not app.tracker:
            raise ValueError(app.problem)
        if what in ("status", "sample", "history"):
            answer = getattr(borrow("snapshot"), what)(app.tracker, *arguments)
        else:
            function = {"calibration": _calibration, "adopt": _adopt}.get(what) or getattr(
                borrow("commands"), what
            )
            answer = borrow("dispatch").exclusively(function, app.tracker, *arguments)
        print(json.dumps({"answer": answer}))
    except ValueError as error:
        print(json.dumps({"problem": str(error)}))
