"""The import statements of a module, read from its source."""

import ast
from collections.abc import Iterator
from pathlib import Path


def import_statements(tree: ast.Module, name: str, file: Path) -> Iterator[tuple[str, ast.alias]]:
    """Give each name that a module imports, also inside functions, after its source.

    The source is the full name of the module after `from`, and "" for a plain `import`.
    """
    package = name.split(".") if file.name == "__init__.py" else name.split(".")[:-1]
    for node in _statements(tree):
        if isinstance(node, ast.Import):
            yield from (("", alias) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            parents = package[: len(package) - node.level + 1] if node.level else []
            if source := ".".join([*parents, *filter(None, [node.module])]):
                yield from ((source, alias) for alias in node.names)


def _statements(node: ast.AST) -> Iterator[ast.AST]:
    for block in ("body", "orelse", "finalbody", "handlers", "cases"):
        for child in getattr(node, block, ()):
            yield child
            yield from _statements(child)
