"""Finds an axis's home switch, or checks the count against it, within bounded travel.

The switch is closed from `home_deg` to the nearer end of travel. An axis that does not know its position
counts from the far end, so the count itself is what is left of its one blind travel.
"""

from math import sqrt

import codes
from features import WITH_DC_MOTORS
from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Generator

    from motion.axis import Axis, HomeSwitch
    from motion.drive import Drive

unload(__name__)

_LAG_S = 0.25  # from the switch closing to the start of braking: a poll, and the queued steps
_SLACK_DEG = 6  # allowed for an axis that is past its limit, for the switch's hysteresis and for backlash
_SCATTER_DEG = 1
_EARLY_STOP_DEG = 1  # an end stop that is felt so much too soon shows the count to be wrong
_BACK_OFF_SLOWER = 10  # times
# A switch that closes in the wrong place is tried again, a little less finely, to see how it scatters.
_CLOSINGS = 8
_STRIDES_IN_TOLERANCE = 16
_KNOWN_SIGMAS = 3  # within these, one closing is enough
_SURE_SLIP_DEG = 1.5  # and beyond this, which is no scatter


def _move(
    drive: "Drive", switch: "HomeSwitch", goal: int, share: float, until_closed: "bool | None"
) -> "Generator[str, None, bool]":
    """Move at a share of top speed until the switch is as wanted; False if the goal came first."""
    drive.seek(goal, share)
    while drive.moving() and switch.active() is not until_closed:
        yield ""
    drive.stop()
    while drive.moving():
        yield ""
    return switch.active() is until_closed


def _ends(axis: "Axis") -> "tuple[int, int]":
    """The counts between which it may look: on the switch's side, and on the other."""
    position, side = axis.position, axis.position.home_side
    if not position.homed:
        return axis.blind_end(side), axis.blind_end(-side)
    near_deg, far_deg = (axis.min_deg, axis.max_deg) if side < 0 else (axis.max_deg, axis.min_deg)
    # It always goes as far as a sound switch may be, or one that is mended would never be found again.
    # Beyond that, a switch that has not answered is not worth the risk of passing the limit.
    margin_deg = position.uncertainty_deg if axis.fault_code else 0
    reach_deg = max(
        side * near_deg - margin_deg, side * axis.home_deg + axis.tolerance_deg + position.uncertainty_deg
    )
    far_deg += side * position.uncertainty_deg
    return int(position.steps_at(side * reach_deg)), int(position.steps_at(far_deg))


def _find_edge(
    axis: "Axis", switch: "HomeSwitch", from_far_end: bool, edges: "list[int]"
) -> "Generator[str, None, str]":
    """Adds the count at which the switch closes to `edges`, and stays there. Or returns what went wrong."""
    if WITH_DC_MOTORS and axis.end_switch:
        return (yield from axis.end_switch.locate(axis, edges))
    drive, position = axis.drive, axis.position
    side, scale = position.home_side, position.steps_per_deg
    near_end, far_end = _ends(axis)
    beyond = side * ((axis.min_steps if side < 0 else axis.max_steps) - round(axis.home_deg * scale))
    # No faster than can stop between the switch and the limit, or within 1 deg if they are closer.
    room, brake = max(beyond, scale), drive.accel_steps_per_s2
    fast = min((sqrt(_LAG_S * _LAG_S + 2 * room / brake) - _LAG_S) * brake / drive.top_steps_per_s, 1)
    yield from _move(drive, switch, position.steps, 1, None)

    if not switch.active():
        if from_far_end:
            drive.feel(far_end, -side)
            while drive.moving():
                yield ""
            if WITH_DC_MOTORS and side * (position.steps - far_end) > _EARLY_STOP_DEG * scale:
                # The stop shows where it is, so no uncertainty shortens the way back.
                span = max(side * (near_end - far_end), axis.max_steps - axis.min_steps)
                near_end = position.steps + side * (span + round(_SLACK_DEG * scale))
        if not (
            yield from _move(drive, switch, side * max(side * near_end, side * position.steps), fast, True)
        ):
            return codes.NO_SWITCH

    closed_at, overrun = position.steps, abs(beyond) + round((_SLACK_DEG + position.backlash_deg) * scale)
    # Bounded by a count too, so that tries which a reset cuts short cannot add up.
    furthest, began_at = far_end, closed_at
    if WITH_DC_MOTORS and drive.feels_stops and not position.homed:
        # Each reset adds a coast to its count, which would send it back too far. It can feel the far stop.
        furthest = closed_at - side * overrun
    elif not position.homed:
        furthest, began_at = far_end - side * overrun, side * max(side * closed_at, side * far_end)
    bound = side * max(side * closed_at - overrun, side * furthest)
    if not (yield from _move(drive, switch, bound, fast / _BACK_OFF_SLOWER, False)):
        # Back to where it began, or each new try would take it further.
        yield from _move(drive, switch, began_at, fast, None)
        return codes.STUCK

    end = side * closed_at + round((axis.tolerance_deg + position.backlash_deg) * scale)
    # A switch that scatters may close later than last time, which is safe as far as the limit.
    end = max(end, min(side * closed_at + round(_SCATTER_DEG * scale), side * near_end))
    if WITH_DC_MOTORS and drive.feels_stops:  # such a motor cannot creep, so its count is taken on the run
        stride = 0
        drive.seek(side * end, 1)
        while drive.moving() and not switch.active():
            yield ""
        drive.stop()
    else:
        # The last approach takes up the backlash, and creeps: a step a poll, or a stride when it is a repeat.
        stride = int(axis.tolerance_deg * scale / _STRIDES_IN_TOLERANCE) + 1 if edges else 1
        while side * position.steps <= end and not switch.active():
            yield from _move(drive, switch, position.steps + side * stride, fast * (stride > 1), None)
    if not switch.active():
        return codes.NO_SWITCH
    edges.append(position.steps - side * (stride // 2))
    return ""


def _slip(axis: "Axis", edges: "list[int]") -> int:
    """The steps to add to the count, by the switch. With many `edges`, it learns the switch's scatter."""
    scale, mean = axis.position.steps_per_deg, sum(edge - edges[0] for edge in edges) / len(edges)
    if len(edges) == _CLOSINGS:
        squares = sum((edge - edges[0] - mean) ** 2 for edge in edges)
        scatter_deg = sqrt(squares / (_CLOSINGS - 1)) / scale
        axis.set_scatter(max(scatter_deg, (scatter_deg + axis.scatter_deg) / 2))
    return round(axis.home_deg * scale) - edges[0] - round(mean)


def home(axis: "Axis", switch: "HomeSwitch", from_far_end: bool) -> "Generator[str, None, None]":
    """Step once a poll. Yields "" until it has one of: HOMED, IN_PLACE, LOST_STEPS, NO_SWITCH, STUCK.

    A switch that did not answer may be dead, or the axis may have been held fast. Going on toward it would
    drive the first into its end stop at every try. `from_far_end` costs the second one stall instead.
    """
    edges: list[int] = []
    position, scale = axis.position, axis.position.steps_per_deg
    usual = (axis.tolerance_deg + position.uncertainty_deg + _KNOWN_SIGMAS * axis.scatter_deg) * scale + 1
    while len(edges) < _CLOSINGS:
        fault_code = yield from _find_edge(axis, switch, from_far_end, edges)
        if fault_code:
            yield fault_code
            return
        slip = _slip(axis, edges)
        if not position.homed or abs(slip) > _SURE_SLIP_DEG * scale + usual:
            break
        if len(edges) == 1 and abs(slip) <= usual:
            break
    if not position.homed:
        outcome = codes.HOMED
    elif abs(slip) > axis.slack_deg() * scale + 1:
        outcome = codes.LOST_STEPS
    else:
        outcome = codes.IN_PLACE
    # A count that is nearly certain is better than a switch, which never closes at quite the same place.
    # Not so a count of pulses, of which a few go missing.
    if axis.drive.feels_stops or position.uncertainty_deg > axis.scatter_deg or outcome != codes.IN_PLACE:
        axis.set_position(position.steps + slip)
    yield outcome
