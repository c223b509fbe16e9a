"""The files that go on a board: the configured part of the firmware, shrunk, compiled and packed."""

import ast
import json
import zlib
from collections.abc import Collection
from functools import cache

from soltracker.bundle import (
    constants,
    dropper,
    image,
    lifetimes,
    lines,
    mpy,
    names,
    places,
    ratios,
    sources,
    texts,
    units,
)
from soltracker.bundle.pack import pack
from soltracker.bundle.prune import fold, prune
from soltracker.bundle.rename import board_name, rename
from soltracker.bundle.selection import is_sealed, modules, unset_attributes
from soltracker.bundle.tighten import tighten
from soltracker.settings.config import checked

_SEAL = "system.seal"
_BLACK_PILL_BYTES = 61 * 1024  # of its 62, which leaves room for a file of the user's
# MicroPython finds a built-in only after going through all of a module's globals, so the core gets its own.
_OWN_BUILT_INS = "abs, bool, complex, int, len, max, min, range, round, zip"


def _shrunk(tree: ast.Module, module: str | None) -> str:
    return lines.unparse(rename(constants.inline(tree), module))


@cache
def _text(
    module: str,
    absent: frozenset[str] = frozenset(),
    unset: tuple[tuple[str, int | None], ...] = (),
    spent: frozenset[lifetimes.Place] = frozenset(),
) -> str:
    tree = rename(fold(prune(constants.inline(sources.parse(module)), absent), dict(unset)), module)
    if module != names.LIBRARY:  # which is written for speed
        tree = ratios.write(tree)
    if spent:
        dropper.fill(tree, spent)
    return lines.unparse(tree)


@cache
def _compile(*parts: tuple[str, str], texts_leave: bool = False, has_lines: bool = True) -> bytes:
    """One .mpy from each (module, shrunk text) in turn."""
    joined: list[str] = []
    imports: set[str] = set()
    starts = {}
    for module, text in parts:
        starts[len(joined)] = sources.base_name(module)
        for line in text.splitlines():
            joined.append("" if line in imports else line)
            if line.startswith(("import ", "from ")):
                imports.add(line)
    if units.unit_of(parts[0][0]) == units.CORE:
        joined.append(f"{_OWN_BUILT_INS} = {_OWN_BUILT_INS}")
    data = mpy.compile_source("\n".join(joined), starts[0])
    if image.has_machine_code(data):  # it is of one source, and stays as it is
        return data
    unit = image.read(data)
    places.restore(unit, starts, has_lines)
    first, _ = parts[0]
    if not units.is_on_demand(first):
        texts.as_names(unit)
    elif texts_leave:
        texts.as_objects(unit)
    tighten(unit, is_library=first == names.LIBRARY)
    return image.write(unit)


def compiled(
    wanted: Collection[str], known: lifetimes.Lifetimes | None = None, roomy: bool = False, lean: bool = False
) -> dict[str, bytes]:
    """The .mpy files that hold these modules and all that they need, by their names on the board.

    A `roomy` heap can afford larger modules on demand, whose texts leave with them. If `lean`, those have no
    line numbers.
    """

    def text(module: str) -> str:
        if not known:
            return _text(module)
        absent = frozenset(sources.imported(units.tree(module)) - set(wanted))
        spent = known.spent if module == dropper.MODULE else frozenset()
        return _text(module, absent, tuple(unset_attributes(wanted).items()), spent)

    return {
        board_name(members[0]): _compile(
            *((module, text(module)) for module in members),
            texts_leave=roomy or bool(known and members[0] not in known.loaded_later),
            has_lines=not (lean and units.is_on_demand(members[0])),
        )
        for members in units.group(wanted).values()
    }


def for_board(code: str) -> str:
    """Code that is written against the firmware's source, in the names that a board knows."""
    return _shrunk(ast.parse(code), None)


def seal(given: dict) -> ast.Module:
    """firmware/system/seal.py, filled in for these settings."""
    added = {
        name: {key: value for key, value in section.items() if key not in given.get(name, ())}
        for name, section in checked(given).items()
        if isinstance(section, dict)
    }
    values: dict[str, int | str] = {"checksum": zlib.crc32(_json(given)), "added_json": _json(added).decode()}
    tree = sources.parse(_SEAL)
    for statement in tree.body:
        match statement:
            case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)):
                statement.value = ast.Constant(values[name])
    return tree


def _json(settings: dict) -> bytes:
    """In UTF-8, since a board would take an escaped emoji for two characters."""
    return json.dumps(settings, separators=(",", ":"), ensure_ascii=False).encode()


def motors_off_code(settings: dict) -> str:
    """One line that switches the motors off with nothing else on the board. `settings` are checked ones."""
    motors = settings["motors"]
    levels = {motors["enable_pin"]: int(motors["enable_level"] == "low")} if motors["enable_pin"] else {}
    for axis in ("axis1", "axis2"):
        levels.update(dict.fromkeys(settings.get(axis, {}).get("coil_pins") or (), 0))
        off_level = int(motors.get("relay_level") == "low")
        levels.update(dict.fromkeys(settings.get(axis, {}).get("drive_pins", ()), off_level))
    pins = {
        (name[2:] if name.startswith("GP") else f"Pin.cpu.{name[1:]}"): level
        for name, level in levels.items()
    }
    return "from machine import Pin" + "".join(
        f";Pin({pin},Pin.OUT,value={level})" for pin, level in pins.items()
    )


def files(given: dict, flash_chip: bool = False) -> dict[str, bytes]:
    """In the order to write them: boot.py holds the motors off, and nothing starts without main.py.

    A Black Pill with a `flash_chip` has room for a plain pack, and too little heap to waste on unpacking.
    One without may have to do without some line numbers.
    """
    found = _files(given, flash_chip, lean=False)
    cramped = given.get("board") == "blackpill" and not flash_chip
    if cramped and size_bytes([len(data) for data in found.values()]) > _BLACK_PILL_BYTES:
        return _files(given, flash_chip, lean=True)
    return found


def _files(given: dict, flash_chip: bool, lean: bool) -> dict[str, bytes]:
    settings = checked(given)
    wanted = modules(settings)
    known = lifetimes.of(frozenset(wanted))
    packed = compiled(wanted, known, roomy=settings["board"] != "blackpill", lean=lean)
    if is_sealed(settings):
        packed[board_name(_SEAL)] = _compile((_SEAL, _shrunk(seal(given), _SEAL)))
    return {
        # The docstring has left the first line free.
        "boot.py": (motors_off_code(settings) + _shrunk(sources.parse("boot"), None)).encode(),
        "pack.mpy": compiled(["system.pack"])["pack"],
        "firmware.pak": pack(packed, compress=not ("pico" in settings["board"] or flash_chip)),
        "settings.json": _json(given),
        "main.py": _shrunk(sources.parse("main"), None).encode(),
    }


def size_bytes(sizes: list[int], block_bytes: int = 512) -> int:
    """The space that files take, in whole blocks."""
    return sum(-(-size // block_bytes) * block_bytes for size in sizes)
