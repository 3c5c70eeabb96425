"""Looking into a user's estimator: what it is made of, and which part has the last word."""

import inspect
from collections.abc import Iterator, Mapping
from typing import Any

from sklearn.base import is_regressor
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline

from emgbench.core.cache.digests import is_library
from emgbench.core.errors import InputError


def nested(value: Any) -> Iterator[Any]:
    """List every estimator in `value`, also in a search's grid. A frozen one is not entered."""
    if isinstance(value, Mapping):
        value = list(value.values())
    if isinstance(value, list | tuple):
        for each in value:
            yield from nested(each)
    elif hasattr(value, "fit") and not inspect.isclass(value):
        yield value
        yield from nested(own_parameters(value))


def own_parameters(estimator: Any) -> dict[str, Any]:
    """Give the parameters that may be set: not those of its parts, and none of a frozen one."""
    if isinstance(estimator, FrozenEstimator) or not hasattr(estimator, "get_params"):
        return {}
    return dict(estimator.get_params(deep=False))


def chain(estimator: Any) -> list[Any]:
    """The estimator, then each part that gives the answers of the one before."""
    if isinstance(estimator, FrozenEstimator):
        return [estimator, *chain(estimator.estimator)]
    if isinstance(estimator, Pipeline):
        return [estimator, *chain(estimator.steps[-1][1])]
    if getattr(estimator, "best_estimator_", None) is not None:
        return [estimator, *chain(estimator.best_estimator_)]
    return [estimator]


def frozen_parts(estimator: Any) -> list[Any]:
    return [part for part in nested(estimator) if isinstance(part, FrozenEstimator)]


def is_hand_written(code: Any) -> bool:
    return not is_library(getattr(code, "__module__", None) or "numpy")


def comes_from(part: Any, package: str) -> bool:
    """Whether its class, or one that it derives from, belongs to the package."""
    return any(base.__module__.partition(".")[0] == package for base in type(part).__mro__)


def looks_fitted(estimator: Any) -> bool:
    """Tell whether an estimator is fitted, by the conventions of scikit-learn, aeon and skorch.

    A frozen estimator does not count.
    """
    if any(isinstance(part, FrozenEstimator) for part in chain(estimator)):
        return False
    last = chain(estimator)[-1]
    for flag in ("is_fitted", "initialized_"):
        if isinstance(getattr(last, flag, None), bool):
            return bool(getattr(last, flag))
    if hasattr(last, "__sklearn_is_fitted__"):
        return bool(last.__sklearn_is_fitted__())
    learned = [v for k, v in getattr(last, "__dict__", {}).items() if k[-1] == "_" != k[0]]
    return any(value is not None for value in learned)


def refuse_regressor(estimator: Any) -> None:
    try:
        predicts_numbers = is_regressor(estimator)
    except AttributeError:  # a class that knows nothing of scikit-learn's tags
        return
    if predicts_numbers and not hasattr(estimator, "predict_proba"):
        raise InputError(
            f"{type(chain(estimator)[-1]).__name__} is a regressor, and emgbench benchmarks "
            "classifiers. Use the classifier of the same family, on labels that are classes."
        )
