"""Opens a shutter while the mount is on the Sun. Deploy it with `./deploy.sh --user examples/shutter.py`.

docs/your-code.md explains it. Give the pin a pull-down resistor, so that a reset closes the shutter too.
"""

import sys

from machine import Pin

import api

SETTLED_S = 3  # on the Sun, before the shutter opens

shutter = Pin(22 if sys.platform == "rp2" else Pin.cpu.B10, Pin.OUT, value=0)
on_sun_s = 0


def each_second(status: dict) -> None:
    """It is also called just before the mount leaves the Sun, so the shutter closes first."""
    global on_sun_s
    on_sun_s = on_sun_s + 1 if status["on_sun"] else 0
    shutter.value(on_sun_s > SETTLED_S)


api.on("second", each_second)
