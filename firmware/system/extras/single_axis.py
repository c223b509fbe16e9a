"""A single-axis row or trough."""

from loading import TYPE_CHECKING, unload
from pointing.mount import Mount

if TYPE_CHECKING:
    from features import Need, Settings
    from pointing.aim import Aim
    from pointing.mount import Angles
    from pointing.vectors import Vector

unload(__name__)

SETTINGS = """[row]
axis_tilt_deg 0 -90. 90.
ground_cover_ratio 0 0. 0.99"""


def complete(settings: "Settings") -> None:
    """Fill in the base's pitch. This is done on the board: a checksum can depend on its last digit."""
    settings["mount"]["pitch_deg"] = settings["row"]["axis_tilt_deg"] - 90


def check(settings: "Settings", given: "Settings", need: "Need") -> None:
    """Its section goes with its type of mount."""
    if settings["mount"]["type"] == "single_axis":
        need(
            settings["mount"]["pitch_deg"] is None,
            "mount.pitch_deg",
            "is set by row.axis_tilt_deg on this mount",
        )
        complete(settings)
    else:
        need("row" not in given, "row", "needs that mount.type")


def build(section: "Settings", base_deg: "Vector", limits_deg: "list[Angles]") -> "Aim":
    """The stated roll is the ground's slope, and not the base's."""
    from pointing.row import PRIORS_DEG, Row

    heading_deg, pitch_deg, slope_deg = base_deg
    return Row(
        Mount((heading_deg, pitch_deg, 0), limits_deg, PRIORS_DEG), section["ground_cover_ratio"], slope_deg
    )
