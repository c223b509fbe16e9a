"""Puts named constants where they are used, so that a name costs the board nothing.

That also removes what stands under `if TYPE_CHECKING`, and the docstrings go with it.
"""

import ast
import copy
import re
from collections.abc import Collection
from functools import cache

from soltracker.bundle import sources
from soltracker.bundle.walking import walk

_CONSTANT_NAME = re.compile(r"_?[A-Z][A-Z0-9_]*")
_CODES = "codes"  # a module that has only short texts, and so is on no board
_ARITHMETIC = (ast.BinOp, ast.UnaryOp, ast.operator, ast.unaryop)


def _literal(name: str, value: ast.expr, is_code: bool) -> ast.expr | None:
    """Numbers, codes and a module's private texts. A long public text would be copied to each user."""
    match value:
        case ast.Call(ast.Name("const"), [inner]):
            return _literal(name, inner, is_code)
        case ast.Call(ast.Name("has")):
            return ast.Constant(True)  # a mark that has not been folded
        case ast.Constant(str() | bytes()):
            return value if name.startswith("_") or is_code else None
    is_number = all(
        isinstance(node.value, (int, float))
        if isinstance(node, ast.Constant)
        else isinstance(node, _ARITHMETIC)
        for node in walk(value)
    )
    return value if is_number else None


def _refuse_rebinding(tree: ast.Module, constants: Collection[str]) -> None:
    """A second meaning for one of these names would be overlooked."""
    for node in walk(tree):
        match node:
            case ast.Name(name, ast.Store() | ast.Del()) | ast.arg(name) if name in constants:
                raise ValueError(f"line {node.lineno} binds {name}, which is a constant")


class _Inliner(ast.NodeTransformer):
    def __init__(self, has_codes: bool = False) -> None:
        self._has_codes = has_codes
        self.values: dict[str, ast.expr] = {}
        self._modules: dict[str, str] = {}  # by the name that they are imported under

    def visit_Module(self, node: ast.Module) -> ast.Module:
        body = []
        for statement in filter(None, map(self.visit, node.body)):
            match statement:
                case ast.Assign([ast.Name(name)], value) if _CONSTANT_NAME.fullmatch(name):
                    if name not in self.values and (literal := _literal(name, value, self._has_codes)):
                        self.values[name] = literal
                        continue
            body.append(statement)
        tree = ast.Module(body, [])
        _refuse_rebinding(tree, self.values)
        return tree

    def visit_Import(self, node: ast.Import) -> ast.Import | None:
        if [alias.name for alias in node.names] != [_CODES]:
            return node
        self._modules[_CODES] = _CODES
        return None

    def visit_ImportFrom(self, node: ast.ImportFrom) -> ast.ImportFrom | None:
        for alias in list(node.names):
            match sources.origin(node, alias):
                case module, "":
                    self._modules[alias.asname or alias.name] = module
                case module, name if name in _constants(module):
                    self.values[alias.asname or name] = _constants(module)[name]
                    node.names.remove(alias)
        return node if node.names else None

    def visit_Name(self, node: ast.Name) -> ast.expr:
        return copy.deepcopy(self.values.get(node.id, node)) if isinstance(node.ctx, ast.Load) else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        match node:
            case ast.Attribute(ast.Name(owner), name) if owner in self._modules and name.isupper():
                if not isinstance(node.ctx, ast.Load):
                    raise ValueError(f"line {node.lineno} binds {owner}.{name}, which is a constant")
                return copy.deepcopy(_constants(self._modules[owner]).get(name, node))
        return self.generic_visit(node)

    def visit_If(self, node: ast.If) -> ast.AST | None:
        match self.visit(copy.deepcopy(node.test)):
            case ast.Constant(False) if not node.orelse:
                return None
        return self.generic_visit(node)

    def visit_Expr(self, node: ast.Expr) -> ast.AST | None:
        return None if isinstance(node.value, ast.Constant) else self.generic_visit(node)

    def generic_visit(self, node: ast.AST) -> ast.AST:
        super().generic_visit(node)
        if isinstance(node, ast.stmt) and getattr(node, "body", None) == []:
            node.body = [ast.Pass(lineno=node.lineno + 1, col_offset=0)]  # type: ignore[attr-defined]
        return node


@cache
def _constants(module: str) -> dict[str, ast.expr]:
    inliner = _Inliner(module == _CODES)
    inliner.visit(sources.parse(module))
    return inliner.values


def inline(tree: ast.Module) -> ast.Module:
    """The same program without its constants' names."""
    return _Inliner().visit(tree)
