"""The firmware's modules as syntax trees, and what each one imports."""

import ast
from functools import cache

from soltracker.bundle.walking import walk
from soltracker.paths import FIRMWARE_DIR

# Each table of this file becomes a module of its own, so that a small heap holds one at a time.
TEXTS = "commands.texts"
# The firmware's adapters need only one function of api.py, which with its helpers becomes a module too.
_API, _API_ENTRY = "api", "call"
_PART_SEPARATOR = "__"


def _read(module: str) -> ast.Module:
    return ast.parse((FIRMWARE_DIR / filename(module)).read_text(encoding="utf-8"))


def _assigned(statement: ast.stmt) -> set[str]:
    return {node.id for node in walk(statement) if isinstance(getattr(node, "ctx", None), ast.Store)}  # type: ignore[attr-defined]


def _part(module: str, name: str) -> str:
    return module + _PART_SEPARATOR + name.lower()


def _entry_with_helpers(tree: ast.Module) -> list[ast.stmt]:
    """The module without its other public functions."""

    def is_other(node: ast.AST) -> bool:
        return isinstance(node, ast.FunctionDef) and node.name != _API_ENTRY and not node.name.startswith("_")

    return [each for each in tree.body if not is_other(each)]


@cache
def module_names() -> tuple[str, ...]:
    """Such as "tracker" and "motion.axis". A folder's `__init__.py` has only a docstring, and is none."""
    paths = (path.relative_to(FIRMWARE_DIR).with_suffix("") for path in FIRMWARE_DIR.rglob("*.py"))
    files = {".".join(path.parts) for path in paths if path.name != "__init__"}
    tables = {_part(TEXTS, table) for statement in _read(TEXTS).body for table in _assigned(statement)}
    return tuple(sorted(files - {TEXTS} | tables | {_part(_API, _API_ENTRY)}))


def file_module(module: str) -> str:
    """What the source calls the module that this one is, or is a part of."""
    return module.partition(_PART_SEPARATOR)[0]


def filename(module: str) -> str:
    """Within firmware/."""
    return file_module(module).replace(".", "/") + ".py"


def base_name(module: str) -> str:
    """As a traceback shows it. Their folders would take 600 bytes of heap."""
    return filename(module).rpartition("/")[2]


def parse(module: str) -> ast.Module:
    """A fresh tree, for the caller to change."""
    tree = _read(module)
    if module == _part(_API, _API_ENTRY):
        tree.body = _entry_with_helpers(tree)
    elif module != file_module(module):
        tree.body = [
            each for each in tree.body if {_part(TEXTS, name) for name in _assigned(each)} <= {module}
        ]
    return tree


def origin(node: ast.Import | ast.ImportFrom, alias: ast.alias) -> tuple[str, str] | None:
    """The firmware module that one imported name leads to, and the name in it: "" for that module itself."""
    path = alias.name if isinstance(node, ast.Import) else f"{node.module}.{alias.name}"
    if path in module_names():
        return path, ""
    if isinstance(node, ast.ImportFrom) and _part(str(node.module), alias.name) in module_names():
        return _part(str(node.module), alias.name), alias.name
    if isinstance(node, ast.ImportFrom) and node.module in module_names():
        return node.module, alias.name
    return None


def imported(tree: ast.AST) -> set[str]:
    """The firmware modules that are imported anywhere in a tree."""
    nodes = (node for node in walk(tree) if isinstance(node, (ast.Import, ast.ImportFrom)))
    return {found[0] for node in nodes for alias in node.names if (found := origin(node, alias))}


def imported_marks(tree: ast.Module) -> dict[str, str]:
    """The marks of firmware/features.py that a module imports, by the names that it gives them."""
    imports = (node for node in tree.body if isinstance(node, ast.ImportFrom) and node.module == "features")
    return {alias.asname or alias.name: alias.name for node in imports for alias in node.names}


@cache
def marks(module: str) -> frozenset[str]:
    """Those that it uses."""
    return frozenset(imported_marks(parse(module)).values())


def fill(tree: ast.Module, **values: int | str) -> None:
    """Give these globals other values than the source does."""
    for statement in tree.body:
        match statement:
            case ast.Assign([ast.Name(name)]) | ast.AnnAssign(ast.Name(name)) if name in values:
                statement.value = ast.Constant(values[name])
