"""Settings files as people type them, checked by the firmware's own rules."""
