"""The aim of a heliostat that has several targets, or whose glass stands ahead of its axes.

The model's terms hold the first target, which is where any sensor or cell is. The others move with it, so
that what the Sun teaches of the mount holds for them all. Directions are from where the axes cross.
"""

from math import degrees, radians, sqrt

import codes
from loading import TYPE_CHECKING
from pointing.heliostat import Heliostat
from pointing.lessons import blend_deg, hour_angle_deg
from pointing.terms import CLOCK, TARGET_BEARING, TARGET_ELEVATION
from pointing.vectors import dot, from_angles, mix, reflect, to_angles

if TYPE_CHECKING:
    from collections.abc import Sequence

    from pointing.keepout import KeepOut
    from pointing.lessons import Lesson
    from pointing.mount import Angles, Frame, Mount
    from pointing.vectors import Vector

_PARALLAX_ROUNDS = 2  # each leaves a twentieth of the error, or less


class Target:
    """`stated_deg` is its bearing and elevation, if the settings give them."""

    def __init__(self, name: str, stated_deg: "Angles | None", distance_m: "float | None") -> None:
        self.name, self.stated_deg, self.distance_m = name, stated_deg, distance_m


class Targets(Heliostat):
    """The beam is for the `chosen` target. With None, the mirror parks.

    Any `lessons` of a target take the place of its stated angles. The first target has no lessons.
    """

    def __init__(
        self,
        mount: "Mount",
        targets: "list[Target]",
        keep_out: "KeepOut | None",
        latitude_deg: float,
        max_incidence_deg: float,
        mirror_offset_m: float,
    ) -> None:
        super().__init__(mount, targets[0].stated_deg, keep_out, latitude_deg, max_incidence_deg)
        self.targets, self._mirror_offset_m = targets, mirror_offset_m
        self.chosen: Target | None = targets[0]
        self._taught_deg: dict[Target, Angles] = {}  # the lessons' blend for this hour
        self._hour_deg = 0.0
        self.set_lessons([])
        self._place_deg: Angles | None = None  # the one that `_line_frame` was worked out for

    def choose(self, target: "Target | None") -> None:
        """Send the beam there from the next direction() on."""
        self.chosen = target

    def place_deg(self, target: Target) -> "Angles | None":
        """Its bearing and elevation by the model. None until it is taught, if they are not stated."""
        terms = self.mount.terms_deg
        own_deg = self._taught_deg.get(target) or target.stated_deg
        if not own_deg and target is self.targets[0] and (terms[TARGET_BEARING] or terms[TARGET_ELEVATION]):
            own_deg = 0, 0
        return own_deg and (own_deg[0] + terms[TARGET_BEARING], own_deg[1] + terms[TARGET_ELEVATION])

    def set_lessons(self, lessons: "list[tuple[Target, Lesson]]") -> None:
        """Oldest first."""
        self.lessons, self._taught_deg = lessons, {}
        for target, _ in lessons:
            self._blend(target)

    def _blend(self, target: Target) -> None:
        points = [
            (hour_angle_deg(x.sun_deg, self._pole), x.own_deg) for its, x in self.lessons if its is target
        ]
        if points:
            self._taught_deg[target] = blend_deg(sorted(points), self._hour_deg)

    def follow_hour(self, sun_deg: "Sequence[float]") -> None:
        """Call each minute. A target that was taught at several hours moves between those places."""
        if self.chosen and self.chosen in self._taught_deg:
            self._hour_deg = hour_angle_deg(sun_deg, self._pole)
            self._blend(self.chosen)

    def taught_places_deg(self) -> "list[Angles]":
        """Each lesson's. With put_taught(), this keeps them where they are while the first target moves."""
        terms = self.mount.terms_deg
        return [
            (lesson.own_deg[0] + terms[TARGET_BEARING], lesson.own_deg[1] + terms[TARGET_ELEVATION])
            for _, lesson in self.lessons
        ]

    def put_taught(self, places_deg: "Sequence[Angles]") -> None:
        """Each lesson's spot is at this place."""
        for (_, lesson), place_deg in zip(self.lessons, places_deg):
            self._put(lesson, place_deg)
        self.set_lessons(self.lessons)

    def _put(self, lesson: "Lesson", place_deg: "Angles") -> None:
        terms = self.mount.terms_deg
        lesson.set_own((place_deg[0] - terms[TARGET_BEARING], place_deg[1] - terms[TARGET_ELEVATION]))

    def work_out(self, target: Target, lesson: "Lesson") -> None:
        """Put a lesson's spot where today's model has it."""
        from pointing import sightings

        mount, correction_deg = self.mount, complex(*self.mount.correction_deg)
        try:
            mount.correct(0j)  # which is of this hour, and not of the lesson's
            normal = sightings.optical_axis(mount, lesson.axes_deg)
        finally:
            mount.correct(correction_deg)
        self._put(lesson, self.spot_deg(target, from_angles(*lesson.sun_deg), normal))
        self._blend(target)

    def _offset_share(self, target: Target) -> float:
        return self._mirror_offset_m / (target.distance_m or 1)

    def spot_deg(self, target: Target, sun: "Vector", normal: "Vector") -> "Angles":
        """The place of the spot that this normal makes at the target's distance."""
        sun = mix(1, sun, radians(self.mount.terms_deg[CLOCK]), self._drift(sun))
        share, cosine = self._offset_share(target), dot(sun, normal)
        path = (
            sqrt(1 - share * share * (1 - cosine * cosine)) - share * cosine
        )  # from the glass, in distances
        return to_angles(mix(share, normal, path, reflect(sun, normal)))

    def _target(self) -> "Frame":
        """As of the last direction(), with the beam in place of the line to the target."""
        return self._frame

    def direction(self, sun: "Vector") -> "Vector | None":
        """The beam leaves from the glass, and so has to cross the line from the axes to the target."""
        target = self.chosen
        place_deg = self.place_deg(target) if target else None
        if not (target and place_deg):
            self.refusal = codes.NO_TARGET if target else codes.SCHEDULED
            return None
        if place_deg != self._place_deg:
            self._place_deg = bearing_deg, elevation_deg = place_deg
            right, up = from_angles(bearing_deg + 90, 0), from_angles(bearing_deg, elevation_deg + 90)
            self._line_frame = right, from_angles(bearing_deg, elevation_deg), up
        right, line, up = self._line_frame
        beam, share = line, self._offset_share(target)
        for _ in range(_PARALLAX_ROUNDS if share else 0):
            both = mix(1, sun, 1, beam)
            beam = mix(1, line, -share / max(sqrt(dot(both, both)), self._shortest), both)
            beam = mix(1 / sqrt(dot(beam, beam)), beam, 0, beam)
        self._frame = right, beam, up
        self.parallax_deg = degrees(dot(beam, right)), degrees(dot(beam, up))
        return super().direction(sun)

    def realign(self, move_deg: complex, angles_deg: "Angles") -> None:
        """The stated targets were off with the first one. The taught ones were not."""
        places_deg = self.taught_places_deg()
        super().realign(move_deg, angles_deg)
        self.put_taught(places_deg)

    def sensing(self) -> bool:
        """A sensor or a cell belongs to the first target."""
        return self.chosen is self.targets[0]
