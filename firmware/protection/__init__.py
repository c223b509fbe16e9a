"""What overrides tracking: faults, the causes of a stow, and the checks at the home switches."""
