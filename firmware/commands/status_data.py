"""The tracker as plain data, for api.py and MQTT."""

import gc
from time import sleep_ms

import codes
from commands import fault_list
from features import (
    WITH_DC_MOTORS,
    WITH_GPS,
    WITH_LINKAGE,
    WITH_NETWORK,
    WITH_SENSOR,
    WITH_USER_CODE,
    WITH_WIND,
)
from loading import TYPE_CHECKING, unload
from system import runner
from timekeeping.dates import DAY_S, to_iso, to_utc
from tracker import ON_SUN_S

if TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

    from tracker import Tracker

    Data = dict[str, Any]  # as JSON can hold it
    Times = Sequence[str | None]

unload(__name__)

_SWAY_SHARE = 0.4
_BAND_SHARE = 0.5  # the two axes are seldom at the ends of their dead bands together
_SIGMAS_IN_ERROR = 2.45  # for 95 % of an error in two directions

_known_times: "tuple[int, Times]" = 0, ()  # the last day that rise_and_set() was asked about, and its answer


def sample(tracker: "Tracker") -> "Data":
    """What changes from second to second."""
    clock, sun, axes = tracker.clock, tracker.position, tracker.motors.axes
    now: Data = {
        "utc": to_iso(clock.seconds) if clock.utc else None,
        "state": tracker.state,
        "reason": tracker.reason,
        "sun_deg": [sun.azimuth_deg, sun.altitude_deg] if sun else None,
        "target_deg": list(tracker.target_deg)[: len(axes)] if tracker.target_deg else None,
        "actual_deg": [axis.position.angle_deg() if axis.position.homed else None for axis in axes],
        "sensor": None,
        "sensor_level": None,
        "error_deg": None,
    }
    if WITH_SENSOR and tracker.feedback:
        gate = tracker.feedback.parts.gate
        now["sensor"], now["sensor_level"] = gate.verdict, tracker.feedback.parts.sensor.level
        if gate.verdict == codes.GOOD and tracker.state == codes.TRACKING:
            now["error_deg"] = [gate.recent_deg.real, gate.recent_deg.imag]
    return now


def _samples(tracker: "Tracker", seconds: "int | None") -> "Iterator[Data]":
    while seconds != 0:
        yield sample(tracker)
        seconds = seconds and seconds - 1
        sleep_ms(1000)


def watch(tracker: "Tracker", seconds: "int | None") -> "Iterator[Data]":
    """A sample each second, for so long or for good."""
    if seconds is not None and not (isinstance(seconds, int) and seconds > 0):
        raise runner.Refused("seconds is a whole number above 0")
    if WITH_USER_CODE:
        runner.need_prompt()
    return _samples(tracker, seconds)


def _expected_error_deg(tracker: "Tracker") -> "float | None":
    """The error that is not exceeded 19 times in 20. Without a sensor, that leaves out the gears."""
    mount, feedback, sun, target_deg = tracker.mount, tracker.feedback, tracker.sun_vector, tracker.target_deg
    if not (mount.aligned and sun and target_deg and tracker.state == codes.TRACKING):
        return None
    if WITH_SENSOR and feedback and feedback.parts.sensor_model.gains:
        gate, offset_filter = feedback.parts.gate, feedback.parts.filter
        # The sensor's scatter stands for the sway that no filter follows.
        sigma_deg = abs(complex(offset_filter.sigma_deg, gate.noise_deg * _SWAY_SHARE))
        is_disputed = gate.verdict in (codes.OUTLIER, codes.SUSPECT) and not gate.is_false_light
        sigma_deg += abs(offset_filter.excess_deg + gate.recent_deg * is_disputed) / _SIGMAS_IN_ERROR
    else:
        rows = mount.slopes(mount.payload((target_deg[0], target_deg[-1])), tracker.aim.shifts(sun))
        if WITH_LINKAGE and mount.linkages:
            mount.linkages.add_slopes(target_deg, rows)
        sigma_deg = max(map(mount.fit.sigma, rows))
    if WITH_DC_MOTORS:
        sigma_deg += _BAND_SHARE * tracker.motors.band_deg / _SIGMAS_IN_ERROR
    return _SIGMAS_IN_ERROR * sigma_deg * tracker.aim.magnification


def _guidance(tracker: "Tracker") -> "Data":
    """What the pointing rests on."""
    is_aligned, seen_s, now_s = tracker.mount.aligned, tracker.calibration.confirmed_s, tracker.clock.seconds
    guidance, search_in_s = codes.BY_MODEL if is_aligned else codes.AS_STATED, None
    if WITH_SENSOR and tracker.feedback:
        parts = tracker.feedback.parts
        if not is_aligned:
            guidance = codes.UNALIGNED
            search_in_s = parts.schedule.search_pause_s if parts.search_deg else None
        elif tracker.state == codes.TRACKING and parts.gate.blind_s <= ON_SUN_S:
            guidance = codes.BY_MODEL if WITH_USER_CODE and tracker.offset_deg else codes.ON_SUN
    return {
        "guidance": guidance,
        "expected_error_deg": _expected_error_deg(tracker),
        "sun_seen_s": max(now_s - seen_s, 0) if seen_s and now_s and is_aligned else None,
        "search_in_s": search_in_s,
    }


def rise_and_set(tracker: "Tracker") -> "Times":
    """Today's sunrise and sunset. Working them out takes a Pico 0.1 s."""
    global _known_times
    if not (tracker.clock.utc and tracker.sun):
        return None, None
    midnight_s = tracker.history.today() * DAY_S
    if _known_times[0] != midnight_s:
        events = tracker.sun.events(to_utc(midnight_s)[:3])
        times = [None if s is None else to_iso(midnight_s + round(s)) for s in (events.rise_s, events.set_s)]
        _known_times = midnight_s, times
    return _known_times[1]


def status(tracker: "Tracker", times: "Times" = ()) -> "Data":
    """All of api.status() but "why". `times` stands in for rise_and_set(), for a caller that cannot wait."""
    now, clock, axes = sample(tracker), tracker.clock, tracker.motors.axes
    rise, sunset = times or rise_and_set(tracker)
    now.update(_guidance(tracker))
    gc.collect()
    used_bytes, free_bytes = gc.mem_alloc(), gc.mem_free()
    now.update(
        {
            "mode": tracker.mode,
            "clock": runner.hardware.clock_chip
            + (" and GPS" if WITH_GPS and tracker.gps and tracker.gps.fixes else ""),
            "clock_trouble": clock.fault_code,
            "rise": rise,
            "set": sunset,
            "aligned": tracker.mount.aligned,
            "correction_deg": list(tracker.mount.correction_deg),
            "wind_m_per_s": tracker.wind.speed_m_per_s if WITH_WIND and tracker.wind else None,
            "faults": fault_list.faults(tracker),
            "warnings": fault_list.warnings(tracker),
            "doubt_deg": [axis.position.uncertainty_deg if axis.position.homed else None for axis in axes],
            "store_trouble": tracker.store.fault_code,
            "bus_errors": clock.errors
            + (tracker.feedback.parts.sensor.errors if WITH_SENSOR and tracker.feedback else 0),
            "stalls": sum(axis.drive.stalls for axis in axes),
            "heap_used_bytes": used_bytes,
            "heap_free_bytes": free_bytes,
            "loop_us": runner.update_us,
            "longest_us": runner.longest_us,
        }
    )
    if WITH_USER_CODE:
        now["on_sun"], now["offset_deg"] = tracker.is_on_sun(), list(tracker.offset_deg or (0, 0))
        now["user_problem"] = fault_list.user_problem()
    if WITH_NETWORK and runner.hardware.uplink:
        now["network"] = runner.hardware.uplink.report()
        if now["network"]["wind_lost"]:
            now["wind_m_per_s"] = None
    return now
