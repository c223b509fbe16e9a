"""Looks along axis 1 for a Sun that a wrong gear ratio may have taken out of the sensor's field.

It takes seconds where a search takes minutes, so it can be made often enough to meet a scrap of sun.
"""

from feedback.schedule import SIGHT
from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Generator

    from feedback.parts import Parts
    from pointing.mount import Angles

unload(__name__)

_PAUSE_S = 300
_ARRIVED_DEG = 0.3
_LEAD_FIELDS = 1.3  # by which the goal leads the axis. That keeps it moving, and slow enough to see the Sun
_LEAST_COSINE = 0.2  # of the lift, which stretches a move on the sky into one of axis 1


def _go(parts: "Parts", turn_deg: float, stops_in_light: bool) -> "Generator[Angles, None, bool]":
    """Turn axis 1 to so far from the setpoint, or as near as it may. True if the sensor is then lit."""
    view, (low_deg, high_deg) = parts.view, parts.mount.limits_deg[0]
    field_deg = parts.sensor_model.field_deg / parts.aim.magnification
    lead_deg = _LEAD_FIELDS * field_deg / max(parts.mount.cos_lift, _LEAST_COSINE)
    goal_deg = min(max(view.goal_deg[0] + turn_deg, low_deg), high_deg)
    while True:
        before_deg = view.now_deg[0]
        yield before_deg + min(max(goal_deg - before_deg, -lead_deg), lead_deg), view.goal_deg[1]
        has_ended = abs(goal_deg - view.now_deg[0]) < _ARRIVED_DEG or view.now_deg[0] == before_deg
        if has_ended or (stops_in_light and parts.sensor.lit):
            return parts.sensor.lit


def run(parts: "Parts", reach_deg: float) -> "Generator[Angles, None, None]":
    """Look so far either way. It asks for a sighting if there is light there, and none on the setpoint."""
    view = parts.view
    parts.schedule.pause_searches(_PAUSE_S)
    if not ((yield from _go(parts, reach_deg, True)) or (yield from _go(parts, -reach_deg, True))):
        return
    lit_deg = view.now_deg[0] - view.goal_deg[0]
    if (yield from _go(parts, 0, False)):
        return  # the cloud has passed meanwhile
    if (yield from _go(parts, lit_deg, False)):
        # An import takes longer than a ramp can wait.
        place_deg = view.here_deg()
        while parts.motors.moving():
            yield place_deg
        parts.schedule.request(SIGHT)
