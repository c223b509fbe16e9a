"""Finds the methods that can be told by their name alone, so that each call of that name reaches them."""

import ast
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from soltracker.bundle import names, units
from soltracker.bundle.walking import walk

Trees = Mapping[str, ast.Module]


@dataclass
class Method:
    """`calls` has each call of it, with the module that has that."""

    module: str
    owner: ast.ClassDef
    function: ast.FunctionDef
    calls: list[tuple[str, ast.Call]]

    def remove(self) -> None:
        """From its class."""
        self.owner.body.remove(self.function)
        self.owner.body = self.owner.body or [ast.copy_location(ast.Pass(), self.function)]


def may_change(module: str) -> bool:
    """False for the modules that others rely on as they are written."""
    return units.unit_of(module) == units.CORE or (units.is_on_demand(module) and module not in units.APART)


def _classes(trees: Trees) -> Iterator[tuple[str, ast.ClassDef]]:
    for module, tree in trees.items():
        yield from ((module, node) for node in tree.body if isinstance(node, ast.ClassDef))


def unique(trees: Trees) -> list[Method]:
    """Those whose name no other class or object has, and which are mentioned only by calling them."""
    mentions: Counter[str] = Counter()
    calls: dict[str, list[tuple[str, ast.Call]]] = defaultdict(list)
    for module, tree in trees.items():
        for node in walk(tree):
            match node:
                case ast.Attribute(attr=name):
                    mentions[name] += 1
                case ast.Call(ast.Attribute(ast.Call(ast.Name("super")))):
                    pass
                case ast.Call(ast.Attribute(attr=name)):
                    calls[name].append((module, node))
    # A function of a module is reached as an attribute too.
    bound = Counter(name for tree in trees.values() for name in names.bound(tree.body))
    for _, owner in _classes(trees):
        bound.update(names.bound(owner.body))
        aliases = (each.value for each in owner.body if isinstance(each, ast.Assign))
        bound.update(value.id for value in aliases if isinstance(value, ast.Name))
    return [
        Method(module, owner, function, calls[function.name])
        for module, owner in _classes(trees)
        for function in owner.body
        if isinstance(function, ast.FunctionDef) and may_change(module) and not function.decorator_list
        if function.name in names.short().short and bound[function.name] == 1
        if 0 < mentions[function.name] == len(calls[function.name])
        if all(may_change(caller) for caller, _ in calls[function.name])
        if not any(isinstance(node, ast.Name) and node.id == "super" for node in walk(function))
    ]
