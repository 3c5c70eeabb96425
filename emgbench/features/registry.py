"""The registered features and feature sets, and the ways to name them."""

import dataclasses
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from emgbench.core.errors import InputError, unknown_name
from emgbench.core.registry import Registry, first_line
from emgbench.core.user_code import load_object
from emgbench.features.definition import Feature, Laws
from emgbench.features.plain import plain_feature

Function = TypeVar("Function", bound=Callable[..., Any])
Name = str | Feature | Callable[..., Any]
Names = Name | Iterable[Name]

FEATURES: Registry[Feature] = Registry("feature", "emgbench.features.catalogue")
FEATURE_SETS: Registry[Callable[[], Names]] = Registry("feature set", "emgbench.features.catalogue")

_LAWS = [field.name for field in dataclasses.fields(Laws)]


def feature(name: str, **declared: Any) -> Callable[[Function], Function]:
    """Register a function over the last axis of an array as a feature.

    Parameters
    ----------
    name : str
        The feature's name, for `--features` and `FrontEnd`.
    **declared
        Fields of `features.Feature`, such as `unit` and `needs_rate`, and of `features.Laws`, such
        as `scale_degree`.

    Returns
    -------
    callable
        A decorator.

    Examples
    --------
    >>> @emgbench.feature("peak_to_peak", unit="µV", scale_degree=1, offset_invariant=True)
    ... def peak_to_peak(x):
    ...     return x.max(axis=-1) - x.min(axis=-1)
    """
    laws = Laws(**{key: declared.pop(key) for key in _LAWS if key in declared})

    def register(function: Function) -> Function:
        entry = Feature(name, function, laws=laws, **declared)
        FEATURES.add(name, entry, first_line(function) or name)
        vars(function)["feature"] = entry
        return function

    return register


def feature_set(name: str) -> Callable[[Callable[[], Names]], Callable[[], Names]]:
    """Register a function that lists features as a named set.

    Parameters
    ----------
    name : str
        The set's name.

    Returns
    -------
    callable
        A decorator, for a function that gives anything that `resolve` takes.
    """
    return FEATURE_SETS.register(name)


def resolve(names: Names) -> tuple[Feature, ...]:
    """Find the features that names and functions stand for.

    Parameters
    ----------
    names : str, callable or list
        The name of a set or a feature; a feature with parameters ("zc:threshold=10"); a function in
        a file ("mine.py:f"); or several of these, split by commas. A `Feature`, a function `f(x)`
        or `f(x, rate)`, and a list of any of these serve too.

    Returns
    -------
    tuple of Feature
        In order, and each once.
    """
    found: dict[str, Feature] = {}
    for entry in _features(names, ()):
        if found.setdefault(entry.name, entry) != entry:
            raise InputError(f"Two different features are named {entry.name!r}. Rename one.")
    if not found:
        raise InputError("No feature is named. `emgbench list features` shows them.")
    return tuple(found.values())


def declared_feature(function: object) -> Feature | None:
    """The feature that `function` is, or that it was registered as."""
    if isinstance(function, Feature):
        return function
    entry = getattr(function, "feature", None)
    # `functools.wraps` copies the attribute to a wrapper, which is another function.
    return entry if isinstance(entry, Feature) and entry.function is function else None


def _features(names: Any, open_sets: tuple[str, ...]) -> Iterator[Feature]:
    if isinstance(names, str):
        for name in filter(None, map(str.strip, names.split(","))):
            if name in FEATURE_SETS and name not in open_sets:  # a set may share a member's name
                yield from _features(FEATURE_SETS.get(name)(), (*open_sets, name))
            elif ":" in name and "=" not in name.rpartition(":")[2] and not _is_known(name):
                yield from _features(load_object(name), open_sets)
            else:
                yield _named(name)
    elif isinstance(names, Iterable):
        for name in names:
            yield from _features(name, open_sets)
    else:
        yield declared_feature(names) or plain_feature(names)


def _is_known(text: str) -> bool:
    return text.partition(":")[0] in FEATURES


def _named(text: str) -> Feature:
    name, *settings = text.split(":")
    if name not in FEATURES:
        raise unknown_name("feature or feature set", name, FEATURES.names() + FEATURE_SETS.names())
    try:
        changes = {key: float(value) for key, value in (part.split("=") for part in settings)}
    except ValueError:
        raise InputError(f"{text!r}: write parameters as in zc:threshold=10.") from None
    return FEATURES.get(name).with_parameters(**changes) if changes else FEATURES.get(name)
