"""Effects that run one way in one muscle, or other context, and the other way in another.

Pooled they cancel, so a floor that does not know the context looks weaker than it is.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations, product

import pandas as pd

from emgbench.auditing.candidates import by_subject
from emgbench.auditing.profile import Profile
from emgbench.auditing.shortcuts import separation
from emgbench.cohort import Dataset
from emgbench.core.task_info import healthy_label
from emgbench.stats.corrections import ALPHA

_MEASURES = {
    "emg_size": "the amplitude",
    "emg_centre": "the mean frequency",
    "unsteadiness": "the unsteadiness",
}
_MOST_VALUES = 12
_MOST_CLASSES = 6
_LEAST_SUBJECTS = 5


@dataclass(frozen=True)
class Cancelling:
    """A measure that is higher in `label` than in `against` at one value of a column, and lower at
    another. The AUCs are those of these two values, and of all recordings."""

    title: str
    label: str
    against: str
    column: str
    higher_in: str
    lower_in: str
    higher_auc: float
    lower_auc: float
    pooled_auc: float


def find_cancelling(dataset: Dataset, profiles: Sequence[Profile]) -> list[Cancelling]:
    """Find them. Each direction must be significant, and their difference so over all tests."""
    measures = pd.DataFrame([profile.measures for profile in profiles])
    table, healthy = dataset.table, healthy_label(dataset.classes)
    pairs = [(label, healthy) for label in dataset.classes if healthy not in (None, label)]
    if healthy is None and len(dataset.classes) <= _MOST_CLASSES:
        pairs = list(combinations(dataset.classes, 2))
    columns = [c for c in dataset.context_columns if 1 < table[c].nunique() <= _MOST_VALUES]
    tests = list(product([name for name in _MEASURES if name in measures], pairs, columns))
    found = []
    for name, (label, against), column in tests:
        values = measures[name].where(table["label"].isin([label, against]))
        parts = {
            str(value): by_subject(dataset, values.where(table[column] == value)).dropna()
            for value in table[column].dropna().unique()
        }
        parts = {value: part for value, part in parts.items() if _is_large(part)}
        areas = {value: separation(part, label, ALPHA) for value, part in parts.items()}
        ordered = sorted(areas, key=lambda value: float(areas[value].value))
        if not ordered or not areas[ordered[0]].high < 0.5 < areas[ordered[-1]].low:
            continue
        level = ALPHA / len(tests) / len(parts)
        lower, higher = (separation(parts[v], label, level) for v in (ordered[0], ordered[-1]))
        if lower.high < higher.low:
            pooled = separation(by_subject(dataset, values), label, ALPHA)
            aucs = (float(each.value) for each in (higher, lower, pooled))
            names = _MEASURES[name], label, str(against), column, ordered[-1], ordered[0]
            found.append(Cancelling(*names, *aucs))
    return found


def _is_large(values: pd.Series) -> bool:
    sizes = values.groupby("label").size()
    return len(sizes) == 2 and sizes.min() >= _LEAST_SUBJECTS
