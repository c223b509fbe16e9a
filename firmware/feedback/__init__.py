"""From the sun sensor's readings to corrections: judging, servo, learning, search and calibration."""
