"""A model that also trains on changed copies of its training recordings."""

import copy
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.recording import Floats
from emgbench.core.seeds import derive_seed
from emgbench.datasets.injected.sources import altered
from emgbench.inject.registry import Injector
from emgbench.models.base import BaseModel
from emgbench.models.feature_store import FeatureStore


@dataclass(eq=False)
class Augmented(BaseModel):
    """Adds a copy of each training recording for each of the `changes`: an injector and a severity.

    The copies follow from `seed` and not from the fold, so that their features are computed once.
    """

    model: BaseModel
    changes: tuple[tuple[Injector, float], ...]
    seed: int = 0

    def __post_init__(self) -> None:
        self.pool = self.model.pool

    @property
    def one_class(self) -> bool:
        return self.model.one_class

    @property
    def needs_no_patients(self) -> bool:
        return self.model.needs_no_patients

    @property
    def sees_whole_subjects(self) -> bool:
        return self.model.sees_whole_subjects

    @property
    def is_fitted(self) -> bool:
        return super().is_fitted or self.model.is_fitted

    @property
    def threshold(self) -> float:
        return self.model.threshold

    @property
    def store(self) -> FeatureStore | None:
        return self.model.store

    def for_run(self) -> Self:
        return self._around(self.model.for_run())

    def after_run(self) -> Self:
        return self._around(self.model.after_run())

    def copies_of(self, dataset: Dataset) -> list[Dataset]:
        every_channel = [None] * len(dataset)
        return [
            altered(dataset, *change, derive_seed(self.seed, "augment", number), every_channel)
            for number, change in enumerate(self.changes)
        ]

    def _around(self, model: BaseModel) -> Self:
        other = copy.copy(self)
        other.model = model
        return other

    def _fit(self, dataset: Dataset, y: np.ndarray) -> None:
        # A copy has a name of its own, or a subject stage would pool it with its original. The
        # split group keeps the two together in every inner fold.
        table = dataset.table.assign(split_group=[f"{n:09d}" for n in dataset.split_groups()])
        parts = [dataset, *self.copies_of(dataset)]
        tables = [
            table.assign(**{name: table[name] + f", copy {n}" for name in ("subject", "recording")})
            for n in range(1, len(parts))
        ]
        joined = dataset.replace(
            table=pd.concat([table, *tables]), sources=[s for part in parts for s in part.sources]
        )
        positive = self.classes_[1] if len(self.classes_) == 2 else None
        self.model = copy.copy(self.model).fit(
            joined, positive=positive, seed=self.seed_, classes=self.classes_
        )

    def _predict(self, shuffled: Dataset) -> tuple[Floats, Floats | float]:
        return self.model._predict(shuffled)
