"""Starts the tracker and leaves the prompt free. Deploying replaces this: your own code goes in user.py."""

import micropython

from features import WITH_USER_CODE

micropython.kbd_intr(-1)  # the REPL switches Ctrl-C on again


def _start() -> str:
    from services.repl import prompt
    from system import startup

    prompt.add_commands(globals())
    return startup.start()


print(_start() or "The tracker is running. Type help() or status().")
del _start

if WITH_USER_CODE:
    import os

    if "user.py" in os.listdir():
        from services import user_code

        user_code.load()
        del user_code
