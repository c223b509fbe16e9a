"""Puts the body of a very short method in place of its calls, so that a setter costs a board nothing."""

import ast
import builtins
import copy

from soltracker.bundle import methods
from soltracker.bundle.methods import Method, Trees
from soltracker.bundle.walking import walk

_DEFINITION_NODES = 9  # what defining a method costs besides its body, in nodes' worth of bytecode
_CALL_NODES = 2
_NO_SCOPE_OF_ITS_OWN = (ast.Lambda, ast.comprehension, ast.Yield, ast.YieldFrom, ast.NamedExpr)


def is_plain(node: ast.expr) -> bool:
    """Whether it can be worked out at any moment, and any number of times."""
    match node:
        case ast.Name() | ast.Constant():
            return True
        case ast.Attribute(value) | ast.UnaryOp(operand=value):
            return is_plain(value)
        case ast.Subscript(value, index):
            return is_plain(value) and is_plain(index)
    return False


def _size(node: ast.AST) -> int:
    return sum(isinstance(each, ast.expr) for each in walk(node))


def _parameters(function: ast.FunctionDef) -> list[str]:
    return [argument.arg for argument in function.args.args]


def _is_short(function: ast.FunctionDef) -> bool:
    """One statement, which needs nothing but its parameters and the built-ins."""
    if len(function.body) > 1 or function.args.defaults or function.args.vararg or function.args.kwarg:
        return False
    (statement,) = function.body
    nodes, known = list(walk(statement)), {*_parameters(function), *vars(builtins)}
    used = [node for node in nodes if isinstance(node, ast.Name)]
    return (
        isinstance(statement, (ast.Assign, ast.AugAssign, ast.Expr, ast.Return, ast.Pass))
        and not any(isinstance(node, _NO_SCOPE_OF_ITS_OWN) for node in nodes)
        and all(node.id in known and isinstance(node.ctx, ast.Load) for node in used)
    )


class _Arguments(ast.NodeTransformer):
    def __init__(self, values: dict[str, ast.expr]) -> None:
        self._values = values

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return copy.deepcopy(self._values.get(node.id, node))


def _expansion(function: ast.FunctionDef, call: ast.Call, is_statement: bool) -> ast.AST | None:
    """What can stand for this call: a statement for a statement. None if nothing is sure to do the same."""
    assert isinstance(call.func, ast.Attribute)
    values, (statement,) = [call.func.value, *call.args], function.body
    if call.keywords or len(values) != len(_parameters(function)) or not is_plain(call.func.value):
        return None
    match statement:
        case ast.Assign([ast.Attribute(ast.Name("self"))], ast.Name(name)) if _parameters(function)[1:] == [
            name
        ]:
            if isinstance(call.args[0], ast.Starred):
                return None
        case _:
            # A call in the body could change what a field among the arguments holds.
            has_calls = any(isinstance(node, ast.Call) for node in walk(statement))
            is_safe = is_plain if not has_calls else lambda node: isinstance(node, (ast.Name, ast.Constant))
            if not all(map(is_safe, call.args)):
                return None
    body = _Arguments(dict(zip(_parameters(function), values))).visit(copy.deepcopy(statement))
    if any(isinstance(node, ast.Attribute) and isinstance(node.value, ast.Constant) for node in walk(body)):
        return None  # MicroPython cannot read 0j.real
    if isinstance(body, ast.Return):
        return None if is_statement else body.value
    return body if is_statement else None


class _Replacer(ast.NodeTransformer):
    def __init__(self, expansions: dict[ast.AST, ast.AST]) -> None:
        self._expansions = expansions

    def visit(self, node: ast.AST) -> ast.AST:
        return (
            ast.copy_location(self._expansions[node], node)
            if node in self._expansions
            else self.generic_visit(node)
        )


def _expansions(method: Method, statements: dict[ast.AST, ast.Expr]) -> dict[ast.AST, ast.AST]:
    """For each of its calls, or for none if that would not save room."""
    found: dict[ast.AST, ast.AST] = {}
    gain = _DEFINITION_NODES + _size(method.function.body[0])
    for _, call in method.calls:
        expansion = _expansion(method.function, call, call in statements)
        if not expansion:
            return {}
        found[statements.get(call, call)] = expansion
        gain += _size(call) + _CALL_NODES - _size(expansion)
    return found if gain >= 0 else {}


def _inline_some(trees: Trees) -> bool:
    """Those that do not lie within each other. True if there were any."""
    nodes = (node for tree in trees.values() for node in walk(tree))
    statements: dict[ast.AST, ast.Expr] = {node.value: node for node in nodes if isinstance(node, ast.Expr)}
    expansions: dict[ast.AST, ast.AST] = {}
    copied: set[ast.AST] = set()
    changed: set[str] = set()
    for method in methods.unique(trees):
        if _is_short(method.function):
            involved = {
                node for root in (method.function, *(call for _, call in method.calls)) for node in walk(root)
            }
            involved = {node for node in involved if isinstance(node, ast.Call)}
            if involved.isdisjoint(copied) and (found := _expansions(method, statements)):
                expansions |= found
                copied |= involved
                changed.update(module for module, _ in method.calls)
                method.remove()
    for module in changed:
        _Replacer(expansions).visit(trees[module])
    return bool(expansions)


def inline(trees: Trees) -> None:
    """Throughout a rig's modules."""
    while _inline_some(trees):
        pass
