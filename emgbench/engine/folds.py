"""What a tool asks of the engine, and what a worker does with one fold."""

import random
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from emgbench.core.cache.opened import Files, watching
from emgbench.core.dataset import Dataset
from emgbench.core.notices import notice
from emgbench.core.seeds import derive_seed
from emgbench.core.workers.parcels import Parcel
from emgbench.engine.pretrained import ScoringTask
from emgbench.models.base import BaseModel
from emgbench.tasks.splits import Split
from emgbench.tasks.task import Task

FITTED_ANEW = (
    "It came fitted, and a copy was fitted anew, so this is not the result of the weights that it "
    "came with. To score those, use `emgbench run --pretrained`."
)


@dataclass(frozen=True, eq=False)
class Fold:
    """A model that was fitted on `train`, and has not seen `test`. `seed` is the root."""

    task: Task
    split: Split
    seed: int
    fitted: Any
    train: Dataset
    test: Dataset


def fold_predictions(fold: Fold) -> pd.DataFrame:
    return fold.fitted.predict(fold.test)


@dataclass(frozen=True, eq=False)
class Assignment:
    """One model on one task, and the `use` of each fitted fold, whose value is cached.

    Each of the `follow_ups` is a further use, with a cache entry and a time limit of its own and
    no new fit. It gets what `keep` makes of the fold, and may fail without ending the others.
    """

    task: Task
    model: BaseModel | Exception
    use: Callable[[Fold], Any] = fold_predictions
    first_repeat_only: bool = False
    follow_ups: Sequence[Callable[[Any], Any]] = ()
    keep: Callable[[Fold], Any] | None = None


def fit_and_use(shared: tuple[Assignment, int], split: Split) -> tuple[Any, Parcel | None, Files]:
    """The value of `use`, what the follow-ups start from, and the files that the model read."""
    assignment, seed = shared
    task, model, kept = assignment.task, assignment.model, None
    assert isinstance(model, BaseModel)
    seed_global_generators(derive_seed(seed, "global", split.repeat, split.fold))
    train, test = task.fold_data(split, seed)
    if not isinstance(task, ScoringTask):
        tell_if_fitted(model)
    with watching({}) as files:
        fold = Fold(task, split, seed, task.fitted(model, train, split, seed), train, test)
    if assignment.keep is not None:
        # So that a follow-up's answer never depends on what its worker did before.
        torch = sys.modules.get("torch")
        states = random.getstate(), np.random.get_state(), torch and torch.get_rng_state()  # noqa: NPY002
        kept = Parcel((assignment.keep(fold), states), code=model, reusable=False)
    with watching(files):
        return assignment.use(fold), kept, files


def follow_up(
    shared: tuple[Any, tuple[Any, ...]], use: Callable[[Any], Any]
) -> tuple[Any, None, Files]:
    kept, (of_python, of_numpy, of_torch) = shared
    random.setstate(of_python)
    np.random.set_state(of_numpy)  # noqa: NPY002
    if of_torch is not None:
        sys.modules["torch"].set_rng_state(of_torch)
    with watching({}) as files:
        return use(kept), None, files


def tell_if_fitted(model: BaseModel) -> None:
    if model.is_fitted:
        notice(FITTED_ANEW)


def seed_global_generators(seed: int) -> None:
    """For models that draw from them, which would otherwise depend on the worker's history."""
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    if "torch" in sys.modules:
        sys.modules["torch"].manual_seed(seed)
