"""The build for a Pico: the source's own names, and the bytecode that mpy-cross makes of them."""

import ast
from collections.abc import Collection
from functools import cache

from soltracker.bundle import join, lines, mpy, names, shrink, units
from soltracker.bundle.rename import rename_together

_LISTING_NAME = "joined_files"  # in firmware/loading.py


def _texts(module: str, trees: dict[str, ast.Module]) -> list[join.Part]:
    renamed = rename_together(list(trees.values()), module, names.real())
    return [(source, lines.unparse(tree)) for source, tree in zip(trees, renamed)]


@cache
def text(module: str) -> str:
    """A module by itself, with every mark True, as mpy-cross gets it."""
    return _texts(module, {module: units.folded(module, frozenset())})[0][1]


@cache
def rig_texts(wanted: frozenset[str]) -> dict[str, list[join.Part]]:
    """Each module's texts for this very rig."""
    shrunk = shrink.shrink(wanted, names.real(), has_lines=True, has_flash=True)
    return {module: _texts(module, trees) for module, trees in shrunk.trees.items()}


@cache
def compile_unit(*parts: join.Part) -> bytes:
    """One .mpy from each part in turn. firmware/system/tracebacks.py reads the list of where each starts."""
    source, starts = join.joined(parts)
    listing = " ".join(f"{filename}@{start}" if start else filename for start, filename in starts.items())
    if units.unit_of(parts[0][0]) != units.CORE:
        return mpy.compile_source(source, listing)
    # The core's list is too long to stand in every line of a traceback.
    return mpy.compile_source(
        source.replace(f"{_LISTING_NAME} = ''", f"{_LISTING_NAME} = {listing!r}"), units.CORE
    )


def _has_code(part: join.Part) -> bool:
    """One that only names constants has none, once those are inlined."""
    return part[1].strip() not in ("", "pass")


def compiled(wanted: Collection[str], is_whole_rig: bool = False) -> dict[str, bytes]:
    """The .mpy files that hold these modules and all that they need, by their names on the board."""
    texts, found = rig_texts(frozenset(wanted)) if is_whole_rig else {}, {}
    for unit, members in units.group(wanted, is_whole_rig).items():
        join.refuse_clashes(members, names.real())
        parts = [part for module in members for part in texts.get(module) or [(module, text(module))]]
        found[names.real().units[unit]] = compile_unit(*(list(filter(_has_code, parts)) or parts[:1]))
    return found
