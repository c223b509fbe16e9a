"""From the Sun to axis angles: the aims, the mount's model and its fit, and keep-out cones."""
