"""The simulated world, and the board that the real firmware runs on in it.

Nothing here shares code with the firmware. chips, machine_model, motor, rig, sky, sensor and world use
only what MicroPython has too, so that the same world runs under MicroPython for Unix.
"""

# Those that roof.py can give a rig. They stand here so that the command line need not import the simulator.
ROOF_FLAWS = ("bolts", "flex", "dew", "dropping", "shade", "reducer", "ratio")
