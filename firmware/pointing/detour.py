"""Finds a heliostat's way round its keep-out cones."""

from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence

    Place = Sequence[float]  # axis angles

unload(__name__)

_RETRY_S = 30
_NOWHERE = (999, 999)

# Distances are those of both axes together.
_AT_REST_DEG = 0.1  # in a second
_NEW_GOAL_DEG = 5
_AT_CORNER_DEG = 0.3
_TINY_DEG = 1e-6
_RETREAT_DEG = 2
_LEAST_STRIDE_DEG = 1  # in checking a leg
_HEIGHT_STEPS = 6  # between axis 2's limits

# How far it must be safe to move.
_TIGHT_DEG = 0.1  # or it retreats
_GOAL_ROOM_DEG = 0.2
_LEG_ROOM_DEG = 0.5
_ROOM_GROWTH = 0.1  # from tight to that, for each degree along a leg


class Detour:
    """`safe_deg(place)` is how far the axes can move from there, together."""

    def __init__(self, safe_deg: "Callable[[Place], float]", limits_deg: "Sequence[Place]") -> None:
        self._safe_deg, self._limits_deg = safe_deg, limits_deg
        self._goal_deg: Place = (0, 0)
        self._seconds = self._retry_s = 0
        self.drop(_NOWHERE)

    def drop(self, now_deg: "Place") -> None:
        """Call in each second that needs no detour."""
        self._plan: list[Place] = []
        self._now_deg = now_deg

    def step(self, now_deg: "Place", goal_deg: "Place", safe_deg: float) -> "Place":
        """Where to head in this second, no further than `safe_deg` unless it is to get clear of a cone."""
        before_deg, self._now_deg = self._now_deg, now_deg
        goal_deg = self._clamped(goal_deg[0], goal_deg[1])
        self._seconds += 1
        if safe_deg < _TIGHT_DEG:
            self._plan = []
            return self._retreat(now_deg)
        if _distance(goal_deg, self._goal_deg) > _NEW_GOAL_DEG:
            self._plan, self._retry_s = [], 0
        # Planning takes longer than a ramp can wait, so it is done at rest.
        if (
            not self._plan
            and self._seconds >= self._retry_s
            and _distance(now_deg, before_deg) < _AT_REST_DEG
        ):
            self._goal_deg = goal_deg
            self._plan = self._find_way(now_deg, goal_deg)
            self._retry_s = 0 if self._plan else self._seconds + _RETRY_S
        if not self._plan:
            return now_deg
        corner = self._plan[0]
        distance_deg = _distance(now_deg, corner)
        if distance_deg < _AT_CORNER_DEG:
            self._plan.pop(0)
        return _along(now_deg, corner, min(safe_deg / (distance_deg + _TINY_DEG), 1))

    def _clamped(self, first_deg: float, second_deg: float) -> "Place":
        (low1, high1), (low2, high2) = self._limits_deg
        return min(max(first_deg, low1), high1), min(max(second_deg, low2), high2)

    def _retreat(self, now_deg: "Place") -> "Place":
        """The neighbouring place with most clearance: the Sun moves the beam of a still mirror too."""
        moves_deg = (-_RETREAT_DEG, 0, _RETREAT_DEG)
        places = [self._clamped(now_deg[0] + a, now_deg[1] + b) for a in moves_deg for b in moves_deg]
        return max(places, key=self._safe_deg)

    def _find_way(self, now_deg: "Place", goal_deg: "Place") -> "list[Place]":
        """Lift to some height, cross, and settle: legs of one axis each, so their paths are known."""
        if self._safe_deg(goal_deg) < _GOAL_ROOM_DEG:
            return []
        low, high = self._limits_deg[1]
        heights = [high - (high - low) * i / _HEIGHT_STEPS for i in range(_HEIGHT_STEPS + 1)]
        for height in [goal_deg[1], now_deg[1]] + heights:
            corners: list[Place] = [now_deg, (now_deg[0], height), (goal_deg[0], height), goal_deg]
            if all(self._clear(corners[i], corners[i + 1]) for i in range(3)):
                return corners[1:]
        return []

    def _clear(self, start: "Place", end: "Place") -> bool:
        length_deg, done_deg = _distance(start, end), 0.0
        while done_deg < length_deg:
            safe_deg = self._safe_deg(_along(start, end, done_deg / length_deg))
            # A start that is already tight may be left, but nothing as tight may lie ahead.
            if safe_deg < min(_TIGHT_DEG + _ROOM_GROWTH * done_deg, _LEG_ROOM_DEG):
                return False
            done_deg += max(safe_deg, _LEAST_STRIDE_DEG)
        return True


def _distance(a: "Place", b: "Place") -> float:
    return abs(a[0] - b[0]) + abs(a[1] - b[1])


def _along(start: "Place", end: "Place", share: float) -> "Place":
    return start[0] + (end[0] - start[0]) * share, start[1] + (end[1] - start[1]) * share
