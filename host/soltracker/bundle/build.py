"""The files that go on a board: the configured part of the firmware, compiled and packed."""

import ast
import json
import re
import zlib
from functools import cache

from soltracker.bundle import mpy
from soltracker.bundle.shrink import shrink
from soltracker.paths import FIRMWARE_DIR
from soltracker.settings.config import checked

_LOOSE = ("boot", "main", "pack")
_STREAM_BYTES = 9000  # an import reads through the modules before it in its stream
# Each import needs a gap of this size in the heap, as a power of two. A busy Black Pill has none of 4 KiB.
_WINDOW_BITS = 10


def _is_sealed(settings: dict) -> bool:
    """Whether the board has no room for the settings' rules, and gets their result instead."""
    return settings["board"] == "blackpill"


def optional_modules(settings: dict) -> dict[str, bool]:
    """Each module that only some rigs need, and whether this one does. `settings` are checked ones."""
    sensor, chip, kind = settings["sensor"], settings["clock"]["chip"], settings["mount"]["type"]
    sensing, coils = sensor["type"] != "none", settings["motors"]["driver"] == "uln2003"
    pico = settings["board"] == "pico"
    groups = {
        "settings schema pins": not _is_sealed(settings),
        "feedback learning search survey drivers/sun_sensor": sensing,
        "drivers/adc_pins": sensing and sensor["adc"] == "board",
        "drivers/adc_reference": sensor["pins"] and settings["board"] == "stm32f4disc",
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


def sealed_source(given: dict) -> str:
    """The module with which firmware/startup.py knows the settings file, and adds what the rules would."""
    added = {
        name: {key: value for key, value in section.items() if key not in given.get(name, ())}
        for name, section in checked(given).items()
        if isinstance(section, dict)
    }
    return f"CRC = {zlib.crc32(_json(given))}\nADDED = {_json(added)!r}\n"


def _json(settings: dict) -> bytes:
    return json.dumps(settings, separators=(",", ":")).encode()


def _alike_in_turn(compiled: dict[str, bytes]) -> list[str]:
    """Each module after the one that shares most words with it, where the compressor can see them."""
    names = list(compiled)
    words = {name: set(re.findall(rb"[A-Za-z_]{3,}", data)) for name, data in compiled.items()}
    order, rest = names[:1], names[1:]
    while rest:
        order.append(
            max(rest, key=lambda name: len(words[name] & words[order[-1]]) / len(words[name]) ** 0.5)
        )
        rest.remove(order[-1])
    return order


def _deflate(data: bytes) -> bytes:
    """zlib's memory level sets how often it starts a new code table, and the best one varies."""
    compressors = [zlib.compressobj(9, wbits=_WINDOW_BITS, memLevel=level) for level in range(1, 10)]
    return min((compressor.compress(data) + compressor.flush() for compressor in compressors), key=len)


def pack(compiled: dict[str, bytes], compress: bool) -> bytes:
    """The format that firmware/pack.py reads. Compressed, it is a third smaller and slower to import from."""
    streams: list[list[str]] = []
    for name in _alike_in_turn(compiled):
        if not (streams and compress) or sum(len(compiled[other]) for other in streams[-1]) > _STREAM_BYTES:
            streams.append([])
        streams[-1].append(name)
    index, body = "", b""
    for stream in streams:
        data = b""
        for name in stream:
            index += f" {name}:{len(body)} {len(data)}"
            data += compiled[name]
        body += _deflate(data) if compress else data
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


def files(given: dict, flash_chip: bool = False) -> dict[str, bytes]:
    """In the order to write them: boot.py holds the motors off, and nothing starts without main.py.

    A Black Pill with a `flash_chip` has room for a plain pack, and too little heap to waste on unpacking.
    """
    settings = checked(given)
    compiled = {name: _compiled(name) for name in modules(settings)}
    if _is_sealed(settings):
        compiled["sealed"] = mpy.compile_source(sealed_source(given), "sealed")
    return {
        "boot.py": (motors_off_code(settings) + _bare("boot")).encode(),
        "pack.mpy": _compiled("pack"),
        "firmware.pak": pack(compiled, compress=not (settings["board"] == "pico" or flash_chip)),
        "settings.json": _json(given),
        "main.py": _bare("main").encode(),
    }


def size_bytes(sizes: list[int], block_bytes: int = 512) -> int:
    """The space that files take, in whole blocks."""
    return sum(-(-size // block_bytes) * block_bytes for size in sizes)
