"""From axis angles to steps: ramps, limits, power and homing."""
