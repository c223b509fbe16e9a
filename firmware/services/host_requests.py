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

_PRINTED_BYTES = 32


def _calibration(tracker: "Tracker") -> "tuple[int, list[bytes]]":
    """Its version, and a copy of its pieces."""
    from storage import layout

    pieces, version = layout.calibration_pieces(tracker.calibration), layout.CALIBRATION_VERSION
    if WITH_USER_CODE:
        version += layout.later_versions(pieces)
    return version, [bytes(piece) for piece in pieces]


def _print_calibration(version: int, pieces: "list[bytes]") -> None:
    """A little at a time, since a busy heap may have no gap for all of its digits."""
    print('{"answer": {"format": %d, "hex": "' % version, end="")
    for piece in pieces:
        for start in range(0, len(piece), _PRINTED_BYTES):
            print(hexlify(piece[start : start + _PRINTED_BYTES]).decode(), end="")
    print('"}}')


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
        if what == "calibration":
            _print_calibration(*runner.exclusively(_calibration, runner.tracker))
            return
        if what in ("status", "sample", "history"):
            reply = {"answer": runner.sharing_heap(_answer, runner.tracker, what, text)}
        else:
            reply = {"answer": _answer(runner.tracker, what, text)}
    except ValueError as error:
        reply = {"problem": str(error)}
    json.dump(reply, sys.stdout)  # as one text it would need a wide gap
    print()
