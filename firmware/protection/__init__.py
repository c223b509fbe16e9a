"""What overrides tracking: faults, the stop input and wind."""
