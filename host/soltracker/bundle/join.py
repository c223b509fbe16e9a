"""Joins the texts of several modules into one, and refuses if that would change what a name means."""

import ast
import builtins
from collections.abc import Iterator, Sequence

from soltracker.bundle import names, sources, units
from soltracker.bundle.walking import walk

Part = tuple[str, str]  # a module, and its text with the names that it has on the board

# MicroPython finds a built-in only after going through all of a module's globals, so the core gets its own.
_OWN_BUILT_INS = "abs, bool, complex, int, len, max, min, range, round, zip"


def _meanings(module: str, naming: names.Names) -> Iterator[tuple[str, str]]:
    """Each global of a module by its name on the board, with what it stands for."""
    tree, own = units.tree(module), names.globals_of(module)
    for name, (origin, original) in own.items():
        is_joined = units.unit_of(origin) == units.unit_of(module)
        if original or not is_joined:
            board_name = naming.of((origin, original)) if is_joined else naming.of_global(module, name)
            yield board_name, f"{origin}.{original}"
    for node in tree.body:
        if isinstance(node, (ast.Import, ast.ImportFrom)):
            for alias in node.names:
                if not sources.origin(node, alias):
                    yield alias.asname or alias.name, f"{getattr(node, 'module', 'import')}.{alias.name}"
    mentioned = {node.id for node in walk(tree) if isinstance(node, ast.Name)}
    for name in sorted(mentioned & vars(builtins).keys() - names.bound(tree.body)):
        yield name, f"the built-in {name}"


def refuse_clashes(members: Sequence[str], naming: names.Names) -> None:
    """They will share one set of globals."""
    seen: dict[str, str] = {}
    for module in members:
        for name, meaning in _meanings(module, naming):
            if seen.setdefault(name, meaning) != meaning:
                raise ValueError(f"{name} would stand for both {seen[name]} and {meaning}: rename one")


def joined(parts: Sequence[Part]) -> tuple[str, dict[int, str]]:
    """The text, and each source's file by the number of lines before it."""
    lines: list[str] = []
    imports: set[str] = set()
    starts = {}
    for module, text in parts:
        starts[len(lines)] = sources.base_name(module)
        for line in text.splitlines():
            lines.append("" if line in imports else line)
            if line.startswith(("import ", "from ")):
                imports.add(line)
    if units.unit_of(parts[0][0]) == units.CORE:
        lines.append(f"{_OWN_BUILT_INS} = {_OWN_BUILT_INS}")
    return "\n".join(lines), starts
