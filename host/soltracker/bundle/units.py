"""Which source modules become one module on the board.

Each module has tables of its own in RAM, so those that stay there are joined into one. A module that is
loaded on demand stays apart.
"""

import ast
import pickle
from collections.abc import Collection, Iterable
from functools import cache
from graphlib import TopologicalSorter

from soltracker.bundle import constants, sources
from soltracker.bundle.fold import fold
from soltracker.bundle.prune import prune
from soltracker.bundle.walking import walk

CORE = "tracker_core"
WITH_MACHINE_CODE = ("ports.timer_pulses", "ports.timer_lines")
START_FILES = ("boot", "main", "system.pack")  # they are files of their own on a board
APART = (
    "soltrack",  # users import it
    "system.pack",  # it reads the others
    "ports.pio_pulses",  # the assembler borrows their globals
    "ports.pio_lines",
    *WITH_MACHINE_CODE,
    "boot",
    "main",
)


@cache
def tree(module: str) -> ast.Module:
    """As the board will run it, but for the names. Not to be changed."""
    return constants.inline(sources.parse(module))


def is_unloading(statement: ast.stmt) -> bool:
    """Whether it is the one that makes its module leave RAM after use."""
    return isinstance(statement, ast.Expr) and ast.unparse(statement) == "unload(__name__)"


@cache
def is_on_demand(module: str) -> bool:
    """Whether it leaves RAM after use."""
    return any(map(is_unloading, tree(module).body))


def drop_unload(tree: ast.Module) -> None:
    """For a module whose name starts with an underscore, since firmware/system/pack.py unloads those."""
    tree.body = [statement for statement in tree.body if not is_unloading(statement)]
    if not any(isinstance(node, ast.Name) and node.id == "unload" for node in walk(tree)):
        for node in list(tree.body):
            if isinstance(node, ast.ImportFrom) and node.module == "loading":
                node.names = [alias for alias in node.names if alias.name != "unload"]
                if not node.names:
                    tree.body.remove(node)


def unit_of(module: str) -> str:
    """CORE, or the module itself."""
    return module if module in APART or is_on_demand(module) else CORE


@cache
def needed_by(module: str) -> frozenset[str]:
    """The modules that it imports as it is loaded."""
    imports = [node for node in tree(module).body if isinstance(node, (ast.Import, ast.ImportFrom))]
    return frozenset(sources.imported(ast.Module(list(imports), [])))


def folded(module: str, lacking: frozenset[str]) -> ast.Module:
    """A fresh tree for a rig on which these marks are False, with its constants in place."""
    return pickle.loads(_folded(module, lacking & sources.marks(module)))


@cache
def _folded(module: str, lacking: frozenset[str]) -> bytes:
    return pickle.dumps(constants.inline(fold(sources.parse(module), lacking)))


@cache
def imported_by(module: str, lacking: frozenset[str] = frozenset()) -> frozenset[str]:
    """The modules that it can ever import, on a rig on which these marks are False."""
    return frozenset(sources.imported(folded(module, lacking)))


def for_rig(module: str, wanted: Collection[str], lacking: frozenset[str]) -> ast.Module:
    """A fresh tree for a rig with these modules, on which these marks are False."""
    return prune(folded(module, lacking), imported_by(module).difference(wanted))


def group(modules: Iterable[str], is_whole_rig: bool = False) -> dict[str, tuple[str, ...]]:
    """These and all that they need, by unit, with each after those that it needs."""
    needs: dict[str, list[str]] = {}
    waiting = sorted(modules)
    present = set(waiting if is_whole_rig else sources.module_names())
    while waiting:
        module = waiting.pop()
        needs[module] = sorted(needed_by(module) & present)
        waiting += [name for name in needs[module] if name not in needs]
    units: dict[str, tuple[str, ...]] = {}
    for module in TopologicalSorter(needs).static_order():
        units[unit_of(module)] = (*units.get(unit_of(module), ()), module)
    return units
