"""The files that go on a board: the configured part of the firmware, compiled and packed."""

import ast
import json
import re
import zlib
from functools import cache

from soltracker import mpy
from soltracker.config import checked
from soltracker.paths import FIRMWARE_DIR
from soltracker.shrink import shrink

_LOOSE = ("boot", "main", "pack")
_STREAM_BYTES = 15000  # an import reads through the modules before it in its stream
_WINDOW_BITS = 12  # the board needs this much RAM, as a power of two, while it imports


def optional_modules(settings: dict) -> dict[str, bool]:
    """Each module that only some rigs need, and whether this one does. `settings` are checked ones."""
    sensor, chip, kind = settings["sensor"], settings["clock"]["chip"], settings["mount"]["type"]
    sensing, coils = sensor["type"] != "none", settings["motors"]["driver"] == "uln2003"
    pico = settings["board"] == "pico"
    groups = {
        "feedback learning search survey drivers/sun_sensor": sensing,
        "drivers/adc_pins": sensing and sensor["adc"] == "board",
        "drivers/ads1115": sensing and sensor["adc"] == "ads1115",
        "heliostat": kind == "heliostat",
        "keepout detour": settings["heliostat"]["keep_out"],
        "row": kind == "single_axis",
        "wind": settings["wind"]["type"] != "none",
        "drivers/anemometer": settings["wind"]["type"] == "pulses",
        "drivers/wind_contact": settings["wind"]["type"] == "contact",
        "gps drivers/nmea": settings["gps"]["rx_pin"],
        "drivers/bcd_clock": chip != "internal",
        "drivers/internal_rtc": chip == "internal",
        **{f"drivers/{name}": chip == name for name in ("ds3231", "ds1307", "pcf8523")},
        "drivers/flash_files": settings["store"]["type"] == "flash",
        "drivers/at24c32": settings["store"]["type"] == "at24c32",
        "drivers/four_wire": coils,
        "drivers/pio_pulses": pico and not coils,
        "drivers/timer_pulses": not pico and not coils,
        "drivers/step_queue": coils or not pico,
    }
    return {name: bool(wanted) for names, wanted in groups.items() for name in names.split()}


def modules(settings: dict) -> list[str]:
    """The packed modules for checked settings, as paths without a suffix."""
    optional = optional_modules(settings)
    names = sorted(
        path.relative_to(FIRMWARE_DIR).with_suffix("").as_posix() for path in FIRMWARE_DIR.rglob("*.py")
    )
    return [name for name in names if name not in _LOOSE and optional.get(name, True)]


@cache
def _compiled(name: str) -> bytes:
    source = (FIRMWARE_DIR / f"{name}.py").read_text(encoding="utf-8")
    return mpy.compile_source(shrink(source, name), name.replace("/", "."))


def _alike_in_turn(names: list[str]) -> list[str]:
    """Each module after the one that shares most words with it, where the compressor can see them."""
    words = {name: set(re.findall(rb"[A-Za-z_]{3,}", _compiled(name))) for name in names}
    order, rest = names[:1], names[1:]
    while rest:
        order.append(
            max(rest, key=lambda name: len(words[name] & words[order[-1]]) / len(words[name]) ** 0.5)
        )
        rest.remove(order[-1])
    return order


def pack(names: list[str], compress: bool) -> bytes:
    """The format that firmware/pack.py reads. Compressed, it is a third smaller and slower to import from."""
    streams: list[list[str]] = []
    for name in _alike_in_turn(names):
        if not (streams and compress) or sum(len(_compiled(other)) for other in streams[-1]) > _STREAM_BYTES:
            streams.append([])
        streams[-1].append(name)
    index, body = "", b""
    for stream in streams:
        data = b""
        for name in stream:
            index += f" {name}:{len(body)} {len(data)}"
            data += _compiled(name)
        compressor = zlib.compressobj(9, wbits=_WINDOW_BITS, memLevel=9)
        body += compressor.compress(data) + compressor.flush() if compress else data
    return len(index).to_bytes(2, "big") + index.encode() + body


def _bare(name: str) -> str:
    """Source without its docstring and comments."""
    tree = ast.parse((FIRMWARE_DIR / f"{name}.py").read_text(encoding="utf-8"))
    return ast.unparse(ast.Module(tree.body[1:], [])) + "\n"


def motors_off_code(settings: dict) -> str:
    """Lines that switch the motors off with nothing else on the board. `settings` are checked ones."""
    motors = settings["motors"]
    levels = {motors["enable_pin"]: int(motors["enable_level"] == "low")} if motors["enable_pin"] else {}
    for axis in ("axis1", "axis2"):
        levels.update(dict.fromkeys(settings.get(axis, {}).get("coil_pins") or (), 0))
    pins = {
        (name[2:] if name.startswith("GP") else f"Pin.cpu.{name[1:]}"): level
        for name, level in levels.items()
    }
    return "from machine import Pin\n" + "".join(
        f"Pin({pin},Pin.OUT,value={level})\n" for pin, level in pins.items()
    )


def files(given: dict) -> dict[str, bytes]:
    """In the order to write them: boot.py holds the motors off, and nothing starts without main.py."""
    settings = checked(given)
    return {
        "boot.py": (motors_off_code(settings) + _bare("boot")).encode(),
        "pack.mpy": _compiled("pack"),
        "firmware.pak": pack(modules(settings), compress=settings["board"] != "pico"),
        "settings.json": json.dumps(given, separators=(",", ":")).encode(),
        "main.py": _bare("main").encode(),
    }


def size_bytes(sizes: list[int], block_bytes: int = 512) -> int:
    """The space that files take, in whole blocks."""
    return sum(-(-size // block_bytes) * block_bytes for size in sizes)
