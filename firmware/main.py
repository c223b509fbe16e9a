"""Starts the tracker and leaves the prompt free. Deploying writes this file last."""

import micropython

micropython.kbd_intr(-1)  # the REPL switches Ctrl-C on again

import app  # noqa: E402
import console  # noqa: E402

console.install(globals())
app.start()
print(app.problem or "The tracker is running. Type help() or status().")
