"""The bytes of the state record: a head, and then the calibration if the site is known."""

from array import array
from struct import pack, unpack_from

import codes
from features import WITH_ROW, WITH_SENSOR, WITH_USER_CODE
from loading import TYPE_CHECKING, unload
from pointing.gears import WAVE_TERMS
from pointing.terms import WHEEL_TERMS
from timekeeping.site import SAME_SITE_DEG, distance_deg

if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence

    from storage.calibration import Calibration
    from storage.records import Piece
    from timekeeping.site import Site

unload(__name__)

STATE_VERSION = 3
CALIBRATION_VERSION = 2  # of that part alone, as a backup has it
# The two later versions of each add supplement.py's floats. They are written only if there are any.
# So an earlier release can still read the record of a rig that has none.
LATEST_STATE_VERSION = 5
_MODES = (codes.AUTO, codes.MANUAL, codes.STOW)
_HEAD = "<IBI"  # the clock's earliest valid time, the mode, and when the Sun last confirmed the model
_HEAD_BYTES = 9

_LABEL = "<iiIIBB"  # latitude, longitude, the mount's and the sensor's checksum, flags, number of terms
_LABEL_BYTES = 18
_COUNTS_PER_DEG = 100000
_ALIGNED = 1
_MEASURED = 2
_VERSION_2 = 4
_SUPPLEMENTED = 8
_HAS_TARGETS = 16
_FLAGS_AT = 16

# After the label come floats: two backlashes, four gains, four dark levels, two switches' scatters, the
# model's misfit and the clearest light. Then, for each of two axes, its worm's terms and their fit's cells.
# Then come the mount's terms and cells.
_GAINS_AT = 2
_DARK_AT = 6
_SCATTERS_AT = 10
_MISFIT_AT = 12
_PEAK_AT = 13
_FIRST_FLOATS = 14
_WORM_CELLS = 14
_GEAR_FLOATS = _FIRST_FLOATS - _SCATTERS_AT + 2 * (WAVE_TERMS + _WORM_CELLS)
_LEAST_SUPPLEMENT = 14
_FLOAT_BYTES = 4


def known_version() -> int:
    """The latest state that this board can read. A Black Pill without a flash chip has no supplement.py."""
    return LATEST_STATE_VERSION if WITH_USER_CODE else STATE_VERSION


def pack_head(earliest_valid_s: int, mode: str, confirmed_s: int) -> bytes:
    """What comes before the calibration."""
    return pack(_HEAD, earliest_valid_s, _MODES.index(mode), confirmed_s)


def unpack_state(state: bytes) -> "tuple[int, str, int, bytes]":
    """What pack_head() was given, and the calibration."""
    earliest_valid_s, mode, confirmed_s = unpack_from(_HEAD, state)
    return earliest_valid_s, _MODES[mode], confirmed_s, state[_HEAD_BYTES:]


def migrated(version: int, state: bytes) -> bytes:
    """A record of an earlier version, as it would be now."""
    from storage import migration

    return migration.state(version, state)


def read_label(calibration: bytes) -> "tuple[Site, int, int, bool, bool]":
    """Its site, its two checksums, and whether it holds an aligned mount and a measured sensor."""
    latitude, longitude, mount_checksum, sensor_checksum, flags, _ = unpack_from(_LABEL, calibration)
    site_deg = latitude / _COUNTS_PER_DEG, longitude / _COUNTS_PER_DEG
    return site_deg, mount_checksum, sensor_checksum, bool(flags & _ALIGNED), bool(flags & _MEASURED)


def site_of(state: bytes) -> "Site | None":
    """The site in a whole record, if it has one."""
    if len(state) == _HEAD_BYTES:
        return None
    site_deg, _, _, _, _ = read_label(state[_HEAD_BYTES : _HEAD_BYTES + _LABEL_BYTES])
    return site_deg


def later_versions(pieces: "Sequence[Piece]") -> int:
    """What to add to CALIBRATION_VERSION and STATE_VERSION for this calibration."""
    flags = int(pieces[0][_FLAGS_AT]) if pieces else 0
    return 2 if flags & _HAS_TARGETS else 1 if flags & _SUPPLEMENTED else 0


def calibration_pieces(calibration: "Calibration") -> "list[Piece]":
    """All that has been learned, labelled with what it holds for. The large ones are no copies."""
    mount, parts = calibration.mount, calibration.parts
    first, last = calibration.axes[0], calibration.axes[-1]
    if not calibration.site_deg:
        return []
    latitude, longitude = (round(angle_deg * _COUNTS_PER_DEG) for angle_deg in calibration.site_deg)
    gains = parts.sensor_model.gains if WITH_SENSOR and parts else None
    flags = _VERSION_2 | (_ALIGNED if mount.aligned else 0) | (_MEASURED if gains else 0)
    if WITH_USER_CODE:
        from storage import supplement

        more, has_targets = supplement.floats(calibration)
        flags |= (_SUPPLEMENTED if more else 0) | (_HAS_TARGETS if has_targets else 0)
    values = [first.position.backlash_deg, last.position.backlash_deg]
    values.extend(gains or (0, 0, 0, 0))
    values.extend(parts.sensor.dark if WITH_SENSOR and parts else ())
    values.extend([0] * (_SCATTERS_AT - len(values)))
    values += first.scatter_deg, last.scatter_deg
    values += (parts.learner.misfit_deg, parts.gate.peak) if WITH_SENSOR and parts else (0, 0)
    checksums = calibration.mount_checksum, calibration.sensor_checksum
    pieces: list[Piece] = [
        pack(_LABEL, latitude, longitude, *checksums, flags, mount.fit.size),
        array("f", values),
    ]
    for i in (0, -1):
        pieces.append(calibration.axes[i].position.worm_deg)
        pieces.append(
            parts.learner.worm_fits[i].cells if WITH_SENSOR and parts else bytes(_FLOAT_BYTES * _WORM_CELLS)
        )
    pieces += mount.terms_deg, mount.fit.cells
    if WITH_USER_CODE and more:
        pieces.append(array("f", more))
    return pieces


def _floats_before_supplement(size: int) -> int:
    """For a mount with so many terms."""
    return _SCATTERS_AT + _GEAR_FLOATS + size * (size + 5) // 2


def _floats(stored: bytes, priors: "tuple[float, ...]") -> "Iterator[float] | None":
    """One at a time, since a busy heap may have no gap for all. None if they are not of such a mount."""
    size, count = len(priors), (len(stored) - _LABEL_BYTES) / _FLOAT_BYTES
    if stored[_FLAGS_AT] & _VERSION_2:
        places = range(_LABEL_BYTES, len(stored), _FLOAT_BYTES)
        count -= _floats_before_supplement(size)
        is_supplemented = WITH_USER_CODE and stored[_FLAGS_AT] & _SUPPLEMENTED
        fits = count >= _LEAST_SUPPLEMENT if is_supplemented else not count
        return (unpack_from("<f", stored, at)[0] for at in places) if fits else None
    from storage import migration

    size -= WHEEL_TERMS
    fits = count == _SCATTERS_AT + size * (size + 2)
    return migration.floats(stored, size, _GEAR_FLOATS, priors) if fits else None


def _take(floats: "Iterator[float]", count: int) -> "list[float]":
    return [next(floats) for _ in range(count)]


def apply_calibration(calibration: "Calibration", stored: bytes) -> bool:
    """Hand a stored one to the rig's parts, unless it was learned for another site or mount."""
    mount, parts, rolled = calibration.mount, calibration.parts, calibration.rolled
    floats = len(stored) > _LABEL_BYTES and _floats(stored, mount.fit.priors)
    if not floats:
        return False
    site_deg, mount_checksum, sensor_checksum, aligned, measured = read_label(stored)
    roll_deg = WITH_ROW and rolled and mount_checksum == rolled[0] and rolled[1]
    if not (calibration.site_deg and (mount_checksum == calibration.mount_checksum or roll_deg)):
        return False
    if distance_deg(site_deg, calibration.site_deg) > SAME_SITE_DEG:
        return False
    values = _take(floats, _FIRST_FLOATS)
    for i, axis in enumerate(calibration.axes):
        axis.set_scatter(values[_SCATTERS_AT + i])
        if measured:
            axis.position.set_backlash(values[i])
    if WITH_SENSOR and parts and sensor_checksum == calibration.sensor_checksum:
        parts.sensor.set_dark(values[_DARK_AT:_SCATTERS_AT])
        if measured:
            a, b, c, d = values[_GAINS_AT:_DARK_AT]
            parts.sensor_model.set_gains((a, b, c, d))
            parts.gate.set_peak(values[_PEAK_AT])
    if aligned:
        for i in (0, -1):
            calibration.axes[i].position.set_worm(_take(floats, WAVE_TERMS))
            cells = _take(floats, _WORM_CELLS)
            if WITH_SENSOR and parts and cells[0]:
                parts.learner.worm_fits[i].set_cells(iter(cells))
        mount.set_terms(_take(floats, mount.fit.size))
        mount.fit.set_cells(floats)
        if WITH_ROW and roll_deg:
            from storage import migration

            migration.unroll(mount, roll_deg)
        mount.set_aligned(None, [])
        if WITH_SENSOR and parts:
            parts.learner.set_misfit(values[_MISFIT_AT] or parts.learner.misfit_deg)
            parts.filter.clear()
    if WITH_USER_CODE:
        from storage import supplement

        start = _LABEL_BYTES + _FLOAT_BYTES * _floats_before_supplement(mount.fit.size)
        more = stored[start:] if stored[_FLAGS_AT] & _SUPPLEMENTED else b""
        is_same_sensor = sensor_checksum == calibration.sensor_checksum
        supplement.apply(calibration, more, bool(stored[_FLAGS_AT] & _HAS_TARGETS), is_same_sensor)
    return True
