"""Takes out the code of the parts that this rig does not have."""

import ast
from collections.abc import Mapping, Set

from soltracker.bundle import sources
from soltracker.bundle.names import bound

Unset = Mapping[str, int | None]  # the attributes that never change on a rig, with their values


def prune(tree: ast.Module, absent: Set[str]) -> ast.Module:
    """A raise takes their place. The import itself would find the core, and not raise."""
    for node in ast.walk(tree):
        for block in (value for _, value in ast.iter_fields(node) if isinstance(value, list)):
            for index, statement in enumerate(block):
                if isinstance(statement, ast.ImportFrom) and sources.imported(statement) & absent:
                    block[index:] = [
                        ast.copy_location(ast.Raise(ast.Name("ImportError", ast.Load())), statement)
                    ]
    return tree


class _Folder(ast.NodeTransformer):
    def __init__(self, unset: Unset) -> None:
        self._unset = unset

    def _decided(self, test: ast.expr) -> ast.expr | bool:
        """The test's truth if that is known, and else what is left to ask."""
        match test:
            case ast.Constant(value):
                return bool(value)
            case ast.UnaryOp(ast.Not(), operand) if isinstance(known := self._decided(operand), bool):
                return not known
            case ast.BoolOp(ast.And(), [ast.Name(), second, *_]) if self._decided(second) is False:
                return False
        return test

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        if node.attr in self._unset and isinstance(node.ctx, ast.Load):
            return ast.copy_location(ast.Constant(self._unset[node.attr]), node)
        return self.generic_visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        """A function may have the name of such an attribute."""
        called = node.func
        self.generic_visit(node)
        if isinstance(node.func, ast.Constant):
            node.func = called
        return node

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        """Nothing reads their defaults any more."""
        node.body = [each for each in node.body if not self._unset.keys() & bound([each])]
        return self.generic_visit(node)

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.AST:
        self.generic_visit(node)
        while len(node.values) > 1 and isinstance(known := self._decided(node.values[0]), bool):
            node.values = node.values[:1] if known == isinstance(node.op, ast.Or) else node.values[1:]
        return node if len(node.values) > 1 else node.values[0]

    def visit_BinOp(self, node: ast.BinOp) -> ast.AST:
        is_unset = isinstance(node.right, ast.Attribute) and self._unset.get(node.right.attr) == 0
        if is_unset and isinstance(node.op, (ast.Add, ast.Sub)):
            return self.visit(node.left)
        return self.generic_visit(node)

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        if isinstance(test := self._decided(node.test), bool):
            return (node.body if test else node.orelse) or ast.copy_location(ast.Pass(), node)
        return node

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        self.generic_visit(node)
        test = self._decided(node.test)
        return (node.body if test else node.orelse) if isinstance(test, bool) else node


def fold(tree: ast.Module, unset: Unset) -> ast.Module:
    """Put its value in place of each such attribute, and keep only the branches that are then taken."""
    return _Folder(unset).visit(tree)
