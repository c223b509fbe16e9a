"""Locks on: centres the sensor, measures it and the backlash, and takes one sighting for the model.

Each step waits out the clouds, and is repeated until it agrees with itself. A place is always approached the
way that the Sun moves, so that the backlash does not matter until it is measured.
"""

from feedback.procedures.probe import Probe
from feedback.schedule import RECOUNT, SIGHT
from feedback.sensor_model import unmix
from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Generator

    from feedback.parts import Parts
    from feedback.procedures.probe import Reading
    from pointing.aim import Matrix
    from pointing.mount import Angles

    Slopes = tuple[complex, complex]  # the sensor's x and y for a degree right, and for one up

unload(__name__)

_LIT_PATIENCE_S = 900
_DARK_PATIENCE_S = 1200  # by then the Sun may have left a model that is not aligned
_PAUSE_S = 60  # after a failure, times the square of their number
_LONGEST_PAUSE_S = 3600
_RUN_UP_DEG = 1.2  # more than any backlash that goes unstated

# Centring. Sizes are of the reading, which is 0.5 to 1 at the rim of the field.
_CENTRED_SIZE = 0.2
_BETTER_SIZE = 0.01
_MOST_HALVINGS = 5
# A sensor with small cells reads the same over most of its field. Then the light itself shows the middle.
_FLAT_SIZE = 0.9
_MOST_SCANS = 3
_SCAN_STRIDES = 10  # either way, of a quarter of the field

_REACH_FIELDS = 0.15
_READINGS = 2
_AGREE_SHARE = 0.2
# A live sensor answers both moves, in different directions, and about as much as its field implies.
_LEAST_SQUARENESS = 0.2  # the gains' determinant over their sum of squares, which is 0.5 at best
_LEAST_RESPONSE = 0.02  # their determinant, for moves of one field

_BACKLASH_REACH_FIELDS = 0.25
_BACKLASH_RESOLUTIONS = 2  # within which the backlash and the light must hold from one try to the next
_SIGHTING_READINGS = 4
_SIGHTING_RESOLUTIONS = 3


class GaveUp(Exception):
    """The light did not last, or the sensor made no sense."""


def _read(
    probe: Probe, offset_deg: complex, count: int, run_up: bool = True
) -> "Generator[Angles, None, Reading]":
    """Go to an offset from the probe's place, and wait there for a reading in steady light."""
    if run_up:
        yield from probe.go(offset_deg - probe.way * _RUN_UP_DEG)
    while probe.lit_s < _LIT_PATIENCE_S and probe.dark_s < _DARK_PATIENCE_S:
        reading = yield from probe.read(offset_deg, count)
        if reading:
            return reading
    raise GaveUp


def _scan(probe: Probe, stride_deg: float) -> "Generator[Angles, None, None]":
    """Cross the whole field along each axis, and take the middle of the light as the probe's place."""
    sensor = probe.view.sensor
    for way in (probe.way.real, probe.way.imag * 1j)[: probe.axis_count]:
        light = moment = 0.0
        for i in range(-_SCAN_STRIDES, _SCAN_STRIDES + 1):
            yield from probe.go(way * stride_deg * i)
            if sensor.lit:
                light, moment = light + sensor.level, moment + sensor.level * i
        probe.set_place(probe.place_deg + way * stride_deg * moment / (light or 1))


def centre(probe: Probe) -> "Generator[Angles, None, Reading]":
    """Walk downhill on the size of the reading, which needs neither its signs nor its gain."""
    ways = [1, -1, 1j, -1j][: 2 * probe.axis_count]
    # The first stride must clear the rim of the field, where the reading no longer grows.
    stride_deg = probe.sensor_model.field_deg / probe.sensor_model.aim.magnification / 2
    best, misses, scans = (yield from _read(probe, 0j, 1)), 0, 0
    while abs(best[0]) > _CENTRED_SIZE:
        step_deg = ways[0] * stride_deg / (1 << misses // len(ways))
        yield from probe.go(step_deg - probe.way * _RUN_UP_DEG)
        found = yield from probe.read(step_deg, 1)
        if found and abs(found[0]) < abs(best[0]) - _BETTER_SIZE:
            best, misses = found, misses - misses % len(ways)
            probe.set_place(probe.place_deg + step_deg)
            continue
        ways.append(ways.pop(0))
        misses += 1
        if not found:
            yield from probe.go(-probe.way * _RUN_UP_DEG)
            if not (yield from probe.read(0j, 1)):  # a cloud, and not the rim
                best, misses = (yield from _read(probe, 0j, 1, False)), 0
        if misses == len(ways) and abs(best[0]) > _FLAT_SIZE and scans < _MOST_SCANS:
            yield from _scan(probe, stride_deg / 2)
            best, misses, scans = (yield from _read(probe, 0j, 1)), 0, scans + 1
        if misses > _MOST_HALVINGS * len(ways):
            raise GaveUp
    return best


def _slopes(probe: Probe, start: "Reading") -> "Generator[Angles, None, Slopes | None]":
    """Move along each axis from a reading at the probe's place. None if no live sensor would answer so."""
    model = probe.sensor_model
    reach_deg = _REACH_FIELDS * model.field_deg / model.aim.magnification
    right = yield from _read(probe, probe.way.real * reach_deg + 0j, _READINGS, False)
    if abs((right[1] - start[1]).real) < reach_deg / 2:
        return None
    per_right = (right[0] - start[0]) / (right[1] - start[1]).real
    if probe.way.imag:
        up = yield from _read(probe, probe.way * reach_deg, _READINGS, False)
        if abs((up[1] - right[1]).imag) < reach_deg / 2:
            return None
        per_up = (up[0] - right[0]) / (up[1] - right[1]).imag
    else:
        per_right, per_up = per_right.real + 0j, abs(per_right) * 1j
    determinant = per_right.real * per_up.imag - per_right.imag * per_up.real
    squares = abs(per_right) ** 2 + abs(per_up) ** 2
    weakest = max(_LEAST_SQUARENESS * squares, _LEAST_RESPONSE / model.field_deg**2)
    return (per_right, per_up) if abs(determinant) > weakest else None


def measure_gains(probe: Probe) -> "Generator[Angles, None, Matrix]":
    """Returns the sensor's gains, once two tries agree."""
    last = None
    while True:
        start = yield from centre(probe)
        slopes = yield from _slopes(probe, start)
        if slopes:
            per_right, per_up = slopes
            a, c, b, d = per_right.real, per_right.imag, per_up.real, per_up.imag
            probe.set_place(start[1] - complex(*unmix((a, b, c, d), start[0].real, start[0].imag)))
            if last and all(abs(new - old) < _AGREE_SHARE * abs(new) for new, old in zip(slopes, last)):
                # Take the aim's coupling out of the gains, leaving what belongs to the sensor alone.
                p, q, r, s = probe.sensor_model.aim.coupling(probe.mount.payload(probe.origin_deg))
                return unmix((p, r, q, s), a, b) + unmix((p, r, q, s), c, d)
            last = slopes


def measure_backlash(probe: Probe, tolerance_deg: float) -> "Generator[Angles, None, complex]":
    """Returns the backlash that the axes do not yet allow for, as seen on the sky."""
    reach_deg = _BACKLASH_REACH_FIELDS * probe.sensor_model.field_deg / probe.sensor_model.aim.magnification
    while True:
        start, other = (yield from _read(probe, 0j, _READINGS)), None
        while not other:
            # Following the Sun would load the first flanks again, so the wait for light is further on.
            yield from _read(probe, probe.way * reach_deg, 1, False)
            other = yield from probe.read(0j, _READINGS)
        left_deg = probe.backlash_left_deg(
            start, other, (yield from _read(probe, 0j, _READINGS)), tolerance_deg
        )
        if left_deg is not None:
            return left_deg


def find_setpoint(probe: Probe) -> "Generator[Angles, None, Angles]":
    """Returns the axis angles at which the sensor is on its setpoint, from a reading close to them."""
    while True:
        reading = yield from _read(probe, 0j, _SIGHTING_READINGS, False)
        probe.set_place(-probe.miss_deg(reading))
        if abs(probe.place_deg - reading[1]) <= _SIGHTING_RESOLUTIONS * probe.sensor_model.resolution_deg:
            return probe.angles_deg(probe.place_deg)


def _calibrate(probe: Probe) -> "Generator[Angles, None, None]":
    """Give the sensor's model its gains, and the axes their backlash."""
    probe.sensor_model.set_gains((yield from measure_gains(probe)))
    tolerance_deg = _BACKLASH_RESOLUTIONS * probe.sensor_model.resolution_deg
    while True:
        left_deg = yield from measure_backlash(probe, tolerance_deg)
        more_deg = probe.add_backlash(left_deg)[: probe.axis_count]
        probe.set_place(probe.place_deg + complex(*probe.mount.offset_deg(more_deg, (0, 0))))
        if abs(left_deg) < 2 * tolerance_deg:
            return


def _recount(probe: Probe) -> "Generator[Angles, None, bool]":
    """Centre the sensor, and correct the counts that no switch can check.

    False if the model is at fault. It is not if it has the Sun in the field: then there was only cloud.
    """
    view, model, mount, motors = probe.view, probe.sensor_model, probe.mount, probe.motors
    reading = yield from centre(probe)
    if model.gains:
        probe.set_place(-probe.miss_deg(reading))
    yield from probe.go(0j)
    goal_deg, has_recounted = mount.solve(view.direction, view.now_deg[0]), False
    for axis, model_deg in zip(motors.axes, goal_deg):
        if axis.is_blind():
            has_recounted = True
            axis.shift_zero(axis.position.steps_to(model_deg))
    view.set_angles(motors.angles_deg())
    off_deg = abs(complex(*mount.offset_deg(view.now_deg, goal_deg)))
    return has_recounted or off_deg * model.aim.magnification < model.field_deg


def _heading_error_deg(parts: "Parts") -> float:
    """How far the model's heading is out, if the Sun is where the axes point."""
    from pointing import sightings

    return sightings.heading_error_deg(parts.mount, parts.view.direction, parts.view.now_deg)


def run(parts: "Parts", procedure: int) -> "Generator[Angles, None, None]":
    """LOCK_ON, RECOUNT or SIGHT, starting with light on the sensor."""
    probe = Probe(parts, _heading_error_deg(parts))
    schedule, revision = parts.schedule, parts.motors.revision()
    # It counts as a failure from the start, so that a try which is cut short backs off too.
    schedule.pause(min(_PAUSE_S * schedule.failures**2, _LONGEST_PAUSE_S))
    schedule.set_failures(schedule.failures + 1)
    try:
        yield from probe.go(0j)
        if procedure == RECOUNT and (yield from _recount(probe)):
            parts.trust_sensor()
            if revision != parts.motors.revision():
                parts.log.note("rezeroed")
            return
        if procedure == SIGHT:
            probe.set_place(-probe.miss_deg((yield from centre(probe))))
        else:
            yield from _calibrate(probe)
        while True:
            centred_deg = yield from find_setpoint(probe)
            try:
                from feedback.procedures import first_model

                first_model.add_sighting(parts, centred_deg, procedure != SIGHT)
                break
            except MemoryError:
                pass  # a command at the prompt has the heap for now
    except GaveUp:
        if probe.dark_s < _DARK_PATIENCE_S:
            parts.log.note("no_lock")
        else:  # it was only the weather
            schedule.pause(0)
            schedule.set_failures(0)
        return
    first_model.begin_guiding(
        parts, _SIGHTING_RESOLUTIONS * parts.sensor_model.resolution_deg, procedure != SIGHT
    )
