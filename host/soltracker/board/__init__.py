"""A real or emulated board on a serial port: asking it, deploying to it and backing it up."""
