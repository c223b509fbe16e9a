"""The floats that version 4 of a calibration has for a heliostat's named targets.

They are the key of the target that was asked for, or 0; the first target's minutes of sunshine; and 1 once
the schedule has begun. Then each lesson has its target's key; its day, or 0 if the mount has moved since; and
two angles each for the Sun, the axes and the spot.
"""

from binascii import crc32

from loading import TYPE_CHECKING, unload
from pointing.lessons import Lesson

if TYPE_CHECKING:
    from collections.abc import Sequence

    from pointing.targets import Target
    from pointing.timetable import Timetable

unload(__name__)

_HEAD_FLOATS = 3
_LESSON_FLOATS = 8
_ANGLES_AT = (2, 4, 6)
_KEYS = 0xFFFFFF  # a float holds them all exactly


def _key(target: "Target") -> int:
    """A target whose name or stated place has changed is a new one."""
    hundredths = [str(round(100 * angle_deg)) for angle_deg in target.stated_deg or ()]
    return 1 + crc32(" ".join([target.name] + hundredths).encode()) % _KEYS


def snapshot(timetable: "Timetable") -> "list[float]":
    """Empty if there is nothing to keep."""
    aim, asked, sunny_min = timetable.aim, timetable.asked, timetable.sunny_min
    values: list[float] = [_key(asked) if asked else 0, sunny_min, sunny_min and not timetable.is_learning]
    for target, lesson in aim.lessons:
        values += _key(target), lesson.day_if_sound(aim.mount.revision)
        values += lesson.sun_deg + lesson.axes_deg + lesson.own_deg
    return values if any(values) else []


def restore(timetable: "Timetable", values: "Sequence[float]") -> None:
    """From a snapshot, or from nothing. What it has of targets that are no longer there is dropped."""
    aim, (asked_key, sunny_min, has_begun) = timetable.aim, values[:_HEAD_FLOATS] or (0, 0, 0)
    targets = {_key(target): target for target in aim.targets}
    timetable.ask_for(targets.get(int(asked_key)))
    timetable.set_learning(int(sunny_min), not has_begun)
    lessons = []
    for at in range(_HEAD_FLOATS, len(values), _LESSON_FLOATS):
        target = targets.get(int(values[at]))
        if target and target is not aim.targets[0]:
            sun_deg, axes_deg, own_deg = ((values[at + i], values[at + i + 1]) for i in _ANGLES_AT)
            lesson = Lesson(sun_deg, axes_deg, int(values[at + 1]), aim.mount.revision)
            lesson.set_own(own_deg)
            lessons.append((target, lesson))
    aim.set_lessons(lessons)
