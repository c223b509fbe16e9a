"""Runs at every reset, also the soft one that mpremote and IDEs send. Deploying adds motors-off lines."""

import gc
import os
import sys

import micropython

micropython.kbd_intr(-1)  # a terminal that connects now must not cut the start-up short
# Left to fill up, a small heap ends with live objects strewn all over it, and no room to import anything.
gc.threshold(max((gc.mem_free() - 48000) // 3, 8000))
if sys.platform == "pyboard":
    # A host and the board writing the same FAT corrupt it.
    __import__("pyb").usb_mode("VCP")
    micropython.alloc_emergency_exception_buf(100)  # for the step timers' handlers
if "main.py" in os.listdir():
    __import__("pack").mount(os.getcwd().rstrip("/") + "/firmware.pak")
