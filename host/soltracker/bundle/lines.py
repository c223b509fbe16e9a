"""Writes a changed tree out with each statement on the line that it came from, for a board's tracebacks."""

import ast


def _keep_tuples_bare(tree: ast.Module) -> None:
    """MicroPython runs `a, b = c, d` without allocating, but not with the brackets that unparse() adds."""

    def bare(node: ast.Tuple) -> ast.Name:
        return ast.Name(", ".join(map(ast.unparse, node.elts)))

    for node in ast.walk(tree):
        match node:
            case ast.Assign([ast.Tuple([_, _, *_]) as targets], ast.Tuple([_, _, *_]) as values):
                node.targets, node.value = [bare(targets)], bare(values)


def _statement_lines(tree: ast.Module) -> list[int]:
    return [node.lineno for node in ast.walk(tree) if isinstance(node, (ast.stmt, ast.ExceptHandler))]


def unparse(tree: ast.Module) -> str:
    """A statement of several lines is put on its first."""
    _keep_tuples_bare(tree)
    dense = [line for line in ast.unparse(tree).splitlines() if line]
    wanted = dict(zip(_statement_lines(ast.parse("\n".join(dense))), _statement_lines(tree), strict=True))
    lines: list[str] = []
    for number, line in enumerate(dense, 1):
        # One import may have become several.
        if wanted.get(number) == len(lines) and lines[-1].lstrip().startswith(("import ", "from ")):
            lines[-1] += "; " + line.strip()
        else:
            lines += [""] * (wanted.get(number, 0) - 1 - len(lines)) + [line]
    return "\n".join(lines) + "\n"
