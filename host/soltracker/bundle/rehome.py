"""Moves code out of the core, into the modules on demand that call it. It then leaves RAM with them.

So a class can keep all its methods in one file, although most of them are needed only now and then.
"""

import ast
import copy
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field

from soltracker.bundle import methods, names, sources, units
from soltracker.bundle.methods import Trees
from soltracker.bundle.walking import walk

Guests = dict[str, ast.Module]  # of one module on demand: the functions that have come from each other module
_Import = ast.Import | ast.ImportFrom


@dataclass(eq=False)
class _Function:
    """One of the core's: a method that can be told by its name, or a module's own function."""

    module: str
    node: ast.FunctionDef
    mentions: list[ast.AST]
    method: methods.Method | None = None
    homes: set[str] = field(default_factory=set)


def _mentions_of_globals(trees: Trees) -> dict[names.Global, list[ast.AST]]:
    """A mention as a module's attribute, or in an import within a function, is given as the whole module."""
    found: dict[names.Global, list[ast.AST]] = defaultdict(list)
    by_name: dict[str, list[ast.AST]] = defaultdict(list)
    for module, tree in trees.items():
        own = names.globals_of(module)
        for node in walk(tree):
            if isinstance(node, ast.Name) and node.id in own:
                found[own[node.id]].append(node)
            elif isinstance(node, ast.Attribute) and isinstance(node.value, ast.Name):
                by_name[node.attr].append(tree)
            elif isinstance(node, ast.ImportFrom) and node not in tree.body:
                for alias in node.names:
                    by_name[alias.name].append(tree)
    return {meaning: nodes + by_name[meaning[1]] for meaning, nodes in found.items()}


def _functions(trees: Trees) -> Iterator[_Function]:
    for method in methods.unique(trees):
        yield _Function(method.module, method.function, [call for _, call in method.calls], method)
    mentions = _mentions_of_globals(trees)
    for module, tree in trees.items():
        for node in tree.body:
            if (
                isinstance(node, ast.FunctionDef)
                and not node.decorator_list
                and (module, node.name) in mentions
            ):
                yield _Function(module, node, mentions[module, node.name])


def _is_tied(function: _Function, tree: ast.Module) -> bool:
    """Whether it uses a global that changes, of which an import would give it only a copy."""
    changing = {name for node in walk(tree) if isinstance(node, ast.Global) for name in node.names}
    return any(isinstance(node, ast.Name) and node.id in changing for node in walk(function.node))


def _choose(trees: Trees, hosts: Collection[str], most_copies: int) -> list[_Function]:
    """Those that are mentioned only in the functions of some `hosts`, or in others that have gone there."""
    waiting = [each for each in _functions(trees) if units.unit_of(each.module) == units.CORE]
    waiting = [each for each in waiting if not _is_tied(each, trees[each.module])]
    places: dict[ast.AST, set[str]] = {}
    for module in hosts:
        functions = (node for node in walk(trees[module]) if isinstance(node, ast.FunctionDef))
        places.update((node, {module}) for each in functions for part in each.body for node in walk(part))
    chosen: list[_Function] = []
    while True:
        before = len(chosen)
        for function in waiting:
            if not function.homes and all(mention in places for mention in function.mentions):
                homes = set().union(*(places[mention] for mention in function.mentions))
                if len(homes) <= most_copies:
                    function.homes = homes
                    places.update(dict.fromkeys(walk(function.node), homes))
                    chosen.append(function)
        if len(chosen) == before:
            return chosen


def _foreign_imports(tree: ast.Module) -> dict[str, _Import]:
    """A statement of its own for each name that a module imports from MicroPython."""
    found: dict[str, _Import] = {}
    for node in tree.body:
        if isinstance(node, _Import):
            for alias in node.names:
                if not sources.origin(node, alias):
                    found[alias.asname or alias.name] = single = copy.copy(node)
                    single.names = [ast.alias(alias.name)]
    return found


def _import_of(meaning: names.Global) -> _Import:
    module, name = meaning
    package, _, last = module.rpartition(".")
    if name or package:
        return ast.ImportFrom(module if name else package, [ast.alias(name or last)], 0)
    return ast.Import([ast.alias(module)])


def _outer_names(function: ast.FunctionDef) -> list[ast.Name]:
    """Its mentions of what it does not bind. Annotations are not compiled."""
    nodes = [node for part in (*function.body, *function.args.defaults) for node in walk(part)]
    own = names.locals_of(function)
    return [node for node in nodes if isinstance(node, ast.Name) and node.id not in own]


class _Host:
    """A module on demand, which gives its guests names for themselves and for what they bring along."""

    def __init__(self, module: str, tree: ast.Module, naming: names.Names) -> None:
        own, present = names.globals_of(module), names.bound(tree.body)
        self._tree = tree
        self.guests: Guests = defaultdict(lambda: ast.Module([], []))
        self._aliases: dict[object, str] = {
            own[name]: name for name in present if name in own and own[name][1]
        }
        self._aliases |= {ast.unparse(each): name for name, each in _foreign_imports(tree).items()}
        # The commonest short names are in its table anyway, as attributes.
        taken = {naming.of_global(module, name) for name in own}
        self._free = (name for name in dict.fromkeys(naming.short.values()) if name not in taken)
        self._taken = taken | present

    def _alias(self, meaning: object, name: str) -> str:
        """A short name, or where names are not shortened, the nearest to `name` that is free."""
        if meaning not in self._aliases:
            while name in self._taken:
                name += "_"
            self._aliases[meaning] = alias = next(self._free, name)
            self._taken.add(alias)
        return self._aliases[meaning]

    def _bring_globals(self, function: ast.FunctionDef, module: str, origin: ast.Module) -> None:
        """Have it reach what it mentions by the host's names, with an import for each that is new here."""
        own, foreign = names.globals_of(module), _foreign_imports(origin)
        for node in _outer_names(function):
            if node.id in own or node.id in foreign:
                statement = _import_of(own[node.id]) if node.id in own else copy.deepcopy(foreign[node.id])
                meaning = own.get(node.id) or ast.unparse(statement)
                if meaning not in self._aliases:
                    statement.names[0].asname, statement.lineno = self._alias(meaning, node.id), 1
                    self.guests[module].body.append(statement)
                node.id = self._aliases[meaning]

    def take_in(self, functions: list[_Function], trees: Trees) -> None:
        """A method becomes a function, and each call of it gives it its object first."""
        # A method's own name may be a parameter's somewhere.
        aliases = [
            self._alias(name, name + "_") if each.method else self._alias((each.module, name), name)
            for each in functions
            for name in [each.node.name]
        ]
        for function, alias in zip(functions, aliases):
            guest = copy.deepcopy(function.node)
            self._bring_globals(guest, function.module, trees[function.module])
            guest.name = alias
            self.guests[function.module].body.append(guest)
        for statement in self._tree.body:
            if isinstance(statement, ast.ImportFrom):
                statement.names = [
                    each for each in statement.names if (each.asname or each.name) not in aliases
                ]
        method_names = {each.node.name for each in functions if each.method}
        for tree in (self._tree, *self.guests.values()):
            tree.body.sort(key=lambda statement: statement.lineno)
            for node in walk(tree):
                match node:
                    case ast.Call(ast.Attribute(receiver, name), arguments) if name in method_names:
                        node.func, node.args = (
                            ast.Name(self._aliases[name], ast.Load()),
                            [receiver, *arguments],
                        )


def rehome(trees: Trees, hosts: Collection[str], most_copies: int, naming: names.Names) -> dict[str, Guests]:
    """Returns each host's guests, which the trees no longer have. Each copy after the first takes flash."""
    chosen, found = _choose(trees, hosts, most_copies), {}
    for module in hosts:
        host = _Host(module, trees[module], naming)
        host.take_in([function for function in chosen if module in function.homes], trees)
        found[module] = dict(host.guests)
    for function in chosen:
        if function.method:
            function.method.remove()
        else:
            trees[function.module].body.remove(function.node)
    return found
