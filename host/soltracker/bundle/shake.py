"""Takes out the functions, classes and tables that nothing on this rig leads to."""

import ast
from collections import Counter
from collections.abc import Iterable, Mapping, Set

from soltracker.bundle import lifetimes, names
from soltracker.bundle.names import Key
from soltracker.bundle.walking import walk


def _is_table(statement: ast.stmt, module: str, used: Set[Key]) -> bool:
    """Whether it only gives a name to a literal that nothing uses."""
    match statement:
        case ast.Assign([ast.Name(name)], ast.Constant(str()) | ast.Tuple()):
            return (module, name) not in used
    return False


def _is_used(statement: ast.stmt, module: str, owner: str, used: Set[Key]) -> bool:
    if isinstance(statement, ast.FunctionDef):
        return lifetimes.key_of((module, owner, statement.name)) in used
    if isinstance(statement, ast.ClassDef) and not owner:
        members = [each for each in statement.body if _is_used(each, module, statement.name, used)]
        statement.body = members or [ast.copy_location(ast.Pass(), statement.body[0])]
        return (module, statement.name) in used
    return bool(owner) or not _is_table(statement, module, used)


def shake(tree: ast.Module, module: str, used: Set[Key]) -> None:
    """`used` is from lifetimes.py."""
    tree.body = [statement for statement in tree.body if _is_used(statement, module, "", used)]


def drop_overridden(trees: Mapping[str, ast.Module]) -> None:
    """Drop a base's method that its one subclass replaces, if nothing else mentions that base."""
    nodes = [node for tree in trees.values() for node in walk(tree)]
    classes = [node for node in nodes if isinstance(node, ast.ClassDef)]
    mentions = Counter(getattr(node, "id", None) or getattr(node, "attr", None) for node in nodes)
    for subclass in classes:
        bases = [each for each in classes if [each.name] == list(map(ast.unparse, subclass.bases))]
        if len(bases) == 1 and mentions[bases[0].name] == 1:
            inherited = (node for node in walk(subclass) if isinstance(node, ast.Attribute))
            replaced = set(names.defined(subclass.body))
            replaced -= {node.attr for node in inherited if ast.unparse(node.value) == "super()"}
            aliased = (
                node for each in bases[0].body if isinstance(each, ast.Assign) for node in walk(each.value)
            )
            replaced -= {node.id for node in aliased if isinstance(node, ast.Name)}
            kept = [each for each in bases[0].body if getattr(each, "name", None) not in replaced]
            bases[0].body = kept or [ast.copy_location(ast.Pass(), bases[0].body[0])]


def drop_idle_imports(tree: ast.Module, guests: Iterable[ast.Module]) -> None:
    """Drop each `from ... import name` whose name is no longer mentioned."""
    mentioned = {node.id for each in (tree, *guests) for node in walk(each) if isinstance(node, ast.Name)}
    for statement in list(tree.body):
        if isinstance(statement, ast.ImportFrom):
            statement.names = [
                alias for alias in statement.names if (alias.asname or alias.name) in mentioned
            ]
            if not statement.names:
                tree.body.remove(statement)
