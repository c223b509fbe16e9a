"""What the closed loop needs on a roof: for gusts, dew, leaves, a skyline and gears of another ratio."""
