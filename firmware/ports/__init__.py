"""All that differs between the rp2 and stm32 ports of MicroPython, and between their boards."""
