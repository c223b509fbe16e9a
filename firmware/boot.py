"""Runs at every reset, also the soft one that mpremote and IDEs send. Deploying adds motors-off lines."""

import os
import sys

import micropython

micropython.kbd_intr(-1)  # a terminal that connects now must not cut the start-up short
if sys.platform == "pyboard":
    # A host and the board writing the same FAT corrupt it.
    __import__("pyb").usb_mode("VCP")
if "main.py" in os.listdir():
    __import__("pack").mount(os.getcwd().rstrip("/") + "/firmware.pak")
