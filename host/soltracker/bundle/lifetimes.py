"""Which of a rig's functions and modules are of no use at all, and which are of none after start-up.

It follows what each function mentions. Objects have no known types, so an attribute leads to every method
of its name. What is mentioned other than by calling it may be kept and called at any time, and so may an
inner function, a lambda or a generator.
"""

import ast
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass

from soltracker.bundle import names, sources, units
from soltracker.bundle.names import Key
from soltracker.bundle.walking import walk

CONSTRUCTOR = "__init__"
_START_UP = ("boot", "main", "system.startup")
_LAST_STEP = "take_up_store"  # the loop repeats this method of the Tracker until it ends start-up
_ANY_CLASS = "__class__"
# The host calls the first, and start-up calls the others after it has freed its code.
_CALLED_LATE = (
    ("system.runner", "halt"),
    ("system.runner", "run"),
    ("tracker", "use_sun"),
    ("services.user_code", "load"),
)

Place = tuple[str, str, str]  # a function's module, its class or "", and its name
_Mention = tuple[Key, bool]  # and whether it is over when the code that has it returns


@dataclass(frozen=True)
class Lifetimes:
    """It errs on the side of what is needed later."""

    used: frozenset[Key]  # all that anything ever leads to
    spent: frozenset[Place]  # the functions that nothing calls after start-up
    loaded_later: frozenset[str]  # the modules that can be read from flash after start-up


class _Mentions:
    """What code in one module leads to. A class stands for its constructor, and a module for its body."""

    def __init__(self, module: str, tree: ast.Module) -> None:
        self._meanings: dict[str, set[names.Global]] = defaultdict(set)
        for name, meaning in names.globals_of(module).items():
            self._meanings[name].add(meaning)
        for node in walk(tree):
            if isinstance(node, (ast.Import, ast.ImportFrom)):
                for alias in node.names:
                    if origin := sources.origin(node, alias):
                        self._meanings[alias.asname or alias.name].add(origin)

    def of(self, node: ast.AST, now: bool = True, called: bool = False) -> Iterator[_Mention]:
        match node:
            case ast.Name(name, ast.Load()):
                yield from ((key, now and called) for key in self._meanings[name] if key[1])
            case ast.Attribute(ast.Call(ast.Name("super")), "__init__"):
                pass  # a class leads to its bases anyway
            case ast.Attribute(attr="__init__" | "__class__") | ast.Call(ast.Call(ast.Name("type"))):
                yield _ANY_CLASS, False
            case ast.Attribute(owner, name, ast.Load()):
                yield name, now and called
                if isinstance(owner, ast.Name):
                    yield from (((key[0], name), now and called) for key in self._meanings[owner.id])
            case ast.Import() | ast.ImportFrom():
                yield from (((module, ""), now) for module in sources.imported(node))
            case ast.Call(ast.Name("getattr" | "hasattr"), [_, ast.Constant(str(name)), *_]):
                yield name, False
            case ast.FunctionDef() | ast.Lambda() | ast.GeneratorExp() | ast.ClassDef():
                now = False
        for field, value in ast.iter_fields(node):
            if field not in ("annotation", "returns"):
                for child in value if isinstance(value, list) else [value]:
                    if isinstance(child, ast.AST):
                        yield from self.of(child, now, field == "func")

    def of_function(self, function: ast.FunctionDef) -> list[_Mention]:
        pauses = any(isinstance(node, (ast.Yield, ast.YieldFrom)) for node in walk(function))
        return [found for node in function.body for found in self.of(node, not pauses)]


def key_of(place: Place) -> Key:
    """What a mention of this function looks like."""
    module, owner, name = place
    return (module, owner) if name == CONSTRUCTOR else name if owner else (module, name)


def _is_called_from_outside(place: Place, function: ast.FunctionDef) -> bool:
    """By a user, the host or MicroPython, or through a decorator."""
    module, owner, name = place
    if module in (names.LIBRARY, "system.pack") or function.decorator_list or (module, name) in _CALLED_LATE:
        return True
    if owner:
        return name != CONSTRUCTOR and names.is_kept_attribute(name)
    is_named = module in names.INTERFACE_MODULES and module not in _START_UP
    return is_named and not names.is_private(name)


def _graph(module: str, tree: ast.Module) -> tuple[dict[Key, list[_Mention]], list[Place], list[Key]]:
    """What each key leads to in this module; its functions; and the keys that are called from outside."""
    mentions, body = _Mentions(module, tree), (module, "")
    leads: dict[Key, list[_Mention]] = defaultdict(list)
    places: list[Place] = []
    outside: list[Key] = [body] if module in names.INTERFACE_MODULES and module not in _START_UP else []

    def add(statements: list[ast.stmt], owner: str) -> None:
        for node in statements:
            if isinstance(node, ast.FunctionDef):
                places.append(place := (module, owner, node.name))
                leads[key_of(place)] += mentions.of_function(node)
                leads[body] += (
                    each for part in (node.args, *node.decorator_list) for each in mentions.of(part)
                )
                if _is_called_from_outside(place, node):
                    outside.append(key_of(place))
            elif isinstance(node, ast.ClassDef) and not owner:
                leads[module, node.name] += (
                    each for base in node.bases for each in mentions.of(base, True, True)
                )
                leads[_ANY_CLASS].append(((module, node.name), True))
                add(node.body, node.name)
            else:
                # An alias in a class's body mentions a method by its bare name.
                bare = (each.id for each in walk(node) if owner and isinstance(each, ast.Name))
                leads[body] += [*mentions.of(node), *((name, False) for name in bare)]

    add(tree.body, "")
    for name in names.EXTRAS_NAMES if module.startswith(names.EXTRAS) else ():
        leads[name].append(((module, name), True))
    return leads, places, outside


def _reached(leads: dict[Key, list[_Mention]], roots: Iterable[Key], but: set[Key]) -> set[Key]:
    found: set[Key] = set()
    waiting = set(roots) - but
    while waiting:
        found.add(key := waiting.pop())
        waiting |= {other for other, _ in leads[key]} - found - but
    return found


def of(trees: Mapping[str, ast.Module]) -> Lifetimes:
    """For a board that has just these modules, with boot.py and main.py."""
    modules = trees.keys()
    leads: dict[Key, list[_Mention]] = defaultdict(list)
    places: list[Place] = []
    outside: list[Key] = []
    for module, tree in trees.items():
        own_leads, own_places, own_outside = _graph(module, tree)
        for key, found in own_leads.items():
            leads[key] += found
        places += own_places
        outside += own_outside
    # The core's body runs once, however often it is imported.
    core: set[Key] = {(module, "") for module in modules if units.unit_of(module) == units.CORE}
    start: list[Key] = [*core, *((module, "") for module in _START_UP), ("system.startup", "start")]
    ever = _reached(leads, outside + start, set())
    kept = [other for key in ever for other, is_over in leads[key] if not is_over]
    later = _reached(leads, outside + kept, core | {_LAST_STEP})
    return Lifetimes(
        used=frozenset(ever),
        spent=frozenset(place for place in places if key_of(place) not in later),
        loaded_later=frozenset(module for module in modules if (module, "") in later),
    )
