"""Users' plain functions as features: `f(x)` or `f(x, rate)`."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from emgbench.core.errors import InputError
from emgbench.core.user_code import describe_error
from emgbench.features.definition import Feature, Windows

# An argument with a default is left alone unless it is one of these: `fs=1000` must not stand.
_RATE_NAMES = frozenset(
    ["rate", "fs", "sf", "sr", "sfreq", "srate", "sample_rate", "sampling_rate"]
) | {"sampling_frequency"}


@dataclass(frozen=True)
class WithRate:
    """Calls `f(x)` and `f(x, rate)` alike."""

    function: Callable[..., Any]
    positional: bool
    keyword: str | None

    @classmethod
    def of(cls, function: Callable[..., Any]) -> "WithRate":
        if not callable(function):
            raise InputError(f"{function!r} is not a feature: give a name or a function.")
        if isinstance(function, np.ufunc):
            return cls(function, False, None)
        try:
            parameters = list(inspect.signature(function).parameters.values())
        except ValueError:  # some built-in functions state no signature
            return cls(function, False, None)
        others = [p for p in parameters[1:] if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
        required = [p for p in others if p.default is p.empty]
        rates = [p for p in others if p.name.lower() in _RATE_NAMES] or required[:1]
        if not parameters or any(p is not rates[0] for p in required):
            raise InputError(
                f"{name_of(function)} must take (x) or (x, rate). Give its other arguments "
                "defaults, or wrap it in a function that does."
            )
        if not rates:
            return cls(function, False, None)
        positional = rates[0].kind is inspect.Parameter.POSITIONAL_ONLY
        return cls(function, positional, None if positional else rates[0].name)

    @property
    def takes_rate(self) -> bool:
        return self.positional or self.keyword is not None

    def __call__(self, x: Any, rate: float) -> Any:
        if self.keyword:
            return self.function(x, **{self.keyword: rate})
        return self.function(x, rate) if self.positional else self.function(x)


@dataclass(frozen=True)
class _OneByOne:
    """Calls a user's function on a copy of each window, one window at a time.

    This gives the right result however the function is written.
    """

    call: WithRate

    def __call__(self, x: Windows, rate: float) -> Any:
        try:
            results = [self.call(window.copy(), rate) for window in x]
            if isinstance(results[0], Mapping):
                return {key: np.array([result[key] for result in results]) for key in results[0]}
            return np.array(results)
        except Exception as error:
            name = name_of(self.call.function)
            raise InputError(f"The feature {name!r} failed: {describe_error(error)}") from error


def plain_feature(function: Callable[..., Any]) -> Feature:
    return Feature(name_of(function), _OneByOne(WithRate.of(function)), needs_rate=True)


def name_of(function: object) -> str:
    named = getattr(function, "func", function)
    return str(getattr(named, "__name__", type(named).__name__)).strip("<>")
