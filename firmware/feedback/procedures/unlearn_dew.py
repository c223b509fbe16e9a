"""Starts the model again once the window is dry, if its first readings were through dew."""

from feedback.procedures import first_model
from loading import TYPE_CHECKING, unload
from pointing.fit import NO_BOUND
from pointing.terms import MOUNT_TERMS, WHEEL_TERMS, ZERO

if TYPE_CHECKING:
    from collections.abc import Generator

    from feedback.parts import Parts
    from pointing.mount import Angles

unload(__name__)


def run(parts: "Parts") -> "Generator[Angles, None, None]":
    """It makes no move. Only the base and any target remain, as a first guess."""
    from pointing import sightings

    mount, view, resolution_deg = parts.mount, parts.view, parts.sensor_model.resolution_deg
    terms = list(mount.terms_deg)
    terms[ZERO:MOUNT_TERMS] = [0] * (MOUNT_TERMS - ZERO)
    terms[-WHEEL_TERMS:] = [0] * WHEEL_TERMS
    mount.set_terms(terms)
    mount.settle_sightings()
    mount.fit.loosen(mount.fit.size, NO_BOUND)
    first_model.expect_gears(parts)
    sightings.add(parts.aim, view.sun, view.goal_deg[: len(parts.motors.axes)], resolution_deg, False)
    parts.learner.begin_model()
    parts.learner.set_misfit(resolution_deg)
    parts.filter.clear()
    if parts.roof:
        parts.roof.forget_sightings()
    yield view.here_deg()
