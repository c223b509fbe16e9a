"""The steps that need the whole rig, in order. They work on syntax trees, in the source's names."""

import ast
from dataclasses import dataclass

from soltracker.bundle import accessors, lifetimes, methods, names, rehome, selection, shake, splice, units


@dataclass(frozen=True)
class Shrunk:
    """For each module, `trees` has its own and then those of its guests, by the file that they come from."""

    trees: dict[str, dict[str, ast.Module]]
    spent: frozenset[lifetimes.Place]  # the functions that are left, and that only start-up calls
    loaded_later: frozenset[str]


def _places(trees: methods.Trees) -> set[lifetimes.Place]:
    found = set()
    for module, tree in trees.items():
        for node in tree.body:
            owner, members = (node.name, node.body) if isinstance(node, ast.ClassDef) else ("", [node])
            found |= {(module, owner, each.name) for each in members if isinstance(each, ast.FunctionDef)}
    return found


def shrink(wanted: frozenset[str], naming: names.Names, has_lines: bool, has_flash: bool) -> Shrunk:
    """With `has_flash`, code is copied into each module that calls it, to keep it out of the core."""
    lacking, on_board = selection.lacking(wanted), sorted({*wanted, *units.START_FILES})
    trees = {module: units.for_rig(module, on_board, lacking) for module in on_board}
    known, ours = lifetimes.of(trees), list(filter(methods.may_change, trees))
    for module in ours:
        shake.shake(trees[module], module, known.used)
    shake.drop_overridden(trees)
    accessors.inline(trees)
    if not has_lines:
        splice.splice(trees)
    hosts = [
        module for module in ours if module in known.loaded_later and units.unit_of(module) != units.CORE
    ]
    guests = rehome.rehome(trees, hosts, len(hosts) if has_flash else 1, naming)
    for module in wanted:
        if naming.unit(module).startswith("_"):
            units.drop_unload(trees[module])
        shake.drop_idle_imports(trees[module], guests.get(module, {}).values())
    by_module = {module: {module: trees[module], **guests.get(module, {})} for module in wanted}
    return Shrunk(by_module, known.spent & _places(trees), known.loaded_later)
