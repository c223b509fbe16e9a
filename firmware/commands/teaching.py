"""The commands that change what the tracker believes: its model, and the time."""

from time import sleep_ms, ticks_ms

import codes
from commands.control import POLL_MS, need
from features import WITH_CELL, WITH_HELIOSTAT, WITH_SENSOR, WITH_TARGETS, WITH_USER_CODE
from loading import TYPE_CHECKING, unload
from pointing.daylight import SIGHTING_SINE
from pointing.vectors import UP, reflect, to_angles
from system.runner import Refused
from timekeeping.dates import to_seconds, to_utc
from timekeeping.ticks import ticks_diff

if TYPE_CHECKING:
    from commands.control import Outcome
    from pointing.mount import Angles
    from pointing.targets import Target, Targets
    from pointing.vectors import Vector
    from tracker import Tracker

unload(__name__)

_ARRIVED_STEPS = 2
_FINEST_SIGHTING_DEG = 0.001
_USUAL_SIGHTING_DEG = 0.05
_COARSEST_SIGHTING_DEG = 5
_LARGEST_ZONE_S = 14 * 3600


def _sighted_sun(tracker: "Tracker") -> "Vector":
    """The Sun's direction, if the mount stands where a person has jogged it."""
    sun, motors = tracker.sun_vector, tracker.motors
    need(sun and sun[UP] > SIGHTING_SINE, "this needs a valid clock and the Sun above 3 deg")
    need(motors.homed() and tracker.mode == codes.MANUAL, "first jog() until the mount is on its mark")
    is_there = not motors.moving()
    for axis, angle_deg in zip(motors.axes, tracker.manual_deg or ()):
        # A DC motor stops anywhere within its band.
        room_steps = _ARRIVED_STEPS + axis.drive.idle_steps() + motors.band_deg * axis.position.steps_per_deg
        is_there = is_there and abs(axis.position.steps_to(angle_deg)) < room_steps
    need(is_there, "the mount is still on its way")
    assert sun
    return sun


def sight(tracker: "Tracker", accuracy_deg: float = _USUAL_SIGHTING_DEG) -> "Outcome":
    """Record that the mount is on its setpoint now."""
    is_usable = (
        type(accuracy_deg) in (int, float) and _FINEST_SIGHTING_DEG <= accuracy_deg <= _COARSEST_SIGHTING_DEG
    )
    need(is_usable, "accuracy_deg is from %g to %g" % (_FINEST_SIGHTING_DEG, _COARSEST_SIGHTING_DEG))
    if WITH_TARGETS:
        _need_first_target(tracker)
    if WITH_USER_CODE and WITH_SENSOR and tracker.feedback and tracker.mount.aligned:
        from commands import trimming

        # The sensor would undo a sighting that it does not agree with.
        if trimming.sees_sun(tracker.feedback.parts):
            return {"miss_deg": abs(trimming.take_trim(tracker, _sighted_sun(tracker)))}
    return _add_sighting(tracker, accuracy_deg)


def _add_sighting(tracker: "Tracker", accuracy_deg: float) -> "Outcome":
    sun = _sighted_sun(tracker)
    need(
        tracker.aim.direction(sun) and tracker.aim.sensing(), "the mount would not face its mark at this hour"
    )
    from pointing import sightings

    miss_deg = sightings.add(tracker.aim, sun, tracker.motors.angles_deg(), accuracy_deg)
    tracker.confirm_model()
    if WITH_SENSOR and tracker.feedback:
        tracker.feedback.parts.filter.clear()
    tracker.history.note("sighting", urgent=True)
    return {"miss_deg": miss_deg}


def _teach_first(tracker: "Tracker", sun: "Vector", spot_deg: "Angles") -> "Outcome":
    """The only target, or the first. A sensor or a cell that has locked on would undo any other place."""
    from pointing import sightings

    parts = tracker.feedback.parts if WITH_SENSOR and tracker.feedback else None
    has_sensor = WITH_SENSOR and parts and parts.sensor_model.gains
    is_on_sensor = False
    if WITH_USER_CODE and WITH_SENSOR and parts and has_sensor:
        from commands import trimming

        is_on_sensor = trimming.sees_sun(parts) and trimming.is_in_middle(parts)
    remedy = "move it there, or add a [[target]]" if WITH_USER_CODE else "move it there, and forget(True)"
    need(is_on_sensor or not has_sensor, "the sensor would pull the spot back: " + remedy)
    if WITH_CELL and tracker.cell and tracker.cell.max_scan_deg and tracker.cell.usual_widths[0]:
        need(tracker.cell.output.is_lit(), "the cell would pull the spot back: move it there first")
    terms = tracker.mount.terms_deg
    sightings.teach(tracker.aim, spot_deg)
    del sightings  # or the sighting would hold a second copy
    if WITH_USER_CODE and not tracker.aim.direction(sun):
        tracker.mount.set_terms(terms)
        raise Refused("the Sun is too far behind the mirror at this hour")
    if WITH_USER_CODE and WITH_SENSOR and is_on_sensor:
        return {"miss_deg": trimming.follow_target(tracker, sun, terms)}
    return _add_sighting(tracker, _USUAL_SIGHTING_DEG)


def _teach_named(
    tracker: "Tracker", aim: "Targets", target: "Target", sun: "Vector", normal: "Vector", also: bool
) -> "Outcome":
    from commands import beam

    spot_deg, first, chosen = aim.spot_deg(target, sun, normal), aim.targets[0], aim.chosen
    beam.need_near(aim, target, spot_deg, also)
    if target is not first:
        return beam.add_lesson(tracker, aim, target, spot_deg, also)
    others_deg = aim.taught_places_deg()
    try:
        aim.choose(first)
        aim.direction(sun)  # for its parallax
        return _teach_first(tracker, sun, spot_deg)
    finally:
        aim.choose(chosen)
        aim.put_taught(others_deg)


def teach(tracker: "Tracker", name: "str | None" = None, also: bool = False) -> "Outcome":
    """Make the heliostat's present spot its target, or the one of this name."""
    need(tracker.aim.has_target, "only a heliostat has a target")
    outcome: Outcome = {}
    if WITH_HELIOSTAT:
        from pointing import sightings

        sun = _sighted_sun(tracker)
        normal = sightings.optical_axis(tracker.mount, tracker.motors.angles_deg())
        del sightings
        if WITH_TARGETS and tracker.timetable:
            from commands import beam

            aim = tracker.timetable.aim
            target = beam.named(aim, name)
            del beam
            outcome = _teach_named(tracker, aim, target, sun, normal, also)
            name, spot_deg = target.name or None, aim.spot_deg(target, sun, normal)
        else:
            need(name is None and not also, "the settings name no targets")
            spot_deg = to_angles(reflect(sun, normal))
            outcome = _teach_first(tracker, sun, spot_deg)
        if WITH_USER_CODE:
            outcome["target_name"], outcome["place_deg"] = name, [spot_deg[0] % 360, spot_deg[1]]
    return outcome


def _need_first_target(tracker: "Tracker") -> None:
    if WITH_TARGETS and tracker.timetable:
        name = tracker.timetable.aim.targets[0].name
        need(tracker.aim.sensing(), 'this is for the first target: run target("%s") first' % name)


if WITH_USER_CODE:

    def trim(tracker: "Tracker") -> "Outcome":
        """Keep the optics where they are now against the sun sensor."""
        need(tracker.feedback, "there is no sensor; use sight()")
        if WITH_TARGETS:
            _need_first_target(tracker)
        move_deg = 0j
        if WITH_SENSOR and tracker.feedback:
            from commands import trimming

            sun = tracker.sun_vector
            if tracker.mode == codes.MANUAL:
                sun = _sighted_sun(tracker)
            else:
                need(tracker.offset_deg, "first offset() or jog() until the optics are on the Sun")
                need(tracker.state == codes.TRACKING, "the mount is not tracking at that offset yet")
            is_seen = tracker.mount.aligned and trimming.sees_sun(tracker.feedback.parts)
            need(is_seen, "the sensor must have locked on, and see the Sun now")
            assert sun
            move_deg = trimming.take_trim(tracker, sun)
        return {"moved_deg": [move_deg.real, move_deg.imag]}


def search(tracker: "Tracker") -> None:
    """Look for the Sun and measure the sensor afresh."""
    can_find = tracker.feedback or (WITH_CELL and tracker.cell and tracker.cell.max_scan_deg)
    need(can_find, "there is no sensor")
    need(tracker.mode == codes.AUTO, "run resume() first")
    if WITH_TARGETS:
        _need_first_target(tracker)
    if WITH_USER_CODE:
        need(not tracker.offset_deg, "an offset is in force; run offset() first")
    if WITH_SENSOR and tracker.feedback:
        tracker.feedback.parts.schedule.request_first_search()
    if WITH_CELL and tracker.cell:
        tracker.cell.start_afresh()


def forget(tracker: "Tracker", sure: bool = False) -> None:
    """Drop the model and the sensor's calibration."""
    need(sure is True, "this drops all that was learned; type forget(True)")
    tracker.rest_correctors(None)
    tracker.calibration.start_again(tracker.calibration.site_deg)
    tracker.history.note("forgot", urgent=True)


def _parse_time(text: str) -> "tuple[int, int]":
    """(seconds since 2000, milliseconds) of an ISO time with Z or an offset."""
    example = 'give the time with its zone, as "2027-06-21T12:00:00Z" or "2027-06-21T14:00:00+02:00"'
    need(isinstance(text, str) and len(text) >= 20 and text[10] in "T ", example)
    zoned = text[-1] in "Zz"
    need(zoned or (text[-6] in "+-" and text[-3] == ":"), example)
    try:
        year, month, day = (int(part) for part in text[:10].split("-"))
        hour, minute, second = (int(part) for part in text[11:19].split(":"))
        fraction = float("0" + text[19 : -1 if zoned else -6])
        offset_s = 0 if zoned else (int(text[-5:-3]) * 60 + int(text[-2:])) * int(text[-6] + "60")
    except ValueError:
        raise Refused(example)
    utc = year, month, day, hour, minute, second
    real = 2000 < year < 2100 and to_utc(to_seconds(utc)) == utc and fraction < 1
    need(real and abs(offset_s) <= _LARGEST_ZONE_S, "there is no such time between 2001 and 2099")
    return to_seconds(utc) - offset_s, int(fraction * 1000)


def set_time(tracker: "Tracker", text: str) -> None:
    """Set the clock, and trust it again."""
    seconds, past_ms = _parse_time(text)
    # A chip starts its second when it is written, so wait for a whole one, with the loop running.
    began_ms = ticks_ms()
    while ticks_diff(ticks_ms(), began_ms) < -past_ms % 1000:
        tracker.poll(ticks_ms())
        sleep_ms(POLL_MS)
    try:
        tracker.clock.set(seconds + (past_ms > 0), ticks_ms())
    except OSError:
        raise Refused("the clock chip does not answer; run selftest()")
    tracker.history.note("time_set", urgent=True)
