"""Every pair of a task's models, compared on the subjects that both answered for."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import combinations, groupby
from typing import Any

import numpy as np
import pandas as pd

from emgbench.stats.answers import Answers
from emgbench.stats.corrections import adjusted
from emgbench.stats.intervals import Interval, Values
from emgbench.stats.paired import Difference, Rivals, corrected_interval, differences
from emgbench.stats.ranks import lead, p_of_trailing
from emgbench.stats.scored import Scored
from emgbench.stats.verdicts import Families, deciding_p, verdict

COLUMNS = [
    *("task", "model_a", "model_b", "metric", "difference", "low", "high"),
    *("test", "p", "p_adjusted", "cohen_g", "n_subjects", "level"),
    *("family", "verdict", "p_verdict", "low_verdict", "high_verdict"),
]
_MEASURED = [name for name in COLUMNS[:13] if name != "p_adjusted"]


@dataclass(frozen=True, eq=False)
class Field:
    """A task's models, with their answers at the level that ranks them."""

    level: str
    models: Mapping[str, Answers]

    @cached_property
    def subjects(self) -> set[str]:
        """The subjects for whom any model answered."""
        return set().union(*(answers.rows["subject"].unique() for answers in self.models.values()))

    @cached_property
    def short_of_subjects(self) -> list[str]:
        """The models that did not answer for all of them."""
        sizes = {model: answers.scored.design.n_subjects for model, answers in self.models.items()}
        return [model for model, size in sizes.items() if size < len(self.subjects)]

    def pairs(self) -> Iterator[tuple[str, str, Scored, Scored]]:
        """Yield each pair of models on the rows that they share, if those hold every class."""
        keys, known = self._row_keys, dict[bytes, str]()
        alike = {model: known.setdefault(key.tobytes(), model) for model, key in keys.items()}

        @lru_cache(4 * len(keys))  # a model with fewer repeats asks the same of all the others
        def on_rows_of(model: str, other: str) -> Answers:
            if alike[model] == other or (shared := np.isin(keys[model], keys[other])).all():
                return self.models[model]
            return self.models[model].where(shared)

        for a, b in combinations(self.models, 2):
            first, second = on_rows_of(a, alike[b]), on_rows_of(b, alike[a])
            if len(first.rows) and not first.missing_classes:
                yield a, b, *_with_one_design(first.scored, second.scored)

    @cached_property
    def _row_keys(self) -> dict[str, np.ndarray]:
        """A key for each row of each model, by which the rows of two models are paired.

        Repeats, and a subject's recordings, are paired in their order, so that it does not matter
        how a tool numbers or names them.
        """
        keys, last, key = {}, None, np.empty(0)
        for model, answers in self.models.items():
            rows = answers.rows[["subject", "label"]].reset_index(drop=True)
            rows["repeat"] = answers.scored.design.repeat
            if last is None or not rows.equals(last):  # most models answer for the same rows
                last = rows.copy()
                units = rows.groupby(["subject", "label"], observed=True)
                rows["repeat"] = units["repeat"].rank(method="dense")
                rows["place"] = rows.groupby(list(rows), observed=True).cumcount()
                key = pd.util.hash_pandas_object(rows, index=False).to_numpy()
            keys[model] = key
        return keys


def compare(
    by_task: Mapping[str, Field],
    correction: str,
    ranking: Mapping[str, str] | None = None,
    families: Families | None = None,
) -> pd.DataFrame:
    """Test every pair of models on each task, and give each pair its verdict.

    The p-values are adjusted within each of the `families`, for one metric on one task. `ranking`
    has the metric that ranks each task, in which a model is also tested against its rivals.
    """
    families = families or Families()
    rows = [
        (task, *row)
        for task, field in by_task.items()
        for row in _rows(field, (ranking or {}).get(task, ""))
    ]
    table = pd.DataFrame(rows, columns=[*_MEASURED, "among_rivals"])
    if table.empty:
        return table.reindex(columns=COLUMNS)
    table["family"] = list(map(families.of, table["model_a"], table["model_b"]))
    together = table.groupby(["task", "metric", "family"], sort=False)["p"]
    table["p_adjusted"] = together.transform(adjusted, correction)
    p = deciding_p(*(table[name].to_numpy() for name in ("p", "p_adjusted", "among_rivals")))
    plain = Interval(*(table[name].to_numpy() for name in ("difference", "low", "high")))
    sizes = together.transform("size").to_numpy()
    _, low, high, _ = corrected_interval(plain, table["p"].to_numpy(), p, sizes)
    judged = {"p_verdict": p, "low_verdict": low, "high_verdict": high}
    return table.assign(verdict=verdict(plain.value, p), **judged)[COLUMNS]


def _rows(field: Field, ranking: str) -> Iterator[tuple]:
    """Yield each pair's tests, and last the p of its worse model among that model's rivals."""
    place, rows = {model: number for number, model in enumerate(field.models)}, list[Any]()
    z, variance = np.full((2, len(place), len(place)), np.nan)
    for (a, first, *_), run in groupby(field.pairs(), _what_is_tested):
        _, names, _, seconds = zip(*run, strict=True)
        rivals, columns = Rivals.of(seconds), [place[b] for b in names]
        if ranking and (ahead := lead(first, rivals, ranking)):
            z[place[a], columns], z[columns, place[a]] = ahead.z, -ahead.z
            variance[place[a], columns] = variance[columns, place[a]] = ahead.variance
        tests = [
            (name, found.test, np.column_stack(np.broadcast_arrays(*_numbers(found))).tolist())
            for name, found in differences(first, rivals).items()
        ]
        for number, b in enumerate(names):
            for name, test, numbers in tests:
                *interval, p, cohen_g = numbers[number]
                rows.append((a, b, name, *interval, test, p, cohen_g, first.design.n_subjects))
    trailing = p_of_trailing(z, variance) if rows else z
    for row in rows:
        worse, better = row[:2] if row[3] < 0 else row[1::-1]
        among_rivals = trailing[place[worse], place[better]] if row[2] == ranking else np.nan
        yield *row, field.level, among_rivals


def _what_is_tested(pair: tuple[str, str, Scored, Scored]) -> tuple[str, Scored, bool, bool]:
    """Give what pairs must have in common to be tested in one pass."""
    a, _, first, second = pair
    return a, first, second.score is None, second.predicted is None


def _numbers(found: Difference) -> tuple[Values, ...]:
    return *found.interval[:3], found.p, found.cohen_g


def _with_one_design(first: Scored, second: Scored) -> tuple[Scored, Scored]:
    """Give the first model a design that allows for the training of either model.

    The test reads only the first model's design.
    """
    a, b = first.design, second.design
    fitted = [design for design in (a, b) if design.folds]
    folds = min((design.folds for design in fitted), default=0)
    reshuffled = all(design.reshuffled for design in fitted) if fitted else a.reshuffled
    if (folds, reshuffled) == (a.folds, a.reshuffled):
        return first, second
    return replace(first, design=replace(a, folds=folds, reshuffled=reshuffled)), second
