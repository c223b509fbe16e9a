"""A place on the Earth, and how far apart two are."""

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    Site = tuple[float, float]  # latitude_deg, longitude_deg

SAME_SITE_DEG = 0.01  # by distance_deg()


def distance_deg(a: "Site", b: "Site") -> float:
    """The larger of the differences in latitude and in longitude."""
    return max(abs(a[0] - b[0]), abs((a[1] - b[1] + 180) % 360 - 180))
