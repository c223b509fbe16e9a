"""An exception in one line, with the place in the source where it was raised."""

import io
import sys

from features import WITH_USER_CODE
from loading import joined_files, unload

unload(__name__)

# Where the standard build has joined files, their list stands for the name: "a.py b.py@90" says that line 95
# is line 5 of b.py. The core's list is in `joined_files`.
_CORE = "tracker_core"
_USERS_FILE = "user.py"


def _place(frame: str) -> str:
    """From a traceback's line, such as: File "axis.py", line 42, in move_to"""
    place, _, function = frame.partition(", in ")  # a SyntaxError has no function
    filename, number = place.split('"')[1], int(place.split()[-1])
    if function.endswith(".py"):  # the compact build has the file in the function's place
        return " at %s, line %d" % (function, number)
    for entry in (joined_files if filename == _CORE else filename).split():
        name, _, start = entry.partition("@")
        if int(start or 0) < number:
            place = " at %s, line %d" % (name, number - int(start or 0))
    return place


def brief(error: BaseException) -> str:
    """Such as: KeyError('x',) at axis.py, line 42. The place is the innermost, or that in user.py."""
    place = ""
    if hasattr(sys, "print_exception"):  # CPython has none
        text = io.StringIO()
        sys.print_exception(error, text)
        for line in text.getvalue().split("\n"):
            is_beneath_user = WITH_USER_CODE and _USERS_FILE in place and _USERS_FILE not in line
            if line.startswith('  File "') and not is_beneath_user:
                place = _place(line)
    return repr(error) + place
