"""Gives the axes and the mount's model the linkages that the settings describe."""

from math import ceil, floor

from loading import TYPE_CHECKING, unload
from pointing.linkage import Linkage
from pointing.tape import Tape

if TYPE_CHECKING:
    from motion.axis import Axis
    from pointing.mount import Mount
    from system.schema import Settings

unload(__name__)


def link(sections: "list[Settings]", axes: "list[Axis]", mount: "Mount") -> None:
    """Call before anything has been counted or learned."""
    for section, axis in zip(sections, axes):
        if "travel_mm" in section:
            axis.linkage = Linkage(section)
            axis.min_steps = ceil(axis.steps_at(axis.min_deg))
            axis.max_steps = floor(axis.steps_at(axis.max_deg))
            axis.forget_position()
    mount.linkages = Tape(mount, [axis.linkage for axis in axes])
