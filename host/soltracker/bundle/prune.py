"""Takes out the imports of the modules that this rig does not have, and the code that would follow them."""

import ast
from collections.abc import Set

from soltracker.bundle import sources
from soltracker.bundle.walking import walk


def prune(tree: ast.Module, absent: Set[str]) -> ast.Module:
    """A raise takes their place. The import itself would find the core, and not raise."""
    for node in walk(tree):
        for block in (value for _, value in ast.iter_fields(node) if isinstance(value, list)):
            for index, statement in enumerate(block):
                if isinstance(statement, ast.ImportFrom) and sources.imported(statement) & absent:
                    block[index:] = [
                        ast.copy_location(ast.Raise(ast.Name("ImportError", ast.Load())), statement)
                    ]
    return tree
