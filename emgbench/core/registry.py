"""The one registry class, which serves datasets, tasks, models, features, metrics and injectors."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from importlib.metadata import entry_points
from typing import Generic, TypeVar

from emgbench.core.errors import InputError, unknown_name
from emgbench.core.notices import notice

T = TypeVar("T")

ENTRY_POINT_GROUP = "emgbench.plugins"


@dataclass(frozen=True)
class Entry(Generic[T]):
    name: str
    value: T
    summary: str


class Registry(Generic[T]):
    """Named things of one kind.

    The first look-up imports every module of the package `built_in`, and every module that an
    installed package lists under the entry point group `emgbench.plugins`. So a new entry is one
    file with a decorator, and no list names it.
    """

    def __init__(self, kind: str, built_in: str | None = None) -> None:
        self.kind = kind
        self._built_in = built_in
        self._entries: dict[str, Entry[T]] = {}
        self._later: list[Callable[[], None]] = []
        self._discovered = False

    def add(self, name: str, value: T, summary: str = "") -> None:
        """Register `value`. A name is taken once, so that nothing can pose as a built-in."""
        taken = self._entries.get(name)
        if taken is not None and not _is_redefinition(taken.value, value):
            raise InputError(f"There is already a {self.kind} named {name!r}. Pick another name.")
        self._entries[name] = Entry(name, value, summary or first_line(value))

    def register(self, name: str) -> Callable[[T], T]:
        """Give `add` as a decorator. The docstring's first line is the summary."""

        def decorate(value: T) -> T:
            self.add(name, value)
            return value

        return decorate

    def later(self, add_entries: Callable[[], None]) -> None:
        """Put off adding entries that come from files until the first look-up."""
        self._later.append(add_entries)

    def get(self, name: str) -> T:
        if name not in self:
            raise unknown_name(self.kind, name, self._entries)
        return self._entries[name].value

    def names(self) -> list[str]:
        return [entry.name for entry in self]

    def __contains__(self, name: object) -> bool:
        self._discover()
        return name in self._entries

    def __iter__(self) -> Iterator[Entry[T]]:
        self._discover()
        return iter(sorted(self._entries.values(), key=lambda entry: entry.name))

    def _discover(self) -> None:
        if self._discovered:
            return
        self._discovered = True  # set first: a module may look a name up while it is imported
        try:
            if self._built_in:
                package = importlib.import_module(self._built_in)
                for module in pkgutil.walk_packages(package.__path__, f"{self._built_in}."):
                    importlib.import_module(module.name)
            while self._later:
                self._later[0]()
                del self._later[0]
            _load_plugins()
        except BaseException:
            self._discovered = False
            raise


def first_line(documented: object) -> str:
    return (inspect.getdoc(documented) or "").partition("\n")[0]


def _is_redefinition(old: object, new: object) -> bool:
    """Tell whether an entry is the old one again, as when a user's file or cell runs twice."""

    def origin(value: object) -> tuple[str, str]:
        function = getattr(value, "function", value)
        return getattr(function, "__module__", "emgbench"), getattr(function, "__qualname__", "")

    return origin(old) == origin(new) and origin(old)[0].partition(".")[0] != "emgbench"


@cache
def _load_plugins() -> None:
    for entry_point in entry_points(group=ENTRY_POINT_GROUP):
        try:
            entry_point.load()
        except Exception as error:  # one broken package must not stop every command
            notice(f"The plug-in {entry_point.value!r} did not load: {error!r}")
