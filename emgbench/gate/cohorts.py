"""A task's recordings as the audit has measured them, and whether a measure differs by class."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from emgbench.auditing.candidates import by_subject
from emgbench.auditing.profile import Profile, profiles
from emgbench.cohort import Dataset
from emgbench.models.mvc_trials import mvc_trials
from emgbench.tasks.task import Task

_LEAST_SUBJECTS = 3


@dataclass(frozen=True, eq=False)
class Measured:
    """A dataset, and the profile of each of its recordings before any change."""

    dataset: Dataset
    profiles: Sequence[Profile]

    def values(self, measure: str) -> np.ndarray:
        return np.array([each.measures.get(measure, np.nan) for each in self.profiles])

    def without_references(self) -> "Measured":
        """Leave out the maximal contractions, which are not scored."""
        rows = np.flatnonzero(~mvc_trials(self.dataset)).tolist()
        return Measured(self.dataset.take(rows), [self.profiles[row] for row in rows])

    def beside(self, other: "Measured") -> "Measured":
        return Measured(joined(self.dataset, other.dataset), [*self.profiles, *other.profiles])


def measured_datasets(task: Task, jobs: int | None) -> list[Measured]:
    """Measure each of the task's `datasets`."""
    return [Measured(each, profiles(each.unchanged(), jobs)) for each in task.datasets]


def cohorts_of(task: Task, measured: Sequence[Measured]) -> list[Measured]:
    """List the sets of people whose classes are compared: those of training, and those tested."""
    cohorts = [each.without_references() for each in measured]
    if task.mimics is not None:
        cohorts[-1] = cohorts[-2].beside(cohorts[-1])
    return [each for each in cohorts if len(each.dataset.classes) > 1]


def joined(first: Dataset, second: Dataset) -> Dataset:
    """Join a task's subjects and its mimics, among whom one may have the name of another."""
    table = pd.concat([first.table, second.table], ignore_index=True)
    if table["recording"].duplicated().any():
        table["recording"] += " (" + table["label"] + ")"
    is_paired = first.paired or table.groupby("subject")["label"].nunique().max() > 1
    fields = {"paired": is_paired, "hidden_columns": first.hidden_columns}
    return first.replace(table=table, sources=[*first.sources, *second.sources], **fields)


def differs_by_class(dataset: Dataset, values: ArrayLike, level: float) -> bool:
    """Test whether the subjects' values, or their distances from the usual one, follow the class.

    Few subjects allow no small p, so classes that do not overlap count too.
    """
    from scipy.stats import kruskal

    own = pd.Series(np.asarray(values, float))
    for measure in (own, (own - own.median()).abs()):
        means = by_subject(dataset, measure).dropna().round(9)
        classes = [each.to_numpy() for _, each in means.groupby("label")]
        if means.nunique() < 2 or len(classes) < 2:
            continue
        is_apart = any(
            a.max() < b.min() and (min(len(a), len(b)) >= _LEAST_SUBJECTS or means.nunique() == 2)
            for a in classes
            for b in classes
        )
        if is_apart or kruskal(*classes).pvalue < level:
            return True
    return False
