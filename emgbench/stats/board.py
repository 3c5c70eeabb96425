"""The leaderboard: every metric of every model, with its interval."""

from collections.abc import Iterator, Mapping, Sequence

import pandas as pd

from emgbench.core.predictions import clean_rows
from emgbench.core.task_info import TaskInfo, healthy_label
from emgbench.stats.adjusted import ADJUSTED_AUC, adjusted_auc
from emgbench.stats.answers import Answers, levels, with_categories
from emgbench.stats.clinic import Clinic, Place, clinic_rows, clinics_of
from emgbench.stats.covariates import COVARIATES
from emgbench.stats.intervals import Interval
from emgbench.stats.registry import METRICS

COLUMNS = [
    "task",
    "model",
    "level",
    "metric",
    "value",
    "low",
    "high",
    "n_subjects",
    "status",
    "note",
]

_FIRST = "auc accuracy balanced_accuracy sensitivity specificity f1 mcc dor ppv npv".split()  # noqa: SIM905
_PER_CLASS = ("auc", "sensitivity", "specificity", "dor", "lr_positive", "lr_negative")
_PER_DISEASE = ("ppv", "npv")

Entries = dict[tuple[str, str], dict[str, Answers]]
"""Each task and model's answers, by level."""


def leaderboard(
    predictions: pd.DataFrame, tasks: Mapping[str, TaskInfo], mimics: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Compute every metric of every model, with its interval.

    Parameters
    ----------
    predictions : DataFrame
        The rows of `predictions.csv`.
    tasks : mapping
        From each task's name to its `Task.info()`.
    mimics : DataFrame, optional
        The rows of `mimics.csv`.

    Returns
    -------
    DataFrame
        The rows of `leaderboard.csv`. A metric that the predictions do not allow, such as the AUC
        from labels alone, has no row. With more than two classes, `sensitivity:myopathy` and the
        like score one class against the rest.
    """
    entries = entries_of(clean_rows(predictions), tasks)
    return board_of(entries, clinics_of(entries, mimics))


def entries_of(predictions: pd.DataFrame, tasks: Mapping[str, TaskInfo]) -> Entries:
    if predictions.empty:
        return {}
    groups = with_categories(predictions).groupby(["task", "model"], sort=False, observed=True)
    return {(task, model): dict(levels(rows, tasks[task])) for (task, model), rows in groups}


def board_of(
    entries: Entries, clinics: Mapping[Place, Clinic], covariates: Sequence[str] = ()
) -> pd.DataFrame:
    rows = [
        (task, model, level, *row)
        for (task, model), by_level in entries.items()
        for level, answers in by_level.items()
        for row in (
            *metric_rows(answers),
            *_adjusted_row(model, answers, covariates),
            *clinic_rows(answers, clinics.get((task, model, level))),
        )
    ]
    return pd.DataFrame(rows, columns=COLUMNS)


def metric_rows(answers: Answers) -> Iterator[tuple]:
    """Yield a leaderboard row for each metric, with the columns from `metric` on."""
    subjects = answers.scored.design.n_subjects
    for name, found in _estimates(answers):
        if found is not None:
            yield name, *map(float, found[:3]), subjects, "ok", found.note


def _adjusted_row(model: str, answers: Answers, covariates: Sequence[str]) -> Iterator[tuple]:
    if model == COVARIATES:  # nothing of its score is left when they are taken out
        return
    if covariates and (result := adjusted_auc(answers, list(covariates))):
        found, subjects = result
        yield ADJUSTED_AUC, *map(float, found[:3]), subjects, "ok", found.note


def _estimates(answers: Answers) -> Iterator[tuple[str, Interval | None]]:
    scored = answers.scored
    if answers.missing_classes:
        yield from _with_missing_classes(answers)
        return
    for name in [*_FIRST, *(name for name in METRICS.names() if name not in _FIRST)]:
        yield name, METRICS.get(name)(scored)
    if scored.n_classes > 2:
        healthy = healthy_label(answers.classes)
        for label, part in zip(answers.classes, scored.against_rest, strict=True):
            for name in _PER_CLASS + (() if label == healthy else _PER_DISEASE):
                yield f"{name}:{label}", METRICS.get(name)(part)


def _with_missing_classes(answers: Answers) -> Iterator[tuple[str, Interval]]:
    """Yield the metrics that can be computed for a subgroup, or a test set, that lacks a class."""
    scored = answers.scored
    if scored.predicted is None:
        return
    note = f"no subject is {' or '.join(answers.missing_classes)}"
    yield "accuracy", scored.accuracy.interval._replace(note=note)
    for number, label in enumerate(answers.classes):
        if label not in answers.missing_classes:
            binary = scored.n_classes == 2
            name = ("specificity", "sensitivity")[number] if binary else f"sensitivity:{label}"
            recall = scored.mean(scored.predicted == number, scored.truth == number)
            yield name, recall._replace(note=note)
