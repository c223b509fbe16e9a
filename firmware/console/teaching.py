"""The commands that change what the tracker believes: its model, and the time."""

from time import sleep_ms, ticks_ms

from console.control import POLL_MS, need
from loading import TYPE_CHECKING, unload
from pointing.daylight import SIGHTING_SINE
from pointing.vectors import UP
from timekeeping.dates import to_seconds, to_utc
from timekeeping.ticks import ticks_diff

if TYPE_CHECKING:
    from pointing.vectors import Vector
    from tracker import Tracker

unload(__name__)

_ARRIVED_STEPS = 2
_FINEST_SIGHTING_DEG = 0.001
_COARSEST_SIGHTING_DEG = 5
_LARGEST_ZONE_S = 14 * 3600


def _sighted_sun(tracker: "Tracker") -> "Vector":
    sun = tracker.sun_vector
    need(sun and sun[UP] > SIGHTING_SINE, "this needs a valid clock and the Sun above 3 deg")
    need(tracker.motors.homed() and tracker.mode == "manual", "first jog() until the mount is on its mark")
    band_deg = tracker.motors.band_deg  # a DC motor stops less exactly
    there = all(
        abs(axis.steps_to(angle_deg)) < _ARRIVED_STEPS + axis.idle_steps + band_deg * axis.steps_per_deg
        for axis, angle_deg in zip(tracker.motors.axes, tracker.manual_deg or ())
    )
    need(there and not tracker.motors.moving(), "the mount is still on its way")
    assert sun
    return sun


def sight(tracker: "Tracker", accuracy_deg: float = 0.05) -> str:
    """Record that the mount is on its mark now."""
    usable = (
        type(accuracy_deg) in (int, float) and _FINEST_SIGHTING_DEG <= accuracy_deg <= _COARSEST_SIGHTING_DEG
    )
    need(usable, "accuracy_deg is from %g to %g" % (_FINEST_SIGHTING_DEG, _COARSEST_SIGHTING_DEG))
    sun = _sighted_sun(tracker)
    need(
        tracker.aim.direction(sun) and tracker.aim.sensing(), "the mount would not face its mark at this hour"
    )
    from pointing import sightings

    miss_deg = sightings.add(tracker.aim, sun, tracker.motors.angles_deg(), accuracy_deg)
    tracker.store.rig.learned_s = tracker.clock.seconds
    if tracker.feedback:
        tracker.feedback.servo.clear()
    tracker.history.note("sighting", urgent=True)
    return "Recorded; the model was %.2f deg off. resume() tracks with it." % miss_deg


def teach(tracker: "Tracker") -> str:
    """Make the heliostat's present spot its target."""
    need(tracker.aim.has_target, "only a heliostat has a target")
    from pointing import sightings

    sightings.teach(tracker.aim, _sighted_sun(tracker), tracker.motors.angles_deg())
    del sightings  # or sight() would hold a second copy
    return sight(tracker)


def search(tracker: "Tracker") -> str:
    """Look for the Sun and measure the sensor afresh."""
    feedback = tracker.feedback
    need(feedback, "there is no sensor")
    need(tracker.mode == "auto", "run resume() first")
    assert feedback
    feedback.parts.errand, feedback.parts.searches = "search", 0
    return "Searching as soon as the Sun is above 3 deg. Mind the beam."


def forget(tracker: "Tracker", sure: bool = False) -> str:
    """Drop the model and the sensor's calibration."""
    need(sure is True, "this drops all that was learned; type forget(True)")
    from storage import forgetting

    if tracker.feedback:
        tracker.feedback.rest(None)
    forgetting.forget(tracker.store.rig)
    tracker.history.note("forgot", urgent=True)
    return "Forgotten."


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
        raise ValueError(example)
    utc = year, month, day, hour, minute, second
    real = 2000 < year < 2100 and to_utc(to_seconds(utc)) == utc and fraction < 1
    need(real and abs(offset_s) <= _LARGEST_ZONE_S, "there is no such time between 2001 and 2099")
    return to_seconds(utc) - offset_s, int(fraction * 1000)


def set_time(tracker: "Tracker", text: str) -> str:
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
        raise ValueError("the clock chip does not answer; run selftest()")
    tracker.history.note("time_set", urgent=True)
    return "The clock is set."
