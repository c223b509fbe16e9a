"""Keeps a model true when the clock that it was learned with is put right.

A wrong clock turns the whole sky about the pole, and the model has learned that as a turn of the base.
"""

from math import atan2, cos, degrees, radians, sin

from features import WITH_HELIOSTAT
from loading import TYPE_CHECKING, unload
from pointing.terms import COLLIMATION, PITCH, ROLL, SAG, TARGET_BEARING, TARGET_ELEVATION, YAW, ZERO
from pointing.vectors import UP, dot, from_angles, mix, to_angles, turn, wrapped_deg

if TYPE_CHECKING:
    from collections.abc import Sequence

    from pointing.aim import Aim
    from pointing.mount import Angles, Mount
    from pointing.targets import Targets
    from pointing.vectors import Vector

unload(__name__)

_S_PER_DEG = 240
_ROUNDING_S = 2
_S_PER_DRIFT_S = 10000  # a sound clock may have drifted 100 ppm, and the model knows nothing of that
_LARGEST_ZONE_S = 14 * 3600  # a larger step is one of the date, which no turn makes up for
_LIKELY_TILT_DEG = 6  # of a base from its settings, and as far as a search looks


def _turned(vector: "Vector", pole: "Vector", angle_deg: float) -> "Vector":
    """As the sky turns with time."""
    (east, north, up), (_, pole_north, pole_up) = vector, pole
    drift = north * pole_up - up * pole_north, -east * pole_up, east * pole_north
    cosine, sine = cos(radians(angle_deg)), sin(radians(angle_deg))
    return mix(1, mix(cosine, vector, sine, drift), dot(vector, pole) * (1 - cosine), pole)


def _tilt_deg(terms_deg: "Sequence[float]") -> float:
    return max(abs(terms_deg[PITCH]), abs(terms_deg[ROLL]))


def _keep_droop(mount: "Mount", terms: "list[float]", angles_deg: "Sequence[float]") -> None:
    """The sag does not turn with the sky, so have other terms make up for that at these angles."""
    right, _, up = mount.payload(angles_deg)
    mount.set_terms(terms)
    new_right, _, new_up = mount.payload(angles_deg)
    terms[COLLIMATION] += terms[SAG] * (new_right[UP] - right[UP])
    terms[ZERO] += terms[SAG] * (new_up[UP] - up[UP])


def turn_taught(aim: "Targets", places_deg: "list[Angles]", latitude_deg: float, step_s: int) -> None:
    """Call if follow() has turned the model, with the taught places from before that."""
    pole, angle_deg = from_angles(0, latitude_deg), step_s / _S_PER_DEG
    aim.mount.revise()
    aim.put_taught([to_angles(_turned(from_angles(*place), pole, angle_deg)) for place in places_deg])


def follow(
    aim: "Aim",
    latitude_deg: float,
    step_s: int,
    now_s: int,
    confirmed_s: int,
    angles_deg: "Sequence[float] | None",
) -> int:
    """The clock has stepped to `now_s`. Returns when the Sun last confirmed the model by the new clock, or 0.

    `angles_deg` are the axes', if they are on the Sun.
    """
    mount, age_s = aim.mount, abs(now_s - step_s - confirmed_s)
    if not (mount.aligned and confirmed_s) or abs(step_s) > _LARGEST_ZONE_S:
        return 0
    if abs(step_s) <= _ROUNDING_S + age_s // _S_PER_DRIFT_S:
        return confirmed_s
    pole, angle_deg, terms = from_angles(0, latitude_deg), step_s / _S_PER_DEG, list(mount.terms_deg)
    # The frame that the three errors make, before the stated pitch and roll: see Mount.set_terms().
    heading_deg = mount.base_deg[0] + terms[YAW]
    top, forward = turn((0.0, 0.0, 1.0), from_angles(heading_deg, 0), terms[PITCH])
    top, right = turn(top, from_angles(heading_deg + 90, 0), terms[ROLL])
    right, forward, top = (_turned(vector, pole, angle_deg) for vector in (right, forward, top))
    heading_deg, elevation_deg = to_angles(forward)
    terms[YAW], terms[PITCH] = wrapped_deg(heading_deg - mount.base_deg[0]), -elevation_deg
    terms[ROLL] = degrees(atan2(-right[UP], top[UP]))
    # The clock may have gone wrong only since then, as when its module is swapped. That shows as a wild tilt.
    if age_s >= abs(step_s) and _tilt_deg(terms) > max(_tilt_deg(mount.terms_deg), _LIKELY_TILT_DEG):
        return confirmed_s
    if (
        WITH_HELIOSTAT
        and aim.has_target
        and (aim.target_deg or terms[TARGET_BEARING] or terms[TARGET_ELEVATION])
    ):
        bearing_deg, elevation_deg = aim.target_deg or (0, 0)
        target = from_angles(bearing_deg + terms[TARGET_BEARING], elevation_deg + terms[TARGET_ELEVATION])
        new_bearing_deg, new_elevation_deg = to_angles(_turned(target, pole, angle_deg))
        terms[TARGET_BEARING] = wrapped_deg(new_bearing_deg - bearing_deg)
        terms[TARGET_ELEVATION] = new_elevation_deg - elevation_deg
    mount.settle_sightings()
    if angles_deg:
        _keep_droop(mount, terms, angles_deg)
    mount.set_terms(terms)
    return confirmed_s + step_s
