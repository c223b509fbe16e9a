"""Fits the mount to a few sightings of the Sun, however far off it starts. In RAM only when needed."""

from array import array
from math import atan2, degrees, sqrt

from vectors import dot, mix, turn

if False:  # for the type checker; costs nothing on the board
    from collections.abc import Sequence
    from typing import Any

    from aim import Aim
    from mount import Mount
    from tracker import Tracker
    from vectors import Vector

_KEPT = 8  # older sightings stay in the fit, but are no longer worked through again
_ROUNDS = 4


def optical_axis(mount: "Mount", angles_deg: "Sequence[float]") -> "Vector":
    """Where these axis angles point: the inverse of Mount.angles(), to first order in the flaws."""
    right, ahead, up = mount.payload(angles_deg)
    square_deg, collimation_deg, sag_deg = mount.terms_deg[4:7]
    right_deg = collimation_deg + square_deg * dot(ahead, mount.frame[2]) - sag_deg * right[2]
    ahead = turn(ahead, right, right_deg + mount.correction_deg[0])[0]
    return turn(ahead, up, mount.correction_deg[1] - sag_deg * up[2])[0]


def teach(aim: "Any", sun: "Vector", angles_deg: "Sequence[float]") -> None:
    """Take a heliostat's present spot as its target."""
    normal = optical_axis(aim.mount, angles_deg)
    east, north, up = mix(2 * dot(sun, normal), normal, -1, sun)
    bearing_deg = degrees(atan2(east, north))
    elevation_deg = degrees(atan2(up, sqrt(east * east + north * north)))
    stated_deg = aim.target_deg or (0, 0)
    terms = list(aim.mount.terms_deg)
    terms[7:9] = [(bearing_deg - stated_deg[0] + 180) % 360 - 180, elevation_deg - stated_deg[1]]
    aim.mount.set_terms(terms)
    aim.mount.sightings = []


def heading_error_deg(aim: "Aim", direction: "Vector", angles_deg: "Sequence[float]") -> float:
    """The turn of the base that would bring these axis angles to the direction's bearing."""
    if len(angles_deg) < 2:
        return 0
    east, north, _ = optical_axis(aim.mount, angles_deg)
    return degrees(
        atan2(direction[0] * north - direction[1] * east, direction[0] * east + direction[1] * north)
    )


def restart(aim: "Aim") -> None:
    """Keep the terms as a first guess, but no longer as knowledge."""
    mount = aim.mount
    mount.aligned, mount.sightings, mount.correction_deg = False, [], (0.0, 0.0)
    mount.fit.reset()


def forget(tracker: "Tracker") -> None:
    """Go back to the mount that the settings describe, and to an unmeasured sensor."""
    restart(tracker.aim)
    tracker.mount.set_terms([0.0] * tracker.mount.fit.size)
    if tracker.feedback:
        tracker.feedback.rest(None)
        tracker.feedback.trust()
        tracker.feedback.gains = None


def add(
    aim: "Aim", sun: "Vector", angles_deg: "Sequence[float]", sigma_deg: float, keep: bool = True
) -> float:
    """Learn that these axis angles were on the mark. Returns how far off the model was, in degrees."""
    mount, fit = aim.mount, aim.mount.fit
    mount.correction_deg = (0.0, 0.0)
    direction = aim.direction(sun)
    assert direction
    right_deg, up_deg = mount.offset_deg(angles_deg, mount.angles(direction, angles_deg[0]))
    miss_deg = sqrt(right_deg * right_deg + up_deg * up_deg)
    if not mount.aligned and abs(right_deg) > 8:
        terms = list(mount.terms_deg)
        terms[0] = (terms[0] + heading_error_deg(aim, direction, angles_deg) + 180) % 360 - 180
        mount.set_terms(terms)
    # The first entry is what was known before: (fit's cells, terms). Each round starts again from there.
    earlier = mount.sightings
    if not 0 < len(earlier) <= _KEPT:
        earlier = [(array("f", fit.cells), mount.terms_deg)]
    sightings = earlier + [(sun, tuple(angles_deg), sigma_deg)]
    for _ in range(_ROUNDS):
        _refit(aim, sightings)
    mount.sightings = sightings if keep else []
    mount.aligned = True
    return miss_deg


def _refit(aim: "Aim", sightings: list) -> None:
    mount, fit = aim.mount, aim.mount.fit
    cells, terms = array("f", sightings[0][0]), sightings[0][1]
    width = fit.size + 1
    for i in range(fit.size):
        for j in range(i, fit.size):
            cells[i * width + fit.size] += cells[i * width + j] * (terms[j] - mount.terms_deg[j])
    fit.cells = cells
    for sun, angles_deg, sigma_deg in sightings[1:]:
        direction = aim.direction(sun)
        if direction:
            model_deg = mount.angles(direction, angles_deg[0])
            rows = mount.slopes(mount.payload(model_deg), aim.shifts(sun))
            for row, offset_deg in zip(rows, mount.offset_deg(angles_deg, model_deg)):
                for _ in fit.add(row, -offset_deg, sigma_deg):
                    pass
    mount.set_terms([term + step for term, step in zip(mount.terms_deg, fit.steps())])
    fit.recentre()
