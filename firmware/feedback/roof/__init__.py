"""What the closed loop needs on a real roof: for gusts, dew, a skyline and gears that are not as stated."""
