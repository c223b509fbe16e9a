"""The build for a board that is short of flash or heap: short names, and bytecode that is rewritten."""

import ast
import enum
from collections.abc import Collection
from functools import cache

from soltracker.bundle import (
    dropper,
    image,
    join,
    lines,
    mpy,
    names,
    places,
    ratios,
    shrink,
    texts,
    units,
)
from soltracker.bundle.rename import rename, rename_together
from soltracker.bundle.tighten import tighten


class Trim(enum.IntEnum):
    """What a rig does without for want of flash. Each includes those before it."""

    NOTHING = 0
    SOME_LINE_NUMBERS = 1  # those of the modules on demand
    LINE_NUMBERS = 2  # all of them, and the files' names
    WORDS = 3


def _texts(module: str, trees: dict[str, ast.Module]) -> list[join.Part]:
    """As mpy-cross gets them: a module's own tree, and those that have moved into it, by their source."""
    renamed = rename_together(list(trees.values()), module, names.short())
    if module != names.LIBRARY:  # which is written for speed
        renamed = list(map(ratios.write, renamed))
    return [(source, lines.unparse(tree)) for source, tree in zip(trees, renamed)]


@cache
def text(module: str) -> str:
    """A module by itself, with every mark True."""
    return _texts(module, {module: units.folded(module, frozenset())})[0][1]


@cache
def _rig_texts(
    wanted: frozenset[str], has_lines: bool, has_flash: bool
) -> tuple[dict[str, list[join.Part]], frozenset[str]]:
    """Each module's texts for this very rig, and the modules that can be loaded after start-up."""
    shrunk = shrink.shrink(wanted, names.short(), has_lines, has_flash)
    loading = rename(shrunk.trees.pop(dropper.MODULE)[dropper.MODULE], dropper.MODULE, names.short())
    dropper.fill(loading, shrunk.spent)
    found = {module: _texts(module, trees) for module, trees in shrunk.trees.items()}
    return found | {dropper.MODULE: [(dropper.MODULE, lines.unparse(loading))]}, shrunk.loaded_later


@cache
def compile_unit(
    *parts: join.Part, texts_leave: bool = False, has_lines: bool = True, has_files: bool = True
) -> bytes:
    """One .mpy from each part in turn."""
    source, starts = join.joined(parts)
    data = mpy.compile_source(source, starts[0])
    if image.has_machine_code(data):  # it is of one source, and stays as it is
        return data
    unit = image.read(data)
    places.restore(unit, starts, has_lines, has_files)
    first, _ = parts[0]
    if not units.is_on_demand(first):
        texts.as_names(unit)
    elif texts_leave:
        texts.as_objects(unit)
    tighten(unit, is_library=first == names.LIBRARY)
    return image.write(unit)


def compiled(
    wanted: Collection[str],
    is_whole_rig: bool = False,
    roomy: bool = False,
    trim: Trim = Trim.NOTHING,
    has_flash: bool = False,
) -> dict[str, bytes]:
    """The .mpy files that hold these modules and all that they need, by their names on the board.

    A `roomy` heap can afford larger modules on demand, whose texts leave with them.
    """
    parts, loaded_later = (
        _rig_texts(frozenset(wanted), trim < Trim.LINE_NUMBERS, has_flash)
        if is_whole_rig
        else ({}, frozenset(wanted))
    )
    found = {}
    for members in units.group(wanted, is_whole_rig).values():
        first = members[0]
        join.refuse_clashes(members, names.short())
        found[names.short().unit(first)] = compile_unit(
            *(part for module in members for part in parts.get(module) or [(module, text(module))]),
            texts_leave=roomy or (is_whole_rig and first not in loaded_later),
            has_lines=trim < (Trim.SOME_LINE_NUMBERS if units.is_on_demand(first) else Trim.LINE_NUMBERS),
            has_files=trim < Trim.LINE_NUMBERS,
        )
    return found
