"""The registered models with their facts, and the front end that each feature set comes with."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from emgbench.core.errors import InputError
from emgbench.core.registry import Registry
from emgbench.models.front_end import FrontEnd

MODELS: Registry[Callable[[], Any]] = Registry("model", "emgbench.models.pipelines")
FRONT_ENDS: Registry[Callable[[], FrontEnd]] = Registry("front end", "emgbench.models.pipelines")
front_end_of = FRONT_ENDS.register
"""`@front_end_of(feature_set)`: the filters and windows that `--features feature_set` brings."""

_FACTS = "__emgbench_facts__"


@dataclass(frozen=True)
class ModelFacts:
    """What a model declares of itself. `model` describes the fields."""

    cites: str = ""
    designed_on: Mapping[str, str | Sequence[str]] = field(default_factory=dict)
    floor: bool = False


def model(
    name: str,
    *,
    cites: str = "",
    designed_on: Mapping[str, str | Sequence[str]] | None = None,
    floor: bool = False,
) -> Callable[[Callable[[], Any]], Callable[[], Any]]:
    """Register a function that gives a model, so that `--model` and suites know it by name.

    Parameters
    ----------
    name : str
        The model's name. The first line of the function's docstring describes it in `emgbench
        list`.
    cites : str, optional
        The study that it follows, which `methods.md` then cites.
    designed_on : mapping, optional
        From a dataset's name to the subjects whose data shaped its design: "odd", "even", "all",
        or a list of their names. Where any of them is scored, its row is marked.
    floor : bool, default False
        Whether every other model is to be tested against it.

    Returns
    -------
    callable
        A decorator, for a function without arguments that gives anything that `run` takes as a
        model.

    Examples
    --------
    >>> from sklearn.svm import SVC
    >>> @emgbench.model("my-svm", designed_on={"messekher": "odd"})
    ... def my_svm():
    ...     return emgbench.Model(emgbench.FrontEnd(features="hudgins"), SVC())
    """
    designed_on = designed_on or {}
    if not isinstance(designed_on, Mapping) or not all(
        isinstance(each, list | tuple) or each in ("odd", "even", "all")
        for each in designed_on.values()
    ):
        raise InputError(
            f"The model {name!r}: designed_on maps a dataset's name to 'odd', 'even', 'all' or a "
            f"list of subjects, as in {{'messekher': 'odd'}}. It is {designed_on!r}."
        )

    facts = ModelFacts(cites, dict(designed_on), floor)

    def decorate(function: Callable[[], Any]) -> Callable[[], Any]:
        MODELS.add(name, function)
        # On the function, so that the facts follow it under any name on a leaderboard.
        setattr(getattr(function, "__func__", function), _FACTS, facts)
        return function

    return decorate


def facts_of(maker: Any) -> ModelFacts:
    """Give the facts of a model's function, or of its registered name. Others declare none."""
    if isinstance(maker, str) and maker in MODELS:
        maker = MODELS.get(maker)
    facts: ModelFacts = getattr(maker, "__dict__", {}).get(_FACTS, ModelFacts())
    return facts
