"""A log in the board's own flash, for a roof with no computer."""

from loading import TYPE_CHECKING, unload
from ports import boards

if TYPE_CHECKING:
    from features import Need, Settings
    from tracker import Tracker

unload(__name__)

SETTINGS = """[log]
enabled false flag"""


def check(settings: "Settings", _given: "Settings", need: "Need") -> None:
    """Its section stays in the checked settings only if it is enabled."""
    if settings["log"]["enabled"]:
        problem = "needs a Pico: a power cut in a write could erase an STM32's program"
        need(boards.has_safe_flash(settings["board"]), "log.enabled", problem)
    else:
        del settings["log"]


def build(tracker: "Tracker") -> None:
    """It writes nothing in its first minutes, so resets in quick succession cost no wear."""
    from drivers.ring_files import RingFiles
    from services.minute_log import MinuteLog
    from system import runner

    runner.add_service(MinuteLog(RingFiles()), tracker)
