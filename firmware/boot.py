"""Runs at every reset, also the soft one that mpremote and IDEs send. Deploying adds a motors-off line."""

import gc
import os
import sys

import micropython

_RESIDENT_BYTES = 48000  # a running tracker holds at least this
_LEAST_GARBAGE_BYTES = 8000  # collecting more often than this cuts ramps short
_EXCEPTION_BYTES = 100

micropython.kbd_intr(-1)  # a terminal that connects now must not cut the start-up short
# Left to fill up, a small heap ends with live objects strewn all over it, and no room to import anything.
gc.threshold(max((gc.mem_free() - _RESIDENT_BYTES) // 3, _LEAST_GARBAGE_BYTES))
if sys.platform == "pyboard":
    import pyb

    pyb.usb_mode("VCP")  # a host and the board writing the same FAT corrupt it
    micropython.alloc_emergency_exception_buf(_EXCEPTION_BYTES)  # for the step timers' handlers
if "main.py" in os.listdir():
    from system import pack

    pack.mount(os.getcwd().rstrip("/") + "/firmware.pak")
