"""The simulated world, and the board that the real firmware runs on in it.

Nothing here shares code with the firmware. chips, machine_model, motor, rig, sky, sensor and world use
only what MicroPython has too, so that the same world runs under MicroPython for Unix.
"""
