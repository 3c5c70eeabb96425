"""Letting plain pickle find a user's functions and classes that were sent by value.

skorch and `multiprocessing` pickle a class by its module and name. A copy that came by value is in
no module, so a stand-in for that module has to hold it.
"""

import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import PathFinder
from importlib.util import module_from_spec
from types import ModuleType
from typing import Any


@contextmanager
def importable(definitions: Sequence[Any]) -> Iterator[None]:
    """Make each function or class the one that its name means, for the length of the block."""
    hidden: dict[str, ModuleType | None] = {}
    try:
        for each in definitions:
            name, parts = each.__module__, each.__module__.split(".")
            if getattr(sys.modules.get(name), "__dict__", {}).get(each.__qualname__) is each:
                continue
            packages = (".".join(parts[:end]) for end in range(1, len(parts)))
            for needed in (*(p for p in packages if p not in sys.modules), name):
                if needed not in hidden:
                    hidden[needed] = sys.modules.get(needed)
                    sys.modules[needed] = _stand_in(needed, hidden[needed])
            setattr(sys.modules[name], each.__qualname__, each)
        yield
    finally:
        for name, module in hidden.items():
            if module is None:
                sys.modules.pop(name, None)
            else:
                sys.modules[name] = module


def _stand_in(name: str, real: ModuleType | None) -> ModuleType:
    """Make an empty module that turns to the real one, and runs its file, only for other names."""
    package = sys.modules.get(name.rpartition(".")[0])
    spec = None if name == "__main__" else PathFinder.find_spec(name, _folders_of(package))
    module = module_from_spec(spec) if spec else ModuleType(name)
    if real is not None and hasattr(real, "__path__"):
        module.__path__ = real.__path__

    def original() -> ModuleType:
        nonlocal real
        if real is None:
            # Known before it runs, since its file may import it again.
            real = module_from_spec(spec) if spec else ModuleType(name)
            if spec and spec.loader:
                spec.loader.exec_module(real)
        return real

    def look_up(attribute: str) -> Any:
        if attribute == "__all__":
            public = [key for key in vars(original()) if not key.startswith("_")]
            return getattr(original(), attribute, public)
        if attribute.startswith("__"):
            raise AttributeError(attribute)
        return getattr(original(), attribute)

    vars(module)["__getattr__"] = look_up
    return module


def _folders_of(package: ModuleType | None) -> Sequence[str] | None:
    return None if package is None else getattr(package, "__path__", [])
