"""Starts the tracker and leaves the prompt free. Deploying writes this file last."""

import micropython

micropython.kbd_intr(-1)  # the REPL switches Ctrl-C on again

import app  # noqa: E402, F401 - for use at the prompt
import port  # noqa: E402

print(port.borrow("startup").start(globals()))
