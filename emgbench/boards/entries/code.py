"""The digest of a model's own file, which is the same on every machine and version of Python.

Comments, docstrings, layout, imports, annotations, declared facts, the names of local variables
and the file's other models do not count. Shared code is watched by the probes of `leaderboards/`.
"""

import ast
import hashlib
import inspect
from functools import cache
from pathlib import Path
from typing import Any

from emgbench.models.registry import MODELS

_WITHOUT_BEARING = ("ctx", "kind", "returns", "type_comment")


@cache
def model_code_digest(model: str) -> str:
    """Hash the file that defines a built-in model."""
    function = MODELS.get(model)
    return source_digest(Path(inspect.getfile(function)).read_text("utf-8"), function.__name__)


def source_digest(source: str, function: str) -> str:
    """Hash a file's source, as far as it bears on the model that this function gives."""
    tree = ast.parse(source)
    wanted = {function, *(node.id for node in ast.walk(tree) if isinstance(node, ast.Name))}
    tree.body = [
        node
        for node in tree.body
        if not isinstance(node, ast.FunctionDef)
        or node.name in wanted
        or not any(map(_declares_model, node.decorator_list))
    ]
    for node in ast.walk(tree):
        if isinstance(node, ast.FunctionDef):
            _number_variables(node)
    return hashlib.sha256(_text(tree).encode()).hexdigest()[:24]


def _number_variables(function: ast.FunctionDef) -> None:
    names = [node for node in ast.walk(function) if isinstance(node, ast.Name)]
    arguments = {node.arg for node in ast.walk(function) if isinstance(node, ast.arg)}
    stored = dict.fromkeys(node.id for node in names if isinstance(node.ctx, ast.Store))
    own = [name for name in stored if name not in arguments]
    for node in names:
        if node.id in own:
            node.id = f"{function.name}.{own.index(node.id)}"


def _text(node: Any) -> str:
    """Spell a node out. `ast.dump` would do, but it differs between versions of Python."""
    if isinstance(node, list):
        return f"[{','.join(map(_text, node))}]"
    if not isinstance(node, ast.AST):
        return ascii(node)
    fields = []
    for name, value in ast.iter_fields(node):
        if isinstance(value, list):
            value = [each for each in value if not _is_idle(each, node, name)]
        is_type = name == "annotation" and isinstance(node, ast.arg)
        if value is not None and value != [] and name not in _WITHOUT_BEARING and not is_type:
            fields.append(f"{name}={_text(value)}")
    return f"{type(node).__name__}({','.join(fields)})"


def _is_idle(node: Any, parent: ast.AST, place: str) -> bool:
    match node:
        case ast.Import() | ast.ImportFrom() | ast.Expr(value=ast.Constant()):
            return True
        case ast.Constant(value=""):  # which some versions of Python put into an f-string
            return isinstance(parent, ast.JoinedStr)
    return place == "decorator_list" and _declares_model(node)


def _declares_model(decorator: ast.expr) -> bool:
    match decorator:
        case ast.Call(func=ast.Name(id="model") | ast.Attribute(attr="model")):
            return True
    return False
