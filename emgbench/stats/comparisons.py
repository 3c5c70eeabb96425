"""Every pair of a task's models, compared on the subjects that both answered for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from emgbench.stats.answers import Answers
from emgbench.stats.corrections import adjusted
from emgbench.stats.paired import differences
from emgbench.stats.scored import Scored

COLUMNS = [
    *("task", "model_a", "model_b", "metric", "difference", "low", "high"),
    *("test", "p", "p_adjusted", "cohen_g", "n_subjects", "level"),
]


@dataclass(frozen=True, eq=False)
class Field:
    """A task's models, with their answers at the level that ranks them."""

    level: str
    models: Mapping[str, Answers]

    def pairs(self) -> Iterator[tuple[str, str, Scored, Scored]]:
        """Yield each pair of models on the rows that they share, if those hold every class."""
        keys = self._row_keys
        for a, b in combinations(self.models, 2):
            first, second = self.models[a], self.models[b]
            if not np.array_equal(keys[a], keys[b]):
                first = first.where(np.isin(keys[a], keys[b]))
                second = second.where(np.isin(keys[b], keys[a]))
            if not (first.rows.empty or first.missing_classes):
                yield a, b, *_with_one_design(first.scored, second.scored)

    @cached_property
    def _row_keys(self) -> dict[str, np.ndarray]:
        """A key for each row of each model, by which the rows of two models are paired.

        Repeats, and a subject's recordings, are paired in their order, so that it does not matter
        how a tool numbers or names them.
        """
        keys = {}
        for model, answers in self.models.items():
            rows = answers.rows[["subject", "label"]].assign(repeat=answers.scored.design.repeat)
            rows["repeat"] = rows.groupby(["subject", "label"])["repeat"].rank(method="dense")
            rows["place"] = rows.groupby(["subject", "label", "repeat"]).cumcount()
            keys[model] = pd.util.hash_pandas_object(rows, index=False).to_numpy()
        return keys


def compare(by_task: Mapping[str, Field], correction: str) -> pd.DataFrame:
    """Test every pair of models on each task, and adjust the p-values within each family.

    A family is one metric on one task.
    """
    rows = [(task, *row) for task, field in by_task.items() for row in _rows(field)]
    table = pd.DataFrame(rows, columns=[name for name in COLUMNS if name != "p_adjusted"])
    families = table.groupby(["task", "metric"], sort=False)["p"]
    return table.assign(p_adjusted=families.transform(adjusted, correction))[COLUMNS]


def _rows(field: Field) -> Iterator[tuple]:
    for a, b, first, second in field.pairs():
        for name, found in differences(first, second).items():
            bounds = map(float, found.interval[:3])
            p, g = float(found.p), float(found.cohen_g)
            yield a, b, name, *bounds, found.test, p, g, first.design.n_subjects, field.level


def _with_one_design(first: Scored, second: Scored) -> tuple[Scored, Scored]:
    """Give the first model a design that allows for the training of either model.

    The test reads only the first model's design.
    """
    a, b = first.design, second.design
    if (a.folds, a.reshuffled) == (b.folds, b.reshuffled):
        return first, second
    fitted = [design for design in (a, b) if design.folds]
    folds = min((design.folds for design in fitted), default=0)
    design = replace(a, folds=folds, reshuffled=all(design.reshuffled for design in fitted))
    return replace(first, design=design), second
