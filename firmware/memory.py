"""What a tracker keeps across a reset, and its layout. In RAM only while loading or saving.

`tracker.memory` is a dictionary: "medium", "site_deg", the checksums "rig" and "sensor" of the settings
that calibration depends on, and what this module adds to it.
"""

from array import array
from binascii import crc32
from struct import calcsize, pack, unpack_from

from port import borrow

if False:  # for the type checker; costs nothing on the board
    from typing import Any

    from tracker import Tracker

STATE_VERSION = 1
HISTORY_VERSION = 1
_STATE, _HISTORY = 0, 1
_MODES = ("auto", "manual", "stow")
_HEAD = "<IB"  # the clock's floor, mode
# Site in 0.00001 deg, rig and sensor checksums, flags, number of terms. Then come floats: backlash of
# both axes, four gains, four dark levels, the terms and the fit's cells.
_CALIBRATION = "<iiIIBB"
_ALIGNED, _MEASURED = 1, 2
_SAME_SITE = 1000


def stored_site_deg(medium: "Any") -> "tuple[float, float] | None":
    """The site of the last save, for a tracker that takes it from GPS."""
    store = borrow("store")
    try:
        payload = store.load(medium, _STATE, STATE_VERSION)
    except (OSError, store.NewerFormat):
        return None
    if not payload or len(payload) == calcsize(_HEAD):
        return None
    latitude, longitude = unpack_from("<ii", payload, calcsize(_HEAD))
    return latitude / 100000, longitude / 100000


def calibration(tracker: "Tracker") -> bytes:
    """All that has been learned, with the settings that it holds for."""
    memory, mount, feedback = tracker.memory, tracker.mount, tracker.feedback
    if not memory["site_deg"]:
        return b""
    latitude, longitude = (round(angle * 100000) for angle in memory["site_deg"])
    gains = feedback and feedback.gains
    flags = (_ALIGNED if mount.aligned else 0) | (_MEASURED if gains else 0)
    values = [tracker.motors.axes[0].backlash_deg, tracker.motors.axes[-1].backlash_deg]
    values += list(gains or (0, 0, 0, 0)) + (feedback.sensor.dark + [0] * 4 if feedback else [0] * 4)[:4]
    head = pack(_CALIBRATION, latitude, longitude, memory["rig"], memory["sensor"], flags, mount.fit.size)
    return head + bytes(array("f", values)) + bytes(mount.terms_deg) + bytes(mount.fit.cells)


def adopt(tracker: "Tracker", data: bytes) -> bool:
    """Apply a calibration, unless it was learned for another site or rig."""
    memory, mount, feedback = tracker.memory, tracker.mount, tracker.feedback
    start, size = calcsize(_CALIBRATION), mount.fit.size
    if len(data) != start + 4 * (10 + size * (size + 2)) or not memory["site_deg"]:
        return False
    latitude, longitude, rig, sensor, flags, _ = unpack_from(_CALIBRATION, data)
    site_deg = memory["site_deg"]
    moved = max(abs(latitude - site_deg[0] * 100000), abs(longitude - site_deg[1] * 100000))
    if rig != memory["rig"] or moved > _SAME_SITE:
        return False
    values = array("f", data[start:])
    if flags & _ALIGNED:
        mount.set_terms(values[10 : 10 + size])
        mount.fit.cells = values[10 + size :]
        mount.aligned, mount.sightings, mount.correction_deg = True, [], (0.0, 0.0)
    if flags & _MEASURED:
        for axis, backlash_deg in zip(tracker.motors.axes, values):
            axis.set_backlash(backlash_deg)
    if feedback and sensor == memory["sensor"]:
        feedback.sensor.dark = [round(level) for level in values[6 : 6 + len(feedback.sensor.dark)]]
        if flags & _MEASURED:
            feedback.gains = values[2], values[3], values[4], values[5]
    return True


def load(tracker: "Tracker") -> None:
    """Restore what was saved. What cannot be read is never overwritten."""
    memory, store = tracker.memory, borrow("store")
    if not memory["medium"]:
        return
    try:
        history = store.load(memory["medium"], _HISTORY, HISTORY_VERSION)
        if history:
            tracker.history.data[:] = history
        state = store.load(memory["medium"], _STATE, STATE_VERSION)
    except (OSError, store.NewerFormat) as error:
        memory["medium"] = None
        memory["trouble"] = "no_store" if isinstance(error, OSError) else "newer"
        tracker.note(memory["trouble"])
        return
    if state:
        tracker.clock.floor_s, mode = unpack_from(_HEAD, state)
        tracker.mode = _MODES[mode]
        learned = state[calcsize(_HEAD) :]
        if learned and not adopt(tracker, learned) and unpack_from(_CALIBRATION, learned)[4] & _ALIGNED:
            # Kept until a new one is learned, so that undoing a slip in the settings brings it back.
            memory["foreign"] = learned
            tracker.note("other_rig")


def save(tracker: "Tracker") -> bool:
    """Write the state and the history, each if it changed. False if they are not safe."""
    memory, history, store = tracker.memory, tracker.history, borrow("store")
    if not memory["medium"]:
        return False
    if tracker.mount.aligned:
        memory.pop("foreign", None)
    learned = memory.get("foreign") or calibration(tracker)
    floor_s, mode = tracker.clock.floor_s, _MODES.index(tracker.mode)
    # The passing of time alone is worth one write a day.
    mark = crc32(pack(_HEAD, floor_s // 86400, mode) + learned)
    try:
        if mark != memory.get("mark"):
            store.save(memory["medium"], _STATE, STATE_VERSION, pack(_HEAD, floor_s, mode) + learned)
            memory["mark"] = mark
        if history.changed:
            store.save(memory["medium"], _HISTORY, HISTORY_VERSION, bytes(history.data))
            history.changed = False
    except (OSError, store.NewerFormat):
        if "trouble" not in memory:
            tracker.note("no_store")
        memory["trouble"] = "no_store"
        return False
    memory.pop("trouble", None)
    return True
