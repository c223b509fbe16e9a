"""The heights of the Sun at which the tracker's behaviour changes. A sine is the Sun's `up` component."""

SEARCH_SINE = 0.087  # 5 deg; below it the Sun may be too weak to find
SIGHTING_SINE = 0.05  # 3 deg; below it refraction is guesswork
BEAM_SINE = -0.02  # -1 deg; above it a mirror may throw a beam
NO_BEAM_DEG = -2  # below it there is none for a while, so homing is harmless
DARK_SINE = -0.1  # -6 deg; below it the sensor should read no light
