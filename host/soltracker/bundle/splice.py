"""Puts the body of a function that has only one call in the place of that call.

Each function takes about 70 bytes of heap besides its code, and the source has many small ones for its
readers' sake. The lines then no longer follow the source's, so this is only for builds without line numbers.
"""

import ast
import builtins
import copy
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from graphlib import TopologicalSorter

from soltracker.bundle import accessors, methods, names, units
from soltracker.bundle.methods import Trees
from soltracker.bundle.walking import walk

# An import's module stays in RAM until its function returns, and the others have a scope of their own.
_NEEDS_ITS_FRAME = (ast.Import, ast.ImportFrom, ast.Global, ast.Lambda, ast.GeneratorExp, ast.FunctionDef)
_HAVE_HANDLERS = ("drivers.", "ports.")  # a hard interrupt's frame must stay small
_FUNCTIONS = (ast.Lambda, ast.FunctionDef)
# A function's code needs one gap in the heap. For code that is loaded into a busy one, this is about 600 B.
_MOST_NODES_ON_DEMAND = 360
_NONE = ast.Constant(None)

_Finish = Callable[[ast.expr], list[ast.stmt]]  # what takes the place of `return value`


@dataclass(eq=False)
class _Callee:
    module: str
    function: ast.FunctionDef
    call: ast.Call
    remove: Callable[[], None]
    is_method: bool


class _Unfit(Exception):
    """A return lies where it cannot be turned into an if and an else."""


def _callees(trees: Trees) -> Iterator[_Callee]:
    for method in methods.unique(trees):
        if len(method.calls) == 1:
            yield _Callee(method.module, method.function, method.calls[0][1], method.remove, True)
    for module in filter(methods.may_change, trees):
        body, nodes = trees[module].body, list(walk(trees[module]))
        mentions = [node.id for node in nodes if isinstance(node, ast.Name)]
        calls = {
            node.func.id: node
            for node in nodes
            if isinstance(node, ast.Call) and isinstance(node.func, ast.Name)
        }
        for node in body:
            if not isinstance(node, ast.FunctionDef) or node.decorator_list:
                continue
            if names.is_private(node.name) and mentions.count(node.name) == 1 and node.name in calls:
                yield _Callee(module, node, calls[node.name], partial(body.remove, node), False)


def _has_return(node: ast.AST) -> bool:
    return any(isinstance(each, ast.Return) for each in walk(node))


def _always_leaves(block: list[ast.stmt]) -> bool:
    match block:
        case [*_, ast.Return() | ast.Raise()]:
            return True
        case [*_, ast.If(_, body, orelse)]:
            return _always_leaves(body) and _always_leaves(orelse)
    return False


def _without_returns(block: list[ast.stmt], finish: _Finish) -> list[ast.stmt]:
    """What follows an `if` that returns becomes its `else`."""
    for index, statement in enumerate(block):
        if isinstance(statement, ast.Return):
            return block[:index] + finish(statement.value or _NONE)
        if _has_return(statement):
            if not isinstance(statement, ast.If):
                raise _Unfit
            body, orelse, rest = statement.body, statement.orelse, block[index + 1 :]
            if _always_leaves(body):
                orelse = orelse + rest
            elif _always_leaves(orelse) or not rest:
                body = body + rest
            else:
                raise _Unfit
            branches = _without_returns(body, finish) or [ast.Pass()], _without_returns(orelse, finish)
            return [*block[:index], ast.If(statement.test, *branches)]
    return block if _always_leaves(block) else block + finish(_NONE)


class _Locals(ast.NodeTransformer):
    def __init__(self, values: dict[str, ast.expr]) -> None:
        self._values = values

    def visit_Name(self, node: ast.Name) -> ast.expr:
        value = self._values.get(node.id, node)
        return ast.Name(value.id, node.ctx) if isinstance(value, ast.Name) else copy.deepcopy(value)

    def visit_ExceptHandler(self, node: ast.ExceptHandler) -> ast.AST:
        node.name = node.name and ast.unparse(self._values[node.name])
        return self.generic_visit(node)


def _arguments(callee: _Callee) -> dict[str, ast.expr]:
    call = callee.call
    receiver = [call.func.value] if callee.is_method and isinstance(call.func, ast.Attribute) else []
    return dict(zip((each.arg for each in callee.function.args.args), receiver + call.args, strict=True))


def _body(callee: _Callee) -> list[ast.stmt]:
    """A copy that first takes its arguments. All that are spliced into one caller share their local names."""
    arguments, stored = _arguments(callee), names.stored_by(callee.function)
    values = {
        name: value for name, value in arguments.items() if isinstance(value, ast.Name) and name not in stored
    }
    own = sorted({*arguments, *stored} - set(values))
    spliced: dict[str, ast.expr] = {name: ast.Name(f"spliced_{i}", ast.Load()) for i, name in enumerate(own)}
    taking: list[ast.stmt] = [
        ast.Assign([ast.Name(ast.unparse(spliced[name]), ast.Store())], value)
        for name, value in arguments.items()
        if name in spliced
    ]
    return taking + [_Locals(values | spliced).visit(each) for each in copy.deepcopy(callee.function.body)]


def _is_generator(function: ast.FunctionDef) -> bool:
    return any(isinstance(node, (ast.Yield, ast.YieldFrom)) for node in walk(function))


def _statements(callee: _Callee, statement: ast.stmt) -> list[ast.stmt] | None:
    """What can stand for this statement, if the call is all that it works out."""
    is_negated = False
    match statement:
        case ast.If(ast.UnaryOp(ast.Not(), value)):
            is_negated = True
        case ast.Expr(value) | ast.Assign(value=value) | ast.Return(ast.expr() as value) | ast.If(value):
            pass
        case _:
            return None
    is_delegated = isinstance(value, ast.YieldFrom)
    if getattr(value, "value", None) is not callee.call if is_delegated else value is not callee.call:
        return None
    if is_delegated != _is_generator(callee.function):
        return None
    body = _body(callee)
    match statement:
        case ast.Return():
            return body if _always_leaves(body) else [*body, ast.Return(None)]
        case ast.Assign(targets):
            return _without_returns(body, lambda result: [ast.Assign(copy.deepcopy(targets), result)])
        case ast.If(_, then, otherwise):
            name = "spliced_test"
            test = ast.Name(name, ast.Load())
            body = _without_returns(body, lambda result: [ast.Assign([ast.Name(name, ast.Store())], result)])
            return [*body, ast.If(ast.UnaryOp(ast.Not(), test) if is_negated else test, then, otherwise)]
    return _without_returns(body, lambda result: [] if accessors.is_plain(result) else [ast.Expr(result)])


def _expression(callee: _Callee) -> ast.expr | None:
    """For a function that only returns something, and whose arguments need no names of their own."""
    arguments, (first, *rest) = _arguments(callee), callee.function.body
    if rest or not isinstance(first, ast.Return) or not first.value or _is_generator(callee.function):
        return None
    mentioned = [node.id for node in walk(first) if isinstance(node, ast.Name)]
    has_calls = any(isinstance(node, ast.Call) for node in walk(first))
    for name, value in arguments.items():
        is_steady = (
            accessors.is_plain(value)
            and not isinstance(value, ast.Constant)
            and (name == "self" or not has_calls)
        )
        if not (isinstance(value, ast.Name) or (is_steady and mentioned.count(name) < 2)):
            return None
    inner = {name: ast.Name(f"spliced_inner_{name}", ast.Load()) for name in names.stored_by(callee.function)}
    return _Locals(arguments | inner).visit(copy.deepcopy(first.value))  # type: ignore[operator]


def _grows_too_large(callee: _Callee, module: str, caller: ast.FunctionDef) -> bool:
    """The core's generators count as loaded on demand, since rehome.py moves them out."""
    is_loaded_later = units.is_on_demand(module) or _is_generator(caller)
    return (
        is_loaded_later and sum(1 for f in (caller, callee.function) for _ in walk(f)) > _MOST_NODES_ON_DEMAND
    )


def _fits(callee: _Callee, module: str, caller: ast.FunctionDef) -> bool:
    """Whether its code would mean the same in the caller."""
    function, call = callee.function, callee.call
    inside = [node for statement in function.body for node in walk(statement)]
    outer = {node.id for node in inside if isinstance(node, ast.Name)} - names.locals_of(function)
    is_near = module == callee.module or (
        units.unit_of(callee.module) == units.CORE and outer <= set(vars(builtins))
    )
    return (
        is_near
        and not _grows_too_large(callee, module, caller)
        and outer.isdisjoint(names.locals_of(caller))
        and function is not caller
        and not module.startswith(_HAVE_HANDLERS)
        and not any(isinstance(node, _NEEDS_ITS_FRAME) for node in inside)
        and not (function.args.vararg or function.args.kwarg or function.args.kwonlyargs or call.keywords)
        and not any(isinstance(each, ast.Starred) for each in call.args)
        and len(call.args) + callee.is_method == len(function.args.args)
    )


def _splice(callee: _Callee, caller: ast.FunctionDef) -> bool:
    expression = _expression(callee)
    for node in walk(caller):
        for field, value in ast.iter_fields(node):
            if expression and value is callee.call:
                setattr(node, field, expression)
                return True
            for index, each in enumerate(value) if isinstance(value, list) else ():
                if expression and each is callee.call:
                    value[index] = expression
                    return True
                if (
                    not expression
                    and isinstance(each, ast.stmt)
                    and (found := _statements(callee, each)) is not None
                ):
                    value[index : index + 1] = found or [ast.Pass()]
                    return True
    return False


def _functions(trees: Trees) -> Iterator[tuple[str, ast.FunctionDef]]:
    """Those of modules and of classes, but none that has another within it."""
    for module, tree in trees.items():
        for node in tree.body:
            for each in node.body if isinstance(node, ast.ClassDef) else [node]:
                inner = (n for n in walk(each) if n is not each)
                if isinstance(each, ast.FunctionDef) and not any(isinstance(n, _FUNCTIONS) for n in inner):
                    yield module, each


def splice(trees: Trees) -> None:
    """Throughout a rig's modules. A function takes in its own callees before it goes into its caller."""
    callees = {callee.call: callee for callee in _callees(trees)}
    sites: dict[ast.FunctionDef, list[tuple[str, _Callee]]] = defaultdict(list)
    for module, function in _functions(trees):
        sites[function] += [(module, callees[node]) for node in walk(function) if node in callees]  # type: ignore[index]
    needs = {caller: [callee.function for _, callee in found] for caller, found in sites.items()}
    for caller in TopologicalSorter(needs).static_order():
        # From the inside out, since a call may be among the arguments of another.
        for module, callee in reversed(sites[caller]):
            try:
                if _fits(callee, module, caller) and _splice(callee, caller):
                    callee.remove()
                    ast.fix_missing_locations(caller)
            except _Unfit:
                pass
