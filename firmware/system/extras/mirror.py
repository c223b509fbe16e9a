"""A heliostat, with its target and its keep-out cones."""

from math import cos, radians

from loading import TYPE_CHECKING, unload
from pointing.mount import Mount
from pointing.vectors import dot, from_angles, to_angles

if TYPE_CHECKING:
    from features import Need, Settings
    from pointing.aim import Aim
    from pointing.mount import Angles
    from pointing.vectors import Vector

unload(__name__)

SETTINGS = """[heliostat]
target_bearing_deg - 0. 360.
target_elevation_deg - -89. 89.
target_offset_m - vector
keep_out - cones
max_incidence_deg 75 10. 85."""

_CONE_GAP_DEG = 16  # from the target: more than keepout.py's margins for a mount that is not yet aligned


def complete(settings: "Settings") -> None:
    """Turn a target's offset into angles. Always on the board: a checksum can depend on their last digit."""
    section = settings["heliostat"]
    bearing_deg, section["target_elevation_deg"] = to_angles(section["target_offset_m"])
    section["target_bearing_deg"] = bearing_deg % 360


def check(settings: "Settings", given: "Settings", need: "Need") -> None:
    """The target is given in one way, and clear of the cones."""
    section = settings["heliostat"]
    need(
        "heliostat" not in given or settings["mount"]["type"] == "heliostat",
        "heliostat",
        "needs that mount.type",
    )
    if section["target_offset_m"]:
        is_unset = section["target_bearing_deg"] is None and section["target_elevation_deg"] is None
        need(is_unset, "heliostat.target_offset_m", "does not go with a target bearing or elevation")
        complete(settings)
    bearing_deg, elevation_deg = section["target_bearing_deg"], section["target_elevation_deg"]
    is_pair = (bearing_deg is None) == (elevation_deg is None)
    need(is_pair, "heliostat.target_elevation_deg", "and the bearing go together")
    if bearing_deg is not None:
        problem = "must leave %d deg between each cone and the target" % _CONE_GAP_DEG
        for cone_bearing_deg, cone_elevation_deg, radius_deg in section["keep_out"] or ():
            cosine = dot(
                from_angles(bearing_deg, elevation_deg), from_angles(cone_bearing_deg, cone_elevation_deg)
            )
            need(cosine <= cos(radians(radius_deg + _CONE_GAP_DEG)), "heliostat.keep_out", problem)


def build(section: "Settings", base_deg: "Vector", limits_deg: "list[Angles]", latitude_deg: float) -> "Aim":
    """Without a stated target, it waits to be taught one."""
    from pointing.heliostat import Heliostat, priors_deg

    is_stated = section["target_bearing_deg"] is not None
    target_deg = (section["target_bearing_deg"], section["target_elevation_deg"]) if is_stated else None
    mount, keep_out = Mount(base_deg, limits_deg, priors_deg(is_stated)), None
    if section["keep_out"]:
        from pointing.keepout import KeepOut

        keep_out = KeepOut(mount, section["keep_out"])
    return Heliostat(mount, target_deg, keep_out, latitude_deg, section["max_incidence_deg"])
