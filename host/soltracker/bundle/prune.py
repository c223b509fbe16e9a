"""Takes out the code of the parts that this rig does not have."""

import ast
from collections.abc import Set

from soltracker.bundle import sources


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
    def __init__(self, unset: Set[str]) -> None:
        self._unset = unset

    def _decided(self, test: ast.expr) -> ast.expr | bool:
        """The test's truth if that is known, and else what is left to ask."""
        match test:
            case ast.Attribute(attr=name) if name in self._unset:
                return False
            case ast.UnaryOp(ast.Not(), operand) if isinstance(known := self._decided(operand), bool):
                return not known
            case ast.BoolOp(operator, [first, *rest]) if isinstance(known := self._decided(first), bool):
                if known == isinstance(operator, ast.Or):
                    return known
                return self._decided(ast.BoolOp(operator, rest) if len(rest) > 1 else rest[0])
        return test

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        if isinstance(test := self._decided(node.test), bool):
            return (node.body if test else node.orelse) or ast.copy_location(ast.Pass(), node)
        node.test = test
        return node

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        self.generic_visit(node)
        test = self._decided(node.test)
        return (node.body if test else node.orelse) if isinstance(test, bool) else node

    def visit_While(self, node: ast.While) -> ast.AST:
        self.generic_visit(node)
        test = self._decided(node.test)
        node.test = ast.Constant(test) if isinstance(test, bool) else test
        return node


def fold(tree: ast.Module, unset: Set[str]) -> ast.Module:
    """Keep only the branch that is taken, where a test starts with an attribute that is always false."""
    return _Folder(unset).visit(tree)
