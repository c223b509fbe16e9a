"""Takes out the branches that the source has marked as being for a part that this rig lacks.

Only a name that is imported from firmware/features.py is a mark. Nothing else is ever taken to be known.
"""

import ast
from collections.abc import Set
from typing import TypeGuard

from soltracker.bundle import sources
from soltracker.bundle.walking import walk


def _is_known(test: ast.expr) -> TypeGuard[ast.Constant]:
    return isinstance(test, ast.Constant) and isinstance(test.value, bool)


class _Folder(ast.NodeTransformer):
    def __init__(self, values: dict[str, bool]) -> None:
        self._values = values

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if node.id not in self._values:
            return node
        if not isinstance(node.ctx, ast.Load):
            raise ValueError(f"line {node.lineno} assigns to the mark {node.id}")
        return ast.Constant(self._values[node.id])

    def visit_UnaryOp(self, node: ast.UnaryOp) -> ast.AST:
        self.generic_visit(node)
        if isinstance(node.op, ast.Not) and _is_known(node.operand):
            return ast.Constant(not node.operand.value)
        return node

    def visit_BoolOp(self, node: ast.BoolOp) -> ast.AST:
        self.generic_visit(node)
        while len(node.values) > 1 and _is_known(first := node.values[0]):
            decides = first.value == isinstance(node.op, ast.Or)
            node.values = [first] if decides else node.values[1:]
        return node if len(node.values) > 1 else node.values[0]

    def visit_IfExp(self, node: ast.IfExp) -> ast.AST:
        self.generic_visit(node)
        if _is_known(node.test):
            return node.body if node.test.value else node.orelse
        return node

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        if _is_known(node.test):
            return (node.body if node.test.value else node.orelse) or ast.copy_location(ast.Pass(), node)
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        before = _kind(node)
        self.generic_visit(node)
        for index, statement in enumerate(node.body):
            if isinstance(statement, ast.Return):
                del node.body[index + 1 :]
        if _kind(node) != before:
            raise ValueError(f"{node.name}() has its only yield, or a global statement, behind a mark")
        return node


def _kind(function: ast.FunctionDef) -> tuple[bool, set[str]]:
    """What a statement does to its function by being there, even if it never runs."""
    nodes = list(walk(function))
    is_generator = any(isinstance(node, (ast.Yield, ast.YieldFrom)) for node in nodes)
    return is_generator, {name for node in nodes if isinstance(node, ast.Global) for name in node.names}


def _mentioned(tree: ast.Module) -> set[str]:
    return {node.id for node in walk(tree) if isinstance(node, ast.Name)}


def fold(tree: ast.Module, lacking: Set[str]) -> ast.Module:
    """With these marks False and the others True. A private function goes with its last caller."""
    called = _mentioned(tree)
    values = {bound: mark not in lacking for bound, mark in sources.imported_marks(tree).items()}
    tree = _Folder(values).visit(tree)
    orphans = {name for name in called - _mentioned(tree) if name.startswith("_")}
    tree.body = [
        node for node in tree.body if not (isinstance(node, ast.FunctionDef) and node.name in orphans)
    ]
    return tree
