"""Runs at every reset, also the soft one that mpremote and IDEs send. Deploying adds a motors-off line."""

import gc
import os
import sys

import micropython

from features import WITH_USER_CODE

_GARBAGE_BYTES = 12000  # between collections, until start-up knows how much is free
_EXCEPTION_BYTES = 100

micropython.kbd_intr(-1)  # a terminal that connects now must not cut the start-up short
gc.threshold(_GARBAGE_BYTES)
if sys.platform == "pyboard":
    import pyb

    pyb.usb_mode("VCP")  # a host and the board writing the same FAT corrupt it
    micropython.alloc_emergency_exception_buf(_EXCEPTION_BYTES)  # for the step timers' handlers
globals().pop("rp2", None)  # a Pico's own _boot.py leaves it here, where it could never be unloaded
if "main.py" in os.listdir():
    from system import pack

    pack.mount(os.getcwd().rstrip("/") + "/firmware.pak")
    if WITH_USER_CODE and "user.py" in os.listdir():
        from ports import scratch

        scratch.age_user_mark()
        del scratch
