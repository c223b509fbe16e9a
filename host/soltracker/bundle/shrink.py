"""Shortens private and parameter names on the way to the board, where every name stays in RAM for good.

Public names are untouched. The firmware keeps to two rules for this: a private name is used only in its
own module, and a parameter is passed by keyword only to public functions of KEYWORD_MODULES.
"""

import ast
import string
from collections.abc import Iterator

# Their functions are called by users.
KEYWORD_MODULES = {"startup", "commands", "reports", "selftest", "soltrack"}
# Other modules subclass these, so their private attributes must not collide with a subclass's.
_BASE_MODULES = {"aim", "drivers/bcd_clock"}


def _short_names(prefix: str) -> Iterator[str]:
    for first in ("", *string.ascii_lowercase):
        for last in string.ascii_letters:
            yield prefix + first + last


def _is_private(name: str) -> bool:
    return name.startswith("_") and not name.startswith("__") and name != "_"


def _rename(root: ast.AST, names: dict[str, str], attributes: bool) -> None:
    for node in ast.walk(root):
        if isinstance(node, ast.Name):
            node.id = names.get(node.id, node.id)
        elif isinstance(node, ast.arg):
            node.arg = names.get(node.arg, node.arg)
        elif isinstance(node, ast.Global):
            node.names = [names.get(name, name) for name in node.names]
        elif isinstance(node, (ast.FunctionDef, ast.ClassDef)) and attributes:
            node.name = names.get(node.name, node.name)
        elif isinstance(node, ast.Attribute) and attributes:
            node.attr = names.get(node.attr, node.attr)


def _shorten_private_names(tree: ast.Module) -> None:
    nodes = list(ast.walk(tree))
    found = {getattr(node, field, None) for node in nodes for field in ("id", "attr", "name")}
    # A name that is also spelled in a string may be looked up by it.
    spelled = {node.value for node in nodes if isinstance(node, ast.Constant)}
    private = sorted(name for name in found - spelled if isinstance(name, str) and _is_private(name))
    _rename(tree, dict(zip(private, (n for n in _short_names("_") if n not in found))), True)


def _shorten_parameters(tree: ast.Module, only_private: bool) -> None:
    for function in [node for node in ast.walk(tree) if isinstance(node, ast.FunctionDef)]:
        if only_private and not _is_private(function.name):
            continue
        parameters = [argument.arg for argument in function.args.args if argument.arg != "self"]
        taken = {getattr(node, "id", None) or getattr(node, "arg", None) for node in ast.walk(function)}
        names = dict(zip(parameters, (name for name in _short_names("") if name not in taken)))
        for argument in function.args.args:
            argument.arg = names.get(argument.arg, argument.arg)
        for statement in function.body:
            _rename(statement, names, False)


def _keep_tuples_bare(tree: ast.Module) -> None:
    """MicroPython runs `a, b = c, d` without allocating, but not with the brackets that unparse() adds."""

    def bare(node: ast.Tuple) -> ast.Name:
        return ast.Name(", ".join(map(ast.unparse, node.elts)))

    for node in ast.walk(tree):
        match node:
            case ast.Assign([ast.Tuple([_, _, *_]) as names], ast.Tuple() as values):
                node.targets, node.value = [bare(names)], bare(values)


def shrink(source: str, module: str) -> str:
    """The same program with shorter names. `module` is its path without the suffix."""
    tree = ast.parse(source)
    if module not in _BASE_MODULES:
        _shorten_private_names(tree)
    _shorten_parameters(tree, only_private=module in KEYWORD_MODULES)
    _keep_tuples_bare(tree)
    return ast.unparse(tree)
