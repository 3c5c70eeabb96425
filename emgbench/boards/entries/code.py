"""A digest of the code that some of emgbench's functions and classes can reach.

It is read from the source, name by name. So comments, docstrings, layout and code that is not
reached do not count, and every machine and version of Python gives the same digest.
"""

import ast
import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from emgbench.core.cache.imports import import_statements

Name = tuple[str, str]
"""A module, and a global name in it."""

_ROOT = Path(__file__).resolve().parents[4]
_EVERYTHING = "*"
_REGISTERING = ("add", "register", "later")
_WITHOUT_BEARING = ("ctx", "kind", "returns", "type_comment")


def code_digest(roots: Iterable[Any], without: tuple[str, ...] = ()) -> str:
    """Hash all that these functions and classes reach, but not in the packages `without`."""
    return _code_digest(tuple(roots), without)


@cache
def _code_digest(roots: tuple[Any, ...], without: tuple[str, ...]) -> str:
    texts = sorted(f"{module} {text}" for module, text in _reached(roots, without))
    return hashlib.sha256("\n".join(texts).encode()).hexdigest()[:24]


def reached(roots: Iterable[Any], without: tuple[str, ...] = ()) -> dict[tuple[str, str], range]:
    """Give each statement that the roots reach, by its module and its text, with its lines."""
    return dict(_reached(tuple(roots), without))


@cache
def _reached(roots: tuple[Any, ...], without: tuple[str, ...]) -> dict[tuple[str, str], range]:
    found: dict[tuple[str, str], range] = {}
    seen: set[tuple[Name, bool]] = set()
    waiting = [((each.__module__, each.__qualname__.partition(".")[0]), True) for each in roots]
    while waiting:
        if (step := waiting.pop()) in seen:
            continue
        seen.add(step)
        (name, wanted), is_used = step
        if f"{name}.".startswith(tuple(f"{each}." for each in without)):
            continue
        if (module := _module(name)) is None:
            continue
        for statement in module.statements_for(wanted):
            found[name, statement.text] = statement.lines
            waiting += statement.needs
            if statement.registry and is_used:  # any of its entries may be asked for by name
                waiting += [((each, _EVERYTHING), True) for each in _modules_in(statement.registry)]
        for target in module.imports.get(wanted, ()):  # which the module only passes on
            found[name, f"{wanted}={':'.join(target)}"] = range(0)
            waiting.append((target, is_used))
    return found


@dataclass(frozen=True)
class _Statement:
    """A module's top-level statement. Each name that it `needs` is used, or only registered in.

    `registry` is the package of its built-in entries, if the statement makes a registry.
    """

    text: str
    lines: range
    needs: list[tuple[Name, bool]]
    registry: str = ""


@dataclass
class _Module:
    name: str
    imports: dict[str, list[Name]] = field(default_factory=dict)
    nodes: dict[str, list[ast.stmt]] = field(default_factory=dict)
    read: dict[ast.stmt, _Statement] = field(default_factory=dict)

    def statements_for(self, wanted: str) -> list[_Statement]:
        """Give those that define a name, and those that define none and so may change anything."""
        is_known = wanted in self.nodes or wanted in self.imports
        nodes = [
            n for key in ([wanted, ""] if is_known else self.nodes) for n in self.nodes.get(key, ())
        ]
        for node in (node for node in nodes if node not in self.read):
            self.read[node] = self._statement(node)
        return [self.read[node] for node in nodes]

    def _statement(self, node: ast.stmt) -> _Statement:
        needs, bindings = [], set()
        for first, *attributes in _dotted_names(node):
            is_used = not attributes or attributes[0] not in _REGISTERING
            if first in self.nodes:
                needs.append(((self.name, first), is_used))
            for target in self.imports.get(first, ()):
                bindings.add(f"{first}={':'.join(target)}")
                needs.append((_followed(target, attributes), is_used))
        lines = range(node.lineno, (node.end_lineno or node.lineno) + 1)
        return _Statement(f"{_text(node)} {sorted(bindings)}", lines, needs, _registry_of(node))


@cache
def _module(name: str) -> _Module | None:
    if (file := _file(name)) is None:
        return None
    tree, module = ast.parse(file.read_bytes()), _Module(name)
    for source, alias in import_statements(tree, name, file):
        bound, target = _imported(source, alias)
        module.imports.setdefault(bound, []).append(target)
    for node in tree.body:
        if not isinstance(node, ast.Import | ast.ImportFrom) and not _is_prose(node):
            module.nodes.setdefault(_defined(node), []).append(node)
    return module


@cache
def _file(module: str) -> Path | None:
    base = _ROOT.joinpath(*module.split("."))
    files = [base / "__init__.py", base.with_suffix(".py")]
    is_ours = module.partition(".")[0] == "emgbench"
    return next((file for file in files if is_ours and file.is_file()), None)


def _modules_in(package: str) -> list[str]:
    files = _ROOT.joinpath(*package.split(".")).rglob("*.py")
    names = (".".join(file.relative_to(_ROOT).with_suffix("").parts) for file in files)
    return [name.removesuffix(".__init__") for name in names]


def _imported(source: str, alias: ast.alias) -> tuple[str, Name]:
    if source:
        return alias.asname or alias.name, _followed((source, _EVERYTHING), [alias.name])
    module = alias.name if alias.asname else alias.name.partition(".")[0]
    return alias.asname or module, (module, _EVERYTHING)


def _followed(target: Name, attributes: list[str]) -> Name:
    """Follow the attributes of a module as far as a name that is no module."""
    module, name = target
    for attribute in attributes if name == _EVERYTHING else ():
        if _file(f"{module}.{attribute}") is None:
            return module, attribute
        module += f".{attribute}"
    return module, name


def _defined(node: ast.stmt) -> str:
    """Give the one name that a statement defines, or else ""."""
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return node.name
    targets = [node.target] if isinstance(node, ast.AnnAssign) else getattr(node, "targets", [])
    return targets[0].id if len(targets) == 1 and isinstance(targets[0], ast.Name) else ""


def _registry_of(node: ast.stmt) -> str:
    match getattr(node, "value", None):
        case ast.Call(func=ast.Name(id="Registry"), args=[_, ast.Constant(value=str(package))]):
            return package
    return ""


def _dotted_names(node: ast.AST) -> Iterator[list[str]]:
    attributes: list[str] = []
    while isinstance(node, ast.Attribute):
        attributes.insert(0, node.attr)
        node = node.value
    if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Load):
        yield [node.id, *attributes]
    for _, value in _fields(node):
        for child in value if isinstance(value, list) else [value]:
            if isinstance(child, ast.AST):
                yield from _dotted_names(child)


def _text(node: Any) -> str:
    """Spell a node out. `ast.dump` would do, but it differs between versions of Python."""
    if isinstance(node, list):
        return f"[{','.join(map(_text, node))}]"
    if not isinstance(node, ast.AST):
        return ascii(node)
    return f"{type(node).__name__}({','.join(f'{k}={_text(v)}' for k, v in _fields(node))})"


def _fields(node: ast.AST) -> Iterator[tuple[str, Any]]:
    """Give a node's fields, without prose, the types of arguments and a model's declared facts."""
    for name, value in ast.iter_fields(node):
        if isinstance(value, list):
            value = [each for each in value if not _is_idle(each, node, name)]
        is_type = name == "annotation" and isinstance(node, ast.arg)
        if value is not None and value != [] and name not in _WITHOUT_BEARING and not is_type:
            yield name, value


def _is_idle(node: Any, parent: ast.AST, place: str) -> bool:
    match node:
        case ast.Call(func=ast.Name(id="model") | ast.Attribute(attr="model")):
            return place == "decorator_list"
        case ast.Constant(value=""):  # which some versions of Python put into an f-string
            return isinstance(parent, ast.JoinedStr)
    return _is_prose(node)


def _is_prose(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)
