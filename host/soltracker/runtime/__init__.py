"""The firmware under CPython, for the simulator and for the rules and words that the host shares."""
