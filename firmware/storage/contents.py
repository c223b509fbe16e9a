"""Carries the state and the history between the store's medium and the parts that they belong to."""

from binascii import crc32

import codes
from features import WITH_CELL, WITH_USER_CODE
from loading import TYPE_CHECKING, unload
from storage import layout, records
from storage.history import HISTORY_VERSION, LATEST_HISTORY_VERSION
from timekeeping.dates import DAY_S

if TYPE_CHECKING:
    from storage.calibration import Calibration
    from storage.history import History
    from storage.medium import Medium
    from timekeeping.clock import Clock

unload(__name__)

# A Black Pill without a flash chip has no code for the latest versions, and leaves them alone.
_HISTORY_KNOWN = LATEST_HISTORY_VERSION if WITH_USER_CODE else HISTORY_VERSION
_STATE_KNOWN = layout.known_version()


def load(medium: "Medium", clock: "Clock", history: "History", calibration: "Calibration") -> str:
    """Returns the mode. If it raises OSError, it has changed nothing."""
    events = records.load(medium, records.HISTORY_RECORD, _HISTORY_KNOWN)
    state = records.load(medium, records.STATE_RECORD, _STATE_KNOWN, layout.migrated)
    if events:
        history.restore(events)
    if not state:
        return codes.AUTO
    earliest_valid_s, mode, confirmed_s, stored = layout.unpack_state(state)
    clock.restore(earliest_valid_s)
    calibration.set_confirmed(confirmed_s)
    if stored and not layout.apply_calibration(calibration, stored):
        _, _, _, aligned, _ = layout.read_label(stored)
        if aligned or not calibration.site_deg:
            calibration.keep_foreign(stored)
        if aligned and calibration.site_deg:
            history.note("other_rig")
    return mode


def save(
    medium: "Medium",
    earliest_valid_s: int,
    mode: str,
    history: "History",
    calibration: "Calibration",
    saved_checksum: "int | None",
) -> int:
    """Write the state unless it has this checksum, and the history if it changed. Returns its new one."""
    if calibration.mount.aligned:
        calibration.keep_foreign(b"")
    foreign, confirmed_s = calibration.foreign, calibration.confirmed_s
    pieces: list[records.Piece] = [foreign] if foreign else layout.calibration_pieces(calibration)
    # The passing of time alone is worth one write a day.
    checksum = crc32(layout.pack_head(earliest_valid_s // DAY_S, mode, confirmed_s // DAY_S))
    for piece in pieces:
        checksum = crc32(piece, checksum)
    if checksum != saved_checksum:
        head = layout.pack_head(earliest_valid_s, mode, confirmed_s)
        version = (
            layout.STATE_VERSION + layout.later_versions(pieces) if WITH_USER_CODE else layout.STATE_VERSION
        )
        records.save(medium, records.STATE_RECORD, version, head, *pieces, latest=_STATE_KNOWN)
    if history.changed:
        if WITH_CELL and history.energy:
            records.save(
                medium, records.HISTORY_RECORD, _HISTORY_KNOWN, history.data, history.energy.snapshot()
            )
        else:
            records.save(medium, records.HISTORY_RECORD, HISTORY_VERSION, history.data, latest=_HISTORY_KNOWN)
        history.mark_saved()
    return checksum
