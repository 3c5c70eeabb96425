"""One model for each value of a context column, such as each movement."""

import copy
from dataclasses import dataclass
from typing import Self

import numpy as np

from emgbench.cohort import Dataset
from emgbench.core.errors import NotApplicableError
from emgbench.core.recording import Floats
from emgbench.models.base import BaseModel
from emgbench.models.mvc_trials import mvc_trials


@dataclass(eq=False)
class PerContext(BaseModel):
    model: BaseModel
    column: str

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
    def threshold(self) -> float:
        """The threshold that its models share, or NaN where they differ."""
        own = {each.threshold for each in self.models_.values()}
        return own.pop() if len(own) == 1 else np.nan

    def after_run(self) -> Self:
        released = copy.copy(self)
        released.model = self.model.after_run()
        released.models_ = {value: each.after_run() for value, each in self.models_.items()}
        return released

    def _fit(self, dataset: Dataset, y: np.ndarray) -> None:
        positive = self.classes_[1] if len(self.classes_) == 2 else None
        self.models_ = {
            value: copy.copy(self.model).fit(
                dataset.take(rows), positive=positive, seed=self.seed_, classes=self.classes_
            )
            for value, rows in self._rows(dataset).items()
        }

    def _predict(self, shuffled: Dataset) -> tuple[Floats, Floats]:
        probabilities = np.zeros((len(shuffled), len(self.classes_)))
        cuts = np.zeros((len(shuffled), 1 if len(self.classes_) == 2 else len(self.classes_)))
        if self.column not in shuffled.table:
            raise NotApplicableError(
                f"It has a model for each {self.column}: give a manifest with that column."
            )
        for value, rows in self._rows(shuffled).items():
            if value not in self.models_:
                raise NotApplicableError(f"No training recording has the {self.column} {value!r}.")
            probabilities[rows], cuts[rows] = self.models_[value]._answers(shuffled.take(rows))
        return probabilities, cuts

    def _rows(self, dataset: Dataset) -> dict[str, np.ndarray]:
        """Give each value's rows, with the maximal trials of the subjects who have that value."""
        values = np.array([str(value) for value in dataset.table[self.column]])
        trials, rows = mvc_trials(dataset), {}
        units = dataset.table.groupby(["subject", "label"]).ngroup().to_numpy()
        for value in np.unique(values[~trials]):
            own = (values == value) & ~trials
            rows[str(value)] = np.flatnonzero(own | (trials & np.isin(units, units[own])))
        return rows
