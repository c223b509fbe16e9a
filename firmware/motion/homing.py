"""Finds an axis's home switch within bounded travel.

The switch is closed from `home_deg` to the nearer end of travel.
"""

from math import sqrt

from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Generator

    from drivers.switch import Switch
    from motion.axis import Axis

unload(__name__)

_LAG_S = 0.25  # from the switch closing to the start of braking: a poll, and the queued steps
_SLACK_DEG = 2  # allowed for the switch's hysteresis and for play
_BACK_OFF_SLOWER = 10  # times


def _move(
    axis: "Axis", switch: "Switch", goal: int, share: float, until_closed: "bool | None"
) -> "Generator[str, None, bool]":
    """Move at a share of top speed until the switch is as wanted; False if the goal came first."""
    axis.seek(goal, axis.top_steps_per_s * share)
    while axis.moving() and switch.active() is not until_closed:
        yield ""
    axis.stop()
    while axis.moving():
        yield ""
    return switch.active() is until_closed


def home(axis: "Axis", switch: "Switch") -> "Generator[str, None, None]":
    """Step once a poll. Yields "" until done, or a fault code.

    An axis that is homed already is checked for lost steps instead, and keeps its zero.
    """
    side, scale, known = axis.home_side, axis.steps_per_deg, axis.homed
    home_steps = round(axis.home_deg * scale)
    near_end, far_end = (axis.min_steps, axis.max_steps) if side < 0 else (axis.max_steps, axis.min_steps)
    tolerance = round(axis.tolerance_deg * scale) + 1
    slack = round((_SLACK_DEG + axis.backlash_deg) * scale)
    overrun = abs(near_end - home_steps) + slack
    # No faster than can stop between the switch and the limit, or within 1 deg if they are closer.
    room, brake = max(side * (near_end - home_steps), scale), axis.accel_steps_per_s2
    fast = min((sqrt(_LAG_S * _LAG_S + 2 * room / brake) - _LAG_S) * brake / axis.top_steps_per_s, 1)
    yield from _move(axis, switch, axis.steps, 1, None)

    if known:
        bound = side * max(side * near_end, side * home_steps + tolerance)
    else:
        bound = axis.steps + side * (abs(far_end - home_steps) + slack)
    if not switch.active() and not (yield from _move(axis, switch, bound, fast, True)):
        axis.homed = False
        yield "lost_steps" if known else "no_switch"
        return

    bound = axis.steps - side * overrun
    if known:
        bound = side * max(side * bound, side * far_end)
    if not (yield from _move(axis, switch, bound, fast / _BACK_OFF_SLOWER, False)):
        yield "stuck"
        return

    # The last approach is one step a poll, so the edge is found to the step and the play is taken up.
    for _ in range(overrun):
        if switch.active():
            break
        yield from _move(axis, switch, axis.steps + side, 0, None)
    else:
        axis.homed = False
        yield "no_switch"
        return

    slip = home_steps - axis.steps
    if known and abs(slip) <= tolerance:
        return
    axis.shift_zero(slip)
    axis.homed = True
    if known:
        yield "lost_steps"
