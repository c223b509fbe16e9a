"""Directions as unit vectors (east, north, up)."""

from math import asin, atan2, cos, degrees, radians, sin, sqrt

from loading import TYPE_CHECKING

if TYPE_CHECKING:
    Vector = tuple[float, float, float]

EAST = 0
UP = 2  # of a unit vector, the sine of its elevation


def from_angles(bearing_deg: float, elevation_deg: float) -> "Vector":
    """Bearing counts from north through east."""
    bearing, elevation = radians(bearing_deg), radians(elevation_deg)
    level = cos(elevation)
    return level * sin(bearing), level * cos(bearing), sin(elevation)


def to_angles(direction: "Vector") -> "tuple[float, float]":
    """The inverse of from_angles(), for a vector of any length. The bearing is from -180 to 180."""
    east, north, up = direction
    return degrees(atan2(east, north)), degrees(atan2(up, sqrt(east * east + north * north)))


def wrapped_deg(angle_deg: float) -> float:
    """The same bearing, from -180 to 180."""
    return (angle_deg + 180) % 360 - 180


def dot(a: "Vector", b: "Vector") -> float:
    """The scalar product."""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def mix(p: float, a: "Vector", q: float, b: "Vector") -> "Vector":
    """p a + q b."""
    return p * a[0] + q * b[0], p * a[1] + q * b[1], p * a[2] + q * b[2]


def apart_deg(a_deg: "tuple[float, float]", b_deg: "tuple[float, float]") -> float:
    """The angle between two directions, each as a bearing and an elevation."""
    chord = mix(1, from_angles(*a_deg), -1, from_angles(*b_deg))
    return degrees(2 * asin(min(sqrt(dot(chord, chord)) / 2, 1)))


def turn(a: "Vector", b: "Vector", angle_deg: float) -> "tuple[Vector, Vector]":
    """Two perpendicular vectors after turning `a` toward `b`."""
    angle = radians(angle_deg)
    cosine, sine = cos(angle), sin(angle)
    return mix(cosine, a, sine, b), mix(cosine, b, -sine, a)


def reflect(sun: "Vector", normal: "Vector") -> "Vector":
    """Where a mirror sends the beam."""
    return mix(2 * dot(sun, normal), normal, -1, sun)


def displaced(direction: "Vector", right_deg: float, up_deg: float) -> "Vector":
    """The direction so far to the right of this one and above it, for a person who stands facing it."""
    bearing_deg, elevation_deg = to_angles(direction)
    right, up = from_angles(bearing_deg + 90, 0), from_angles(bearing_deg, elevation_deg + 90)
    size_deg = sqrt(right_deg * right_deg + up_deg * up_deg)
    return turn(direction, mix(right_deg / size_deg, right, up_deg / size_deg, up), size_deg)[0]
