"""The model's learned terms: each one's place in `Mount.terms_deg`. Stored calibrations keep this order."""

YAW = 0  # base turned clockwise
PITCH = 1  # front low
ROLL = 2  # right side low
ZERO = 3  # axis 2 points higher than it reads
SQUARE = 4  # axis 2's right end low
COLLIMATION = 5  # optical axis to the right
SAG = 6  # droop when level
MOUNT_TERMS = 7

# A heliostat's own. A slow clock turns the Sun but not the target, so there it is no turn of the base.
TARGET_BEARING = 7
TARGET_ELEVATION = 8
CLOCK = 9  # in degrees of hour angle

# The last terms of every mount are its wheels': four of axis 1, as gears.py takes them, and the last two of
# axis 2. That one turns so little that its wheel's other two look like its zero, its sag and those.
# On an axis with a linkage they scale other shapes: see linkage_errors.py.
WHEEL_TERMS = 6
SECOND_WHEEL_TERMS = 2
