"""The closed loop: from the sun sensor's readings to corrections. docs/closed-loop.md has the equations."""
