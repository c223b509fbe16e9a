"""A quicker ast.walk(), on which the bundler would otherwise spend half its time."""

import ast
from functools import cache

_LEAVES = ("ctx", "id", "attr", "op", "ops", "kind", "type_comment")


@cache
def _branches(kind: type[ast.AST]) -> tuple[str, ...]:
    return () if kind is ast.Constant else tuple(field for field in kind._fields if field not in _LEAVES)


def walk(root: ast.AST) -> list[ast.AST]:
    """Every node in the same order, but for the contexts and the operators."""
    found = [root]
    for node in found:
        for field in _branches(type(node)):  # type: ignore[arg-type]
            value = getattr(node, field, None)
            if isinstance(value, ast.AST):
                found.append(value)
            elif isinstance(value, list):
                found += [each for each in value if isinstance(each, ast.AST)]
    return found
