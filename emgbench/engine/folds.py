"""What a tool asks of the engine."""

import random
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError
from emgbench.core.notices import notice
from emgbench.core.predictions import CLEAN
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
class ScoringCondition:
    """A named change to the test recordings of a fold.

    `change` gives the dataset to score, or raises NotApplicableError. Its signals should load on
    demand. Conditions of one `family`, such as the severities of an injector, get their features
    together, recording by recording, so that they can share work.
    """

    name: str
    change: Callable[[Fold], Dataset]
    family: str = ""


@dataclass(frozen=True, eq=False)
class Assignment:
    """One model on one task, and the `use` of each fitted fold, whose value is cached.

    Each of the `conditions` is scored with no new fit. It has a cache entry and a time limit of its
    own, and may fail without ending the others. With `scores_mimics`, the rows of a fold's mimics
    follow the table that `use` gives. Without it, the engine leaves a task's mimics out.
    """

    task: Task
    model: BaseModel | Exception
    use: Callable[[Fold], Any] = fold_predictions
    first_repeat_only: bool = False
    conditions: Sequence[ScoringCondition] = ()
    scores_mimics: bool = False

    def __post_init__(self) -> None:
        names = [CLEAN, *(condition.name for condition in self.conditions)]
        if len(set(names)) < len(names):
            raise InputError(f"Each condition needs a name of its own, other than {CLEAN!r}.")


def tell_if_fitted(model: BaseModel) -> None:
    if model.is_fitted:
        notice(FITTED_ANEW)


def seed_global_generators(seed: int) -> None:
    """Seed the global generators, so that no model depends on what its worker did before."""
    random.seed(seed)
    np.random.seed(seed)  # noqa: NPY002
    if "torch" in sys.modules:
        sys.modules["torch"].manual_seed(seed)
