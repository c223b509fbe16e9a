"""The short procedures after a lock: is the sensor alive, what is the backlash, and what has moved?"""

from feedback.gate import GLOW_SHARE
from feedback.learner import SEASONED_READINGS
from feedback.procedures.probe import Probe, turns_deg
from feedback.schedule import CHECK_OUTLIER, SETTLE
from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Generator

    from feedback.parts import Parts
    from feedback.procedures.probe import Reading
    from pointing.mount import Angles

unload(__name__)

_REACH_RESOLUTIONS = 4
_REACH_BACKLASHES = 0.2  # more, because a worm turns on the way through the backlash
_FURTHER = 4  # times, for a second try, in case the first was lost in the backlash
_LEAST_ANSWER = 0.4  # for each degree of a move
_MOST_ANSWER = 2
_SAME_LIGHT_SHARE = 0.03
_PAUSE_S = 30
_NO_ANSWER_PAUSE_S = 300  # times the square of the failures
_LONGEST_PAUSE_S = 7200

_QUICK_READINGS = 2
_BACKLASH_READINGS = 8
_BACKLASH_NOISES = 2  # within which the readings on either side of a measurement must agree
_BACKLASH_EVERY_S = 20000  # of good readings
_BACKLASH_AGAIN_S = 300  # after a large change
_BACKLASH_SOONER_S = 1500  # for each test, since a backlash that is wrong calls for many

_SMALL_RESOLUTIONS = 2  # an error that the model can take up as it goes
_JUMP_SIGMA_SHARE = 0.2  # far from its middle, a sensor is not linear
_LOOSE_JUMPS = 3  # each term may have changed by so many times the jump
_LOOSE_WORM_DEG = 0.01
_KNOCK_SIGMAS = 4  # of the model's; less may be its own error
_YOUNG_DEG = 0.05  # a model with a larger sigma would put its own error into a count, and call that certain
_RECHECK_S = 60


def nudge(probe: Probe, start: "Reading", reach_deg: float) -> "Generator[Angles, None, bool | None]":
    """Move on from a reading. Returns whether the sensor followed, or None if that cannot be told."""
    end = yield from probe.read(probe.way * reach_deg, _QUICK_READINGS)
    if not end:
        return None
    moved_deg = end[1] - start[1]
    seen_deg = moved_deg + probe.miss_deg(end) - probe.miss_deg(start)
    pairs = (moved_deg.real, seen_deg.real), (moved_deg.imag, seen_deg.imag)
    for moved, seen in pairs[: probe.axis_count]:
        if abs(moved) < reach_deg / 2:
            return None
        if not _LEAST_ANSWER < seen / moved < _MOST_ANSWER:
            return False if abs(end[2] / start[2] - 1) < _SAME_LIGHT_SHARE else None
    return True


def measure_backlash(
    probe: Probe, start: "Reading", reach_deg: float, tolerance_deg: float
) -> "Generator[Angles, None, complex | None]":
    """After a nudge, come back on the other flanks, and then on the first. Returns what is left of it."""
    other = yield from probe.read(0j, _BACKLASH_READINGS)
    yield from probe.go(-probe.way * reach_deg)
    end = yield from probe.read(0j, _BACKLASH_READINGS)
    return probe.backlash_left_deg(start, other, end, tolerance_deg) if other and end else None


def _distrust_sensor(parts: "Parts") -> None:
    """It has not answered a move, so go by the model until it does."""
    schedule = parts.schedule
    if not schedule.failures:
        parts.log.note("sensor_bad")
    schedule.set_failures(schedule.failures + 1)
    schedule.pause(min(_NO_ANSWER_PAUSE_S * schedule.failures**2, _LONGEST_PAUSE_S))
    parts.trust.withdraw()
    parts.filter.clear()


def _test(parts: "Parts", is_outlier: bool) -> "Generator[Angles, None, None]":
    """Nudge the mount. If the sensor follows, an outlier is real. Then measure the backlash, if due."""
    schedule, probe, outlier_s = parts.schedule, Probe(parts, 0), parts.gate.outlier_s
    reach_deg = (
        _REACH_RESOLUTIONS * parts.sensor_model.resolution_deg
        + _REACH_BACKLASHES * parts.motors.backlash_deg()
    )
    is_backlash_due = schedule.backlash_due_s < 0 and not is_outlier
    probe.set_place(0j)
    schedule.pause(_PAUSE_S)
    for is_last in (False, True):
        yield from probe.go(0j)
        yield from probe.go(-probe.way * reach_deg)
        start = yield from probe.read(0j, _BACKLASH_READINGS if is_backlash_due else _QUICK_READINGS)
        has_answered = start and (yield from nudge(probe, start, reach_deg))
        if not start or has_answered is None:
            return
        if has_answered:
            break
        if is_last:
            _distrust_sensor(parts)
            return
        reach_deg *= _FURTHER
    parts.trust_sensor()
    schedule.plan_backlash(schedule.backlash_due_s - _BACKLASH_SOONER_S)
    if is_outlier:
        _take_up_jump(parts, outlier_s)
    elif start and is_backlash_due:
        schedule.pause(_PAUSE_S)
        tolerance_deg = _BACKLASH_NOISES * parts.gate.noise_deg
        left_deg = yield from measure_backlash(probe, start, reach_deg, tolerance_deg)
        if left_deg is not None:
            is_large = abs(left_deg) > tolerance_deg
            if not is_large:  # it may be noise, which a high Sun magnifies on axis 1
                left_deg = complex(left_deg.real * parts.mount.cos_lift, left_deg.imag) / 2
            parts.mount.turn_axes(probe.add_backlash(left_deg))
            schedule.plan_backlash(_BACKLASH_AGAIN_S if is_large else _BACKLASH_EVERY_S)


def _take_up_jump(parts: "Parts", outlier_s: int) -> None:
    """Point the mount by the gate's outlier. If that lasts, _settle() will find a cause for it."""
    gate, offset_filter = parts.gate, parts.filter
    size_deg = abs(gate.outlier_deg + offset_filter.excess_deg)
    sigma_deg = _JUMP_SIGMA_SHARE * size_deg
    parts.log.count_error(0, outlier_s * size_deg * size_deg)
    offset_filter.jump(gate.outlier_deg)
    offset_filter.expect_error(sigma_deg)
    offset_filter.spend_evidence()
    parts.schedule.set_shift_age(0)
    if 0 < gate.peak < GLOW_SHARE * gate.clearness:
        # This is the first real Sun, and what it has followed so far was the glow of a cloud.
        gate.set_peak(gate.clearness)
        offset_filter.expect_model_error(sigma_deg)
        _refit_mount(parts, size_deg, sigma_deg, False)
        offset_filter.clear()


def _refit_mount(parts: "Parts", size_deg: float, sigma_deg: float, may_have_slipped: bool) -> None:
    """The mount has moved, or the model was wrong. Fit it to where the Sun is now, but keep the gears."""
    from pointing import sightings

    view, mount = parts.view, parts.mount
    centred_deg = mount.angles(view.direction, view.now_deg[0])[: len(parts.motors.axes)]
    if may_have_slipped:  # which turns the worms
        for fit in parts.learner.worm_fits:
            fit.loosen(fit.size, _LOOSE_WORM_DEG)
    mount.loosen_terms(_LOOSE_JUMPS * size_deg)
    sightings.add(parts.aim, view.sun, centred_deg, sigma_deg, False)
    parts.learner.begin_model()


def _settle(parts: "Parts") -> None:
    """Put the filter's correction where it belongs: in the counts, or in the model."""
    offset_filter, counts, motors = parts.filter, parts.counts, parts.motors
    offset_deg, has_new_zero = offset_filter.shift_deg + offset_filter.offset_deg, not counts.is_confirmed()
    slips_deg, size_deg = turns_deg(parts.mount, offset_deg), abs(offset_deg)
    # The axes that are too far off for their switches to miss it.
    far_off = [axis for axis, slip_deg in zip(motors.axes, slips_deg) if abs(slip_deg) > axis.slack_deg()]
    can_confirm = has_new_zero and not (
        motors.uncertainty_deg() and offset_filter.model_sigma_deg > _YOUNG_DEG
    )
    if (can_confirm or far_off) and all(axis.is_blind() for axis in far_off):
        # What a power cut or a switch's scatter has left belongs to the count, and not to the model.
        for axis, slip_deg in zip(motors.axes, slips_deg):
            axis.correct_by_sun(slip_deg)
        parts.view.set_angles(motors.angles_deg())
        if size_deg > parts.sensor_model.resolution_deg:
            parts.log.note("rezeroed")
    elif has_new_zero:
        counts.confirm()
        if far_off:
            offset_filter.hold_offset()
        return
    elif far_off and not counts.is_slip_ruled_out:
        # Lost steps look the same as a knock, and cost no model.
        counts.rule_out_slip(True)
        parts.schedule.set_shift_age(parts.schedule.shifted_s - _RECHECK_S)
        parts.ask_for_check()
        return
    else:
        is_news = (
            parts.learner.readings >= SEASONED_READINGS
            and size_deg > _KNOCK_SIGMAS * offset_filter.model_sigma_deg
        )
        if far_off and is_news:
            parts.log.note("knocked", urgent=True)
        _refit_mount(parts, size_deg, parts.sensor_model.resolution_deg, not far_off)
    counts.confirm()
    sigma_deg = offset_filter.sigma_deg
    offset_filter.clear()
    offset_filter.expect_error(sigma_deg)


def run(parts: "Parts", procedure: int) -> "Generator[Angles, None, None]":
    """TEST, CHECK_OUTLIER or SETTLE."""
    size_deg = abs(parts.gate.outlier_deg)
    if procedure == SETTLE:
        _settle(parts)
    elif procedure == CHECK_OUTLIER and size_deg < _SMALL_RESOLUTIONS * parts.sensor_model.resolution_deg:
        parts.filter.expect_error(size_deg)
        parts.gate.drop_outlier()
    else:
        yield from _test(parts, procedure == CHECK_OUTLIER)
