"""The registered models, and the front end that each study's feature set comes with."""

from collections.abc import Callable
from typing import Any

from emgbench.core.registry import Registry
from emgbench.models.front_end import FrontEnd

MODELS: Registry[Callable[[], Any]] = Registry("model", "emgbench.models.pipelines")
FRONT_ENDS: Registry[Callable[[], FrontEnd]] = Registry("front end", "emgbench.models.pipelines")
front_end_of = FRONT_ENDS.register
"""`@front_end_of(feature_set)`: the filters and windows that `--features feature_set` brings."""


def model(name: str) -> Callable[[Callable[[], Any]], Callable[[], Any]]:
    """Register a function that gives a model, so that `--model` and suites know it by name.

    Parameters
    ----------
    name : str
        The model's name. The first line of the function's docstring describes it in `emgbench
        list`.

    Returns
    -------
    callable
        A decorator, for a function without arguments that gives anything that `run` takes as a
        model.

    Examples
    --------
    >>> from sklearn.svm import SVC
    >>> @emgbench.model("my-svm")
    ... def my_svm():
    ...     return emgbench.Model(emgbench.FrontEnd(features="hudgins"), SVC())
    """
    return MODELS.register(name)
