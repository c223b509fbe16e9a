"""What the self-test asks and advises for a DC motor or a linkage."""

from loading import TYPE_CHECKING, unload

if TYPE_CHECKING:
    from collections.abc import Callable

    from motion.axis import Axis
    from pointing.linkage import Linkage

unload(__name__)

# A linkage's angle depends on where it stands, which is not known before homing. Its length does not.
LENGTH_QUESTION = "By how many mm is it longer than at first? With a minus if shorter: "
_MOST_MM = 5000


def advice(fault: str) -> str:
    """For the fault that ended a first move."""
    if fault == "wrong_way":
        return "its pulses count the wrong way: swap its two pulse_pins"
    if fault == "runaway":
        return "it runs unasked: check relay_level, drive_pins, and the pulses' wire for noise"
    twitched = "If it twitched, check pulse_pins and the sensor's supply"
    still = "If not, check motor power, enable_level, drive_pins, and that it is not at the end of its stroke"
    return "no pulses. %s. %s" % (twitched, still)


def reader(linkage: "Linkage", way: float) -> "Callable[[str], float]":
    """Turns an answer to LENGTH_QUESTION into even degrees, along the way that the axis was sent."""

    def read(text: str) -> float:
        longer_mm = float(text.replace(",", ".").split("m")[0])
        if not 0 < abs(longer_mm) < _MOST_MM:
            raise ValueError
        return longer_mm / linkage.mm_per_deg * (1 if way > 0 else -1)

    return read


def scale_advice(axis: "Axis", ratio: float) -> str:
    """For an axis that went so many times as far as it was sent."""
    if ratio < 0:
        return "change extending"
    if not axis.linkage:
        return "it turns %.2f times as far as it should: check pulses_per_turn and gear_ratio" % ratio
    others = "that it is for a whole pulse" if axis.guard else "microsteps"
    return "it travels %.2f times as far as it should: check travel_mm, and %s" % (ratio, others)
