"""A heliostat, with its target and its keep-out cones."""

from math import cos, radians

from features import WITH_TARGETS
from loading import TYPE_CHECKING, unload
from pointing.mount import Mount
from pointing.vectors import dot, from_angles, to_angles

if TYPE_CHECKING:
    from features import Need, Settings
    from pointing.aim import Aim
    from pointing.mount import Angles
    from pointing.vectors import Vector

    Cones = list[list[float]]

unload(__name__)

SETTINGS = """[heliostat]
target_bearing_deg - 0. 360.
target_elevation_deg - -89. 89.
target_offset_m - vector
keep_out - cones
max_incidence_deg 75 10. 85."""

_CONE_GAP_DEG = 16  # from the target: more than keepout.py's margins for a mount that is not yet aligned


def complete(section: "Settings") -> None:
    """Turn a target's offset into angles. Always on the board: a checksum can depend on their last digit."""
    bearing_deg, section["target_elevation_deg"] = to_angles(section["target_offset_m"])
    section["target_bearing_deg"] = bearing_deg % 360


def check_target(section: "Settings", cones: "Cones | None", prefix: str, name: str, need: "Need") -> None:
    """It is given in one way, and clear of the cones. In the file, its keys' names start with `prefix`."""
    if section["target_offset_m"]:
        is_unset = section["target_bearing_deg"] is None and section["target_elevation_deg"] is None
        need(is_unset, prefix + "offset_m", "does not go with a target bearing or elevation")
        complete(section)
    bearing_deg, elevation_deg = section["target_bearing_deg"], section["target_elevation_deg"]
    is_pair = (bearing_deg is None) == (elevation_deg is None)
    need(is_pair, prefix + "elevation_deg", "and the bearing go together")
    if bearing_deg is not None:
        problem = "must leave %d deg between each cone and %s" % (_CONE_GAP_DEG, name)
        for cone_bearing_deg, cone_elevation_deg, radius_deg in cones or ():
            cosine = dot(
                from_angles(bearing_deg, elevation_deg), from_angles(cone_bearing_deg, cone_elevation_deg)
            )
            need(cosine <= cos(radians(radius_deg + _CONE_GAP_DEG)), "heliostat.keep_out", problem)


def check(settings: "Settings", given: "Settings", need: "Need") -> None:
    """The section belongs to a heliostat."""
    section, is_heliostat = settings["heliostat"], settings["mount"]["type"] == "heliostat"
    need("heliostat" not in given or is_heliostat, "heliostat", "needs that mount.type")
    check_target(section, section["keep_out"], "heliostat.target_", "the target", need)


def build(section: "Settings", base_deg: "Vector", limits_deg: "list[Angles]", latitude_deg: float) -> "Aim":
    """Without a stated target, it waits to be taught one."""
    from pointing.heliostat import Heliostat, priors_deg

    is_stated = section["target_bearing_deg"] is not None
    target_deg = (section["target_bearing_deg"], section["target_elevation_deg"]) if is_stated else None
    mount, keep_out = Mount(base_deg, limits_deg, priors_deg(is_stated)), None
    if section["keep_out"]:
        from pointing.keepout import KeepOut

        keep_out = KeepOut(mount, section["keep_out"])
    if WITH_TARGETS and "targets" in section:
        from pointing.targets import Target, Targets

        targets = [
            Target(name, None if bearing_deg is None else (bearing_deg, elevation_deg), distance_m)
            for name, bearing_deg, elevation_deg, distance_m in section["targets"]
        ]
        incidence_deg, offset_m = section["max_incidence_deg"], section["mirror_offset_m"]
        return Targets(mount, targets, keep_out, latitude_deg, incidence_deg, offset_m)
    return Heliostat(mount, target_deg, keep_out, latitude_deg, section["max_incidence_deg"])
