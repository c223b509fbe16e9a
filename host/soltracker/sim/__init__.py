"""The simulated world, and the board that the real firmware runs on in it."""
