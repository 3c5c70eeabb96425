"""What a worker does with one fold: fit it, and score it under each condition."""

import random
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.cache.fingerprint import Pinned
from emgbench.core.cache.opened import Files, watching
from emgbench.core.errors import EmgbenchError, NotApplicableError, UnreadableSignalError
from emgbench.core.notices import notice
from emgbench.core.seeds import derive_seed
from emgbench.core.user_code import describe_error
from emgbench.core.workers.library_warnings import shortened
from emgbench.core.workers.parcels import Parcel, packed, unpacked
from emgbench.engine.features import compute_features
from emgbench.engine.folds import (
    Assignment,
    Fold,
    ScoringCondition,
    seed_global_generators,
    tell_if_fitted,
)
from emgbench.engine.pretrained import ScoringTask
from emgbench.models.base import BaseModel
from emgbench.models.feature_store import FeatureStore
from emgbench.tasks.splits import Split

NO_MIMICS = "It could not score every mimic, so it has no figures for a clinic."


@dataclass(frozen=True)
class Prepared:
    """A fold's fitted model, and its test recordings under each condition.

    The model is kept pickled with the state of the global generators, so that no answer depends on
    what its worker did before. A condition that does not apply has the reason in place of data.
    """

    model: bytes
    store: FeatureStore | None
    tests: dict[str, Dataset | str]


def fit_and_use(shared: tuple[Assignment, int], split: Split) -> tuple[Any, Parcel | None, Files]:
    """Fit one fold. Give the value of `use`, what its conditions need, and the files it read."""
    assignment, seed = shared
    task, model, prepared = assignment.task, assignment.model, None
    assert isinstance(model, BaseModel)
    seed_global_generators(derive_seed(seed, "global", split.repeat, split.fold))
    train, test = task.fold_data(split, seed)
    if not isinstance(task, ScoringTask):
        tell_if_fitted(model)
    with watching({}) as files:
        fold = Fold(task, split, seed, task.fitted(model, train, split, seed), train, test)
    if conditions := assignment.conditions:
        tests = {condition.name: _changed(condition, fold) for condition in conditions}
        torch = sys.modules.get("torch")
        states = random.getstate(), np.random.get_state(), torch and torch.get_rng_state()  # noqa: NPY002
        fitted = packed((fold.fitted, states), Pinned(model))
        prepared = Parcel(Prepared(fitted, model.store, tests), code=(model, conditions))
    with watching(files):
        value = assignment.use(fold)
        return _with_mimics(value, fold) if len(split.mimics) else value, prepared, files


def score_under(prepared: Prepared, name: str) -> tuple[pd.DataFrame, None, Files]:
    """Give the predictions under one condition, and the files that the model has read."""
    if isinstance(test := prepared.tests[name], str):
        raise NotApplicableError(test)
    fitted, (of_python, of_numpy, of_torch) = unpacked(prepared.model)
    random.setstate(of_python)
    np.random.set_state(of_numpy)  # noqa: NPY002
    if of_torch is not None:
        sys.modules["torch"].set_rng_state(of_torch)
    with watching({}) as files:
        return fitted.predict(test) if len(test) else pd.DataFrame(), None, files


def compute_family(prepared: Prepared, names: Sequence[str]) -> None:
    """Compute the features of related conditions, one recording under all of them at a time."""
    tests = [test for name in names if not isinstance(test := prepared.tests[name], str)]
    assert prepared.store is not None
    for row in range(max(map(len, tests), default=0)):
        for test in (test for test in tests if row < len(test)):
            compute_features(prepared.store, {test.table["recording"][row]: test.source(row)})


def _with_mimics(table: pd.DataFrame, fold: Fold) -> pd.DataFrame:
    """Append the answers for a fold's mimics. A model that fails on them keeps its other rows."""
    assert fold.task.mimics is not None
    try:
        answers = fold.fitted.predict(fold.task.mimics.take(fold.split.mimics))
    except UnreadableSignalError:
        raise
    except Exception as error:
        cause = str(error) if isinstance(error, EmgbenchError) else describe_error(error)
        notice(f"{NO_MIMICS} {shortened(cause, 300)}")
        return table
    return pd.concat([table, answers], ignore_index=True)


def _changed(condition: ScoringCondition, fold: Fold) -> Dataset | str:
    try:
        seen: Dataset = fold.fitted.seen(condition.change(fold))
        return seen
    except NotApplicableError as error:
        return str(error)
