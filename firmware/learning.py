"""Feeds the sensor's readings to the fit of the mount, a few milliseconds each second."""

from port import const

if False:  # for the type checker; costs nothing on the board
    from collections.abc import Generator

    from feedback import Feedback
    from mount import Angles

_MEMORY = const(5000)  # readings, one in 20 s: about three clear days
_SMALLEST_STEP_DEG = 0.0005  # smaller steps wait in the fit, where float32 does not round them away


def learn(
    feedback: "Feedback", angles_deg: "Angles", residual_deg: "Angles | None"
) -> "Generator[None, None, None]":
    """Refresh the model's uncertainty, and learn from a residual: true optical axis less the model's."""
    mount, sun = feedback.mount, feedback.sun
    fit = mount.fit
    payload = mount.payload(angles_deg)
    yield
    rows = mount.slopes(payload, feedback.tracker.aim.shifts(sun))
    sigma_deg = 0.0
    for row in rows:
        yield
        sigma_deg = max(sigma_deg, fit.sigma(row))
    feedback.sigma_deg = sigma_deg
    if not residual_deg:
        return
    mount.sightings = []  # working through them again would undo what is learned from here on
    # Gear ripple makes neighbouring readings agree by accident, and so does refraction in a low Sun.
    noise_deg = feedback.grain_deg / 3 + 0.0005 / (sun[2] * sun[2])
    for row, residual in zip(rows, residual_deg):
        yield
        yield from fit.add(row, residual, noise_deg)
    yield
    steps = fit.steps()
    largest_deg = max(max(steps), -min(steps))
    feedback.stale += 1 / _MEMORY
    if largest_deg > _SMALLEST_STEP_DEG:
        yield
        moved = [0.0, 0.0]
        for i, row in enumerate(rows):
            for slope, step in zip(row, steps):
                moved[i] += slope * step
        terms = [term + step for term, step in zip(mount.terms_deg, steps)]
        yield
        fit.recentre()
        mount.set_terms(terms)
        # What the model has taken over leaves the correction, so the mount does not jump.
        feedback.correct(-moved[0], -moved[1])
        # Earlier readings were linearised about other terms, and count for less the further these move.
        feedback.stale += largest_deg * largest_deg
    if feedback.stale > 0.02:
        share, feedback.stale = feedback.stale / (1 + feedback.stale), 0.0
        yield
        yield from fit.forget(min(share, 0.5), mount.pulls_deg())
