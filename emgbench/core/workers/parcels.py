"""Sending a user's objects to another process, perhaps on another machine."""

import io
import marshal
import pickle
import sys
import types
import uuid
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack
from typing import Any

import cloudpickle

from emgbench.core.cache.fingerprint import Pinned
from emgbench.core.errors import ModelError
from emgbench.core.user_code import IMPORT_LOCK, import_path_for, importing_from, loaded_modules
from emgbench.core.workers.stand_ins import importable

_opened: dict[str, Any] = {}
_while_open = ExitStack()


class Parcel:
    """A value for a worker, together with the user's own code that it refers to.

    `code` narrows the search for such code, where the value is large.
    """

    def __init__(self, value: Any, code: Any = None) -> None:
        self.name = uuid.uuid4().hex
        found = Pinned(value if code is None else code)
        self.import_path, self.folders = import_path_for(found.user_folders), found.user_folders
        self.content = packed((found.definitions, value), found)

    def open(self) -> Any:
        """Give the value. The last parcel stays open, so that folds share their features."""
        if self.name not in _opened:
            _opened.clear()
            _while_open.close()
            own = [folder for folder in sys.path if folder not in self.import_path]
            sys.path[:] = [*own, *self.import_path]
            _while_open.enter_context(importing_from(self.folders))
            definitions, value = unpacked(self.content)
            _while_open.enter_context(importable(definitions))
            _opened[self.name] = value
        return _opened[self.name]


def packed(value: Any, code: Pinned | None = None) -> bytes:
    """Pickle a value with the user's functions and classes, so that their files are not needed.

    These are what `code` has found, and all that stands in a file that was named as FILE.py:NAME.
    """
    definitions = code.definitions if code else []
    whole = _Call(_last, _Call(_defined, definitions), value) if definitions else value
    # The modules, and cloudpickle's list of them, are shared by all threads.
    with IMPORT_LOCK, importable(definitions):
        try:
            return _dump(whole, loaded_modules() | (code.user_modules if code else set()))
        except Exception:  # a lock or an open file in a module: let the worker import it instead
            try:
                return _dump(whole, ())
            except Exception as error:
                raise ModelError(f"It cannot be sent to a worker process: {error}") from error


def unpacked(content: bytes) -> Any:
    """Load what `packed` gave. This runs its code."""
    with IMPORT_LOCK:
        return pickle.loads(content)


class _Call:
    """A call that is made when the pickle is loaded, after its arguments, in their order."""

    def __init__(self, function: Callable[..., Any], *arguments: Any) -> None:
        self.call = function, arguments

    def __reduce__(self) -> Any:
        return self.call


# Saved models name these two functions.
def _defined(definitions: Sequence[Any]) -> ExitStack:
    while_loading = ExitStack()
    while_loading.enter_context(importable(definitions))
    return while_loading


def _last(while_loading: ExitStack, value: Any) -> Any:
    while_loading.close()
    return value


class _Pickler(cloudpickle.Pickler):
    """Keeps the file names of code, which cloudpickle may drop, and a traceback needs."""

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, types.CodeType):
            return marshal.loads, (marshal.dumps(value),)
        return super().reducer_override(value)


def _dump(value: Any, by_value: Collection[str]) -> bytes:
    new = set(by_value) - cloudpickle.list_registry_pickle_by_value() - {"__main__"}
    modules = [sys.modules[name] for name in new if name in sys.modules]
    for module in modules:
        cloudpickle.register_pickle_by_value(module)
    try:
        content = io.BytesIO()
        _Pickler(content).dump(value)
        return content.getvalue()
    finally:
        for module in modules:
            cloudpickle.unregister_pickle_by_value(module)
