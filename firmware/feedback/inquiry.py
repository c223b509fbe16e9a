"""The short excursions after a lock: is the sensor alive, what is the play, and what has moved?"""

from feedback.parts import GLOW_SHARE, SEASONED_READINGS
from feedback.probe import Probe, turns_deg
from loading import TYPE_CHECKING, unload
from pointing.terms import PITCH, ROLL, YAW, ZERO
from pointing.vectors import UP, dot

if TYPE_CHECKING:
    from collections.abc import Generator

    from feedback.parts import Parts
    from feedback.probe import Reading
    from pointing.mount import Angles, Mount

unload(__name__)

_REACH_GRAINS = 4
_REACH_PLAYS = 0.2  # more, because a worm turns on the way through the play
_FURTHER = 4  # times, for a second try, in case the first was lost in play
_PAUSE_S = 30
_NO_ANSWER_PAUSE_S = 300  # times the square of the failures
_LONGEST_PAUSE_S = 7200

_QUICK_READINGS = 2
_PLAY_READINGS = 8
_PLAY_NOISES = 2  # within which the readings on either side of a measurement must agree
_PLAY_EVERY_S = 20000  # of good readings
_PLAY_AGAIN_S = 300  # after a large change
_PLAY_SOONER_S = 1500  # for each test, since play that is wrong calls for many

_SMALL_GRAINS = 2  # an error that the model can take up as it goes
_SHIFT_DOUBT_SHARE = 0.2  # far from its middle, a sensor is not linear
_LOOSE_SHIFTS = 3  # each term may have changed by so many times the shift
_LOOSE_WORM_DEG = 0.01
_KNOCK_DOUBTS = 4  # of the model's; less may be its own error
_YOUNG_DEG = 0.05  # a model with more doubt would put its own error into a count, and call that certain
_RECHECK_S = 60


def _turn_axes(mount: "Mount", more_deg: "Angles") -> None:
    """Have the model ask for so much more of each axis."""
    (_, _, top), (pitch_axis, roll_axis), terms = mount.frame, mount.hinges, list(mount.terms_deg)
    terms[YAW] -= more_deg[0] * top[UP]
    terms[PITCH] -= more_deg[0] * dot(top, pitch_axis)
    terms[ROLL] += more_deg[0] * dot(top, roll_axis)
    if len(mount.limits_deg) > 1:
        terms[ZERO] -= more_deg[1]
    mount.set_terms(terms)


def _test(parts: "Parts", is_outlier: bool) -> "Generator[Angles, None, None]":
    """Nudge the mount. If the sensor follows, an outlier is real. Then measure the play, if due."""
    gauge, judge, servo, probe = parts.gauge, parts.judge, parts.servo, Probe(parts, 0)
    play_deg = max(axis.backlash_deg for axis in parts.motors.axes)
    reach_deg = _REACH_GRAINS * gauge.grain_deg + _REACH_PLAYS * play_deg
    play_is_due = parts.play_due_s < 0 and not is_outlier
    count = _PLAY_READINGS if play_is_due else _QUICK_READINGS
    probe.place_deg, parts.pause_s, outlier_s = 0j, _PAUSE_S, judge.outlier_s
    for is_last in (False, True):
        yield from probe.go(0j)
        yield from probe.go(-probe.way * reach_deg)
        start = yield from probe.read(0j, count)
        answered = start and (yield from probe.nudge(start, reach_deg))
        if not start or answered is None:
            return
        if answered:
            break
        if is_last:
            if not parts.failures:
                parts.log.note("sensor_bad")
            parts.failures, parts.leeway_deg = parts.failures + 1, -1
            parts.pause_s = min(_NO_ANSWER_PAUSE_S * parts.failures**2, _LONGEST_PAUSE_S)
            servo.clear()
            return
        reach_deg *= _FURTHER
    parts.trust()
    parts.play_due_s -= _PLAY_SOONER_S
    if is_outlier:
        _take_up(parts, outlier_s)
    elif start and play_is_due:
        yield from _measure_play(parts, probe, start, reach_deg)


def _measure_play(
    parts: "Parts", probe: Probe, start: "Reading", reach_deg: float
) -> "Generator[Angles, None, None]":
    """After a nudge, come back on the other flanks, and then on the first again."""
    parts.pause_s, tolerance_deg = _PAUSE_S, _PLAY_NOISES * parts.judge.noise_deg
    other = yield from probe.read(0j, _PLAY_READINGS)
    yield from probe.go(-probe.way * reach_deg)
    end = yield from probe.read(0j, _PLAY_READINGS)
    left_deg = probe.play_left_deg(start, other, end, tolerance_deg) if other and end else None
    if left_deg is not None:
        large = abs(left_deg) > tolerance_deg
        if not large:  # it may be noise, which a high Sun magnifies on axis 1
            left_deg = complex(left_deg.real * probe.mount.cos_lift, left_deg.imag) / 2
        _turn_axes(probe.mount, probe.add_play(left_deg))
        parts.play_due_s = _PLAY_AGAIN_S if large else _PLAY_EVERY_S


def _take_up(parts: "Parts", outlier_s: int) -> None:
    """Point the mount by an outlier, which _settle() will find a cause for if it lasts."""
    judge, servo = parts.judge, parts.servo
    size_deg = abs(judge.outlier_deg + servo.excess_deg)
    parts.log.count_error(0, outlier_s * size_deg * size_deg)
    servo.shift_deg += judge.outlier_deg
    servo.doubt_deg, servo.evidence, parts.shifted_s = _SHIFT_DOUBT_SHARE * size_deg, 0.0, 0
    servo.move(0j)
    if 0 < judge.peak < GLOW_SHARE * judge.clearness:
        # This is the first real Sun, and what it has followed so far was the glow of a cloud.
        judge.peak, servo.model_doubt_deg = judge.clearness, servo.doubt_deg
        _start_again(parts, size_deg, servo.doubt_deg, False)
        servo.clear()


def _start_again(parts: "Parts", size_deg: float, sigma_deg: float, may_have_slipped: bool) -> None:
    """The mount has moved, or the model was wrong. Fit it to where the Sun is now, but keep the gears."""
    from pointing import sightings

    gauge, mount = parts.gauge, parts.gauge.mount
    centred_deg = mount.angles(gauge.direction, gauge.now_deg[0])[: len(parts.motors.axes)]
    if may_have_slipped:  # which turns the worms
        for fit in parts.worm_fits:
            sightings.loosen(fit, fit.size, _LOOSE_WORM_DEG)
    sightings.doubt_terms(mount, _LOOSE_SHIFTS * size_deg)
    sightings.add(gauge.aim, gauge.sun, centred_deg, sigma_deg, False)
    parts.readings, parts.linear_deg = 0, ()


def _settle(parts: "Parts") -> None:
    """Put what the servo holds where it belongs: in the counts, or in the model."""
    gauge, servo, motors = parts.gauge, parts.servo, parts.motors
    offset_deg, new_zero = servo.shift_deg + servo.offset_deg, parts.revision != parts.axes_revision()
    slips_deg, size_deg = turns_deg(gauge.mount, offset_deg), abs(offset_deg)
    # The axes that are too far off for their switches to miss it.
    large = [axis for axis, slip_deg in zip(motors.axes, slips_deg) if abs(slip_deg) > axis.slack_deg()]
    is_in_doubt = motors.axes[0].doubt_deg or motors.axes[-1].doubt_deg
    can_vouch = new_zero and not (is_in_doubt and servo.model_doubt_deg > _YOUNG_DEG)
    if (can_vouch or large) and all(axis.is_blind() for axis in large):
        # What a cut or a switch's scatter has left belongs to the count, and must stay out of the model.
        for axis, slip_deg in zip(motors.axes, slips_deg):
            # The model's own error goes into the count too, so the limits keep the margin of its doubt.
            axis.margin_deg = margin_deg = max(axis.margin_deg, axis.doubt_deg)
            axis.min_steps = max(axis.min_steps, int(axis.steps_at(axis.min_deg + margin_deg)))
            axis.max_steps = min(axis.max_steps, int(axis.steps_at(axis.max_deg - margin_deg)))
            axis.set_position(axis.steps + axis.steps_to(axis.angle_deg() + slip_deg))
        gauge.now_deg = motors.angles_deg()
        if size_deg > gauge.grain_deg:
            parts.log.note("rezeroed")
    elif new_zero:
        parts.revision = parts.axes_revision()
        if large:
            servo.shift_deg, servo.offset_deg = offset_deg, 0j
        return
    elif large and not parts.slip_ruled_out:
        # Lost steps look the same, and cost no model.
        parts.slip_ruled_out = True
        parts.shifted_s -= _RECHECK_S
        parts.ask_for_check()
        return
    else:
        if large and parts.readings >= SEASONED_READINGS and size_deg > _KNOCK_DOUBTS * servo.model_doubt_deg:
            parts.log.note("knocked", urgent=True)
        _start_again(parts, size_deg, gauge.grain_deg, not large)
    doubt_deg, parts.revision = servo.doubt_deg, parts.axes_revision()
    servo.clear()
    servo.doubt_deg = doubt_deg


def inquire(parts: "Parts", errand: str) -> "Generator[Angles, None, None]":
    """The excursion for an errand: test, outlier or settle."""
    judge = parts.judge
    if errand == "settle":
        _settle(parts)
    elif errand == "outlier" and abs(judge.outlier_deg) < _SMALL_GRAINS * parts.gauge.grain_deg:
        parts.servo.doubt_deg, judge.outlier_s = abs(judge.outlier_deg), 0
    else:
        yield from _test(parts, errand == "outlier")
