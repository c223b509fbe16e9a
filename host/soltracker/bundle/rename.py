"""Gives a module the names that it has on a board, and has it import from the board's units."""

import ast
from collections import ChainMap

from soltracker.bundle import names, sources, units
from soltracker.bundle.walking import walk

_Comprehension = ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


def _local(name: str) -> str:
    """A local's name is not compiled. It only has to stay clear of the short ones."""
    return f"local_{name}"


class _Renamer(ast.NodeTransformer):
    def __init__(self, module: str | None, naming: names.Names) -> None:
        self._names = naming
        self._unit = module and units.unit_of(module)
        self._is_interface = module in names.INTERFACE_MODULES
        own = {name: naming.of_global(module, name) for name in names.globals_of(module)} if module else {}
        self._scope = ChainMap(own)
        self._modules: ChainMap[str, str | None] = ChainMap()  # the names in scope that stand for one
        self._class_scope: dict[str, str] = {}
        self._parameters_in_use = 0

    def _renamed(self, name: str) -> str:
        return self._class_scope.get(name) or self._scope.get(name, name)

    def _global(self, name: str, written: str) -> ast.Name:
        """Joining has made a global of what the source reached by another name, so nothing may hide it."""
        inner = {*self._class_scope.values()}
        inner.update(new for scope in self._scope.maps[:-1] for old, new in scope.items() if old == new)
        if name != written and name in inner:
            raise ValueError(f"{written} would become {name}, which is a parameter or a member there")
        return ast.Name(name, ast.Load())

    def _visit_scope(self, node: ast.AST, scope: dict[str, str], parameter_count: int = 0) -> ast.AST:
        outer = self._scope, self._modules, self._class_scope, self._parameters_in_use
        self._modules = self._modules.new_child(dict.fromkeys(scope))
        self._scope, self._class_scope = self._scope.new_child(scope), {}
        self._parameters_in_use += parameter_count
        self.generic_visit(node)
        self._scope, self._modules, self._class_scope, self._parameters_in_use = outer
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        given = [argument.arg for argument in walk(node.args) if isinstance(argument, ast.arg)]
        declared = {name for child in node.body if isinstance(child, ast.Global) for name in child.names}
        scope = {name: _local(name) for name in names.bound(node.body) - declared}
        # An inner function's name shows in tracebacks, so it stays if names are not being shortened.
        inner = [child.name for child in node.body if isinstance(child, ast.FunctionDef)]
        scope.update((name, name) for name in given + ([] if self._names.short else inner))
        free = [name for name in given if name != "self" and name not in self._names.keywords]
        if self._is_interface and not names.is_private(node.name):
            free = []
        scope.update(zip(free, self._names.parameters[self._parameters_in_use :]))
        node.name = self._renamed(node.name)
        return self._visit_scope(node, scope, len(free))

    def visit_Lambda(self, node: ast.Lambda) -> ast.AST:
        return self._visit_scope(node, {argument.arg: _local(argument.arg) for argument in node.args.args})

    def _visit_comprehension(self, node: _Comprehension) -> ast.AST:
        # The first iterable belongs to the scope outside.
        first = node.generators[0]
        iterable, first.iter = self.visit(first.iter), ast.Constant(None)
        targets = (name for each in node.generators for name in walk(each.target))
        self._visit_scope(node, {name.id: _local(name.id) for name in targets if isinstance(name, ast.Name)})
        first.iter = iterable
        return node

    visit_ListComp = visit_SetComp = visit_DictComp = visit_GeneratorExp = _visit_comprehension

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        node.name, outer = self._renamed(node.name), self._class_scope
        bases, node.bases = list(map(self.visit, node.bases)), []  # they belong to the scope outside
        self._class_scope = {name: self._names.of(name) for name in names.bound(node.body)}
        self.generic_visit(node)
        self._class_scope, node.bases = outer, bases
        return node

    def visit_Name(self, node: ast.Name) -> ast.AST:
        if isinstance(node.ctx, ast.Load) and node.id not in self._class_scope:
            return self._global(self._renamed(node.id), node.id)
        return ast.Name(self._renamed(node.id), node.ctx)

    def visit_arg(self, node: ast.arg) -> ast.AST:
        node.arg = self._renamed(node.arg)
        return node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        module = self._modules.get(node.value.id) if isinstance(node.value, ast.Name) else None
        is_joined = module and units.unit_of(module) == self._unit
        if is_joined and not isinstance(node.ctx, ast.Load):
            raise ValueError(f"{ast.unparse(node)} would become a local: only {module} may assign to it")
        name = self._names.of((module, node.attr) if module else node.attr)
        if is_joined:
            return self._global(name, ast.unparse(node))
        node.attr = name
        return self.generic_visit(node)

    def visit_Global(self, node: ast.Global) -> ast.AST:
        node.names = [self._renamed(name) for name in node.names]
        return node

    def visit_ExceptHandler(self, node: ast.ExceptHandler) -> ast.AST:
        node.name = node.name and self._renamed(node.name)
        return self.generic_visit(node)

    def _visit_import(self, node: ast.Import | ast.ImportFrom) -> list[ast.stmt]:
        statements: list[ast.stmt] = []
        for alias in node.names:
            bound = alias.asname or alias.name
            imported = ast.alias(alias.name, self._renamed(bound))
            source = node.module if isinstance(node, ast.ImportFrom) else None
            if origin := sources.origin(node, alias):
                module, name = origin
                self._modules[bound] = None if name else module
                if units.unit_of(module) == self._unit:
                    self._scope[bound] = self._names.of(origin)
                    continue
                source, imported.name = (
                    (self._names.unit(module), self._names.of(origin))
                    if name
                    else (None, self._names.unit(module))
                )
            if imported.asname == imported.name:
                imported.asname = None
            if not source:
                statements.append(ast.Import([imported]))
            elif statements and isinstance(last := statements[-1], ast.ImportFrom):
                last.names.append(imported)
            else:
                statements.append(ast.ImportFrom(source, [imported], 0))
        return [ast.copy_location(statement, node) for statement in statements or [ast.Pass()]]

    visit_Import = visit_ImportFrom = _visit_import


def rename_together(trees: list[ast.Module], module: str, naming: names.Names) -> list[ast.Module]:
    """For trees that will follow each other in one module."""
    renamer = _Renamer(module, naming)
    return [renamer.visit(tree) for tree in trees]


def rename(tree: ast.Module, module: str | None, naming: names.Names) -> ast.Module:
    """`module` is None for code that runs among the prompt's names, whose globals stay as they are."""
    return _Renamer(module, naming).visit(tree)
