"""Loading an object that the user names as `file.py:name` or `package.module:name`."""

import hashlib
import importlib
import pkgutil
import sys
import threading
import traceback
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from importlib.abc import MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType
from typing import Any

from emgbench.core.cache.digests import is_library, users_file
from emgbench.core.errors import InputError, unknown_name

IMPORT_LOCK = threading.RLock()
"""Held by whoever changes what a module's name means, which all threads would see."""

_run_by_us: set[str] = set()
_user_folders: set[str] = set()
_added_to_path: set[str] = set()


def load_object(reference: str) -> Any:
    location, _, name = reference.rpartition(":")
    if not location or not name.isidentifier():
        raise InputError(f"{reference!r} must name an object: FILE.py:NAME or package.module:NAME.")
    is_file = location.lower().endswith(".py")
    if is_file and not Path(location).is_file():
        raise InputError(f"{location}: no such file.")
    try:
        with IMPORT_LOCK:
            module = _run_file(Path(location).resolve()) if is_file else _import(location)
    except (Exception, SystemExit) as error:
        raise InputError(f"{location}: cannot be imported: {describe_error(error)}") from error
    if not hasattr(module, name):
        public = [key for key in vars(module) if not key.startswith("_")]
        raise InputError(f"{location}: {unknown_name('object', name, public)}")
    return getattr(module, name)


def loaded_modules() -> set[str]:
    """Name the users' files that `load_object` has run, and the helpers that those imported."""
    return set(_run_by_us)


@contextmanager
def importing_from(folders: Sequence[str]) -> Iterator[None]:
    """Let the block's imports mean the helpers in these folders, and no others of their names."""
    finder = _Helpers(list(folders))
    tops = {name for name in list(sys.modules) if "." not in name and finder.hides(name)}
    hidden = {n: sys.modules.pop(n) for n in list(sys.modules) if n.partition(".")[0] in tops}
    sys.meta_path.insert(0, finder)
    try:
        yield
    finally:
        sys.meta_path.remove(finder)
        sys.modules.update(hidden)


def import_path_for(folders: Collection[str]) -> list[str]:
    """Give `sys.path` with these folders before those of the other files that were loaded."""
    return sorted(sys.path, key=lambda each: (each in _added_to_path) * (1 + (each not in folders)))


def called(function: Callable[[], Any]) -> Any:
    """Call a user's function or class, which may import a helper from beside its own file."""
    file = users_file(function)
    with IMPORT_LOCK, importing_from([] if file is None else [str(file.parent)]):
        return function()


def describe_error(error: BaseException) -> str:
    """Give an error's type and message, and the last line of the user's own code that it passed."""
    message = " ".join(str(error).split())
    described = f"{type(error).__name__}: {message}" if message else type(error).__name__
    libraries = (sys.prefix, sys.base_prefix, str(Path(__file__).resolve().parents[1]), "<")
    frames = traceback.extract_tb(error.__traceback__)
    own = [frame for frame in frames if not frame.filename.startswith(libraries)]
    return (
        f"{described} ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else described
    )


class _Helpers(MetaPathFinder):
    """Finds modules in a user's folders, unless that would shadow a library."""

    def __init__(self, folders: list[str]) -> None:
        self.folders = folders
        self.names = {each.name for each in pkgutil.iter_modules(folders)} - {"__main__"}

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> ModuleSpec | None:
        is_ours = name in self.names and not is_library(name)
        return PathFinder.find_spec(name, self.folders) if is_ours else None

    def hides(self, name: str) -> bool:
        """Tell whether the module that is imported under this name is another than ours."""
        spec = self.find_spec(name)
        return spec is not None and spec.origin != getattr(sys.modules[name], "__file__", None)


def _import(name: str) -> ModuleType:
    if str(Path.cwd()) not in sys.path:  # as `python -m` has it, and a console script has not
        sys.path.append(str(Path.cwd()))
    return importlib.import_module(name)


def _run_file(path: Path) -> ModuleType:
    """Runs the file and the helpers beside it anew each time, so that an edit always counts."""
    _import_afresh_from(str(path.parent))
    module = ModuleType(_module_name(path))
    module.__file__ = str(path)
    before = set(sys.modules)
    sys.modules[module.__name__] = module
    # A `.pyc` would miss an edit made within the same second.
    wrote_none, sys.dont_write_bytecode = sys.dont_write_bytecode, True
    try:
        with importing_from([str(path.parent)]):
            exec(compile(path.read_bytes(), str(path), "exec", dont_inherit=True), vars(module))
    finally:
        sys.dont_write_bytecode = wrote_none
        _run_by_us.update(name for name in set(sys.modules) - before if not is_library(name))
    return module


def _import_afresh_from(folder: str) -> None:
    """Forget users' earlier modules, and look in this folder first, but after all libraries."""
    if folder not in sys.path:
        sys.path.append(folder)
        _added_to_path.add(folder)
    sys.path[:] = import_path_for([folder])
    _user_folders.add(folder)
    for name in _run_by_us:
        file = str(getattr(sys.modules.get(name), "__file__", ""))
        if file.startswith(tuple(_user_folders)) and file.endswith(".py"):
            del sys.modules[name]
    importlib.invalidate_caches()


def _module_name(path: Path) -> str:
    """Give the name by which the file would be imported, unless that means another module."""
    spec = PathFinder.find_spec(path.stem) if path.stem.isidentifier() else None
    if spec and spec.origin == str(path) and path.stem not in sys.modules:
        return path.stem
    return f"user_{hashlib.sha256(bytes(path)).hexdigest()[:8]}"
