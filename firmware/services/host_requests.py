"""What the `soltracker` command asks of a running board. Each answer is one line of JSON."""

import json
import sys
from binascii import hexlify, unhexlify

from features import WITH_USER_CODE
from loading import TYPE_CHECKING, unload
from system import runner

if TYPE_CHECKING:
    from tracker import Tracker

unload(__name__)


def _calibration(tracker: "Tracker") -> object:
    from storage import layout

    pieces = layout.calibration_pieces(tracker.calibration)
    return {
        "format": layout.CALIBRATION_VERSION + layout.later_versions(pieces)
        if WITH_USER_CODE
        else layout.CALIBRATION_VERSION,
        "hex": "".join([hexlify(bytes(piece)).decode() for piece in pieces]),
    }


def _adopt(tracker: "Tracker", stored: bytes) -> bool:
    """Take up a backup's calibration. False if it is another rig's, or could not be stored."""
    from storage import layout

    if not tracker.sun:
        tracker.calibration.keep_foreign(stored)  # it holds the site, which the next start takes from it
    elif layout.apply_calibration(tracker.calibration, stored):
        tracker.rest_correctors(None)
    else:
        return False
    tracker.calibration.set_confirmed(0)  # that was by another clock
    del layout  # or save() would hold a second copy
    return tracker.save()


def _answer(tracker: "Tracker", what: str, text: str) -> object:
    if what == "calibration":
        return runner.exclusively(_calibration, tracker)
    if what == "adopt":
        return runner.exclusively(_adopt, tracker, unhexlify(text))
    from api import call

    if what == "history":
        return {key: list(entries) for key, entries in call("events").items()}
    if what == "set_time":
        return call(what, text)
    if what in ("status", "sample"):
        return call(what)
    raise ValueError("this firmware does not know the request %s" % what)


def ask(what: str, text: str = "") -> None:
    """Print {"answer": ...} or {"problem": ...}."""
    try:
        if not runner.tracker:
            raise ValueError(runner.problem)
        if what in ("status", "sample", "history"):
            reply = {"answer": runner.sharing_heap(_answer, runner.tracker, what, text)}
        else:
            reply = {"answer": _answer(runner.tracker, what, text)}
    except ValueError as error:
        reply = {"problem": str(error)}
    json.dump(reply, sys.stdout)  # as one text it would need a wide gap
    print()
