"""The model `covariates`, which knows a subject's covariates and no EMG.

It is fitted from the table of predictions, so that `run` and `score` give the same.
"""

from collections.abc import Collection, Iterator, Sequence

import numpy as np
import pandas as pd
from scipy.special import expit

from emgbench.boards.record import ModelRecord, RunRecord
from emgbench.core.errors import InputError
from emgbench.core.predictions import (
    CONDITION,
    DEFAULT_THRESHOLD,
    PREDICTION_COLUMNS,
    RECORDING,
    decisions,
)
from emgbench.core.seeds import derive_rng
from emgbench.core.task_info import TaskInfo
from emgbench.models.estimators.tuning import deal_folds
from emgbench.stats.covariate_values import Covariate
from emgbench.stats.covariates import COVARIATES, Terms, logistic_weights

MOST_COVARIATES = 20

_FOLDS = 5
_RIDGE = 1.0
_OWN_FOLDS = f"The task has no folds, so it was fitted in {_FOLDS} folds of the tested subjects."


def checked_covariates(given: str | Sequence[str] | None, models: Collection[str]) -> list[str]:
    names = list(dict.fromkeys([given] if isinstance(given, str) else given or ()))
    if taken := [name for name in names if name.lower() in (*PREDICTION_COLUMNS, CONDITION)]:
        raise InputError(f"The column {taken[0]!r} cannot be a covariate: predictions have it.")
    if names and COVARIATES in models:
        raise InputError(f"--covariate adds the model {COVARIATES!r}. Give yours another name.")
    if len(names) > MOST_COVARIATES:
        raise InputError(f"The limit is {MOST_COVARIATES} covariates.")
    return names


def check_values(rows: pd.DataFrame, column: str, where: object) -> None:
    """Refuse a covariate that is empty, or whose values can be read in two ways."""
    try:
        covariate = Covariate.of(rows[column], rows["subject"])
        if covariate.values.isna().all():
            raise InputError(f"The covariate {column!r} is empty.")
        if covariate.question:
            raise InputError(covariate.question)
    except InputError as error:
        raise InputError(f"{where}: {error}") from error


def with_covariate_model(predictions: pd.DataFrame, record: RunRecord) -> pd.DataFrame:
    """Add the model's rows on each task, in the folds of the others, and note it in the record."""
    if not record.covariates or predictions.empty:
        return predictions
    others = predictions[predictions["model"] != COVARIATES]
    record.entries = [entry for entry in record.entries if entry.model != COVARIATES]
    parts, others = [others], others.reset_index(drop=True)
    read = {name: Covariate.of(others[name], others["subject"]) for name in record.covariates}
    typed = pd.DataFrame({name: each.values for name, each in read.items()})
    how_read = [note for each in read.values() for note in each.notes]
    for task, rows in others.groupby("task", sort=False):
        widest = rows[rows["model"] == rows["model"].value_counts(sort=False).idxmax()]
        table = typed.loc[widest.index].reset_index(drop=True)
        own, notes = _predictions(widest.reset_index(drop=True), table, record, record.tasks[task])
        notes = [*how_read, *notes]
        parts.append(own.assign(model=COVARIATES))
        record.entries.append(ModelRecord(task=task, model=COVARIATES, floor=True, notes=notes))
    return pd.concat(parts, ignore_index=True)


def _predictions(
    rows: pd.DataFrame, table: pd.DataFrame, record: RunRecord, info: TaskInfo
) -> tuple[pd.DataFrame, list[str]]:
    y = rows["label"].map(info.ordered.index).to_numpy(dtype=int)
    finest = rows["level"] == RECORDING
    finest |= not finest.any()
    subjects, notes = rows["subject"].factorize(sort=True)[0], []
    splits = rows.groupby(["repeat", "fold"]).ngroup().to_numpy()
    if not info.cross_validated or np.isin(subjects, subjects[splits == 0]).all():
        rng = derive_rng(record.seed or 0, COVARIATES)
        splits, notes = deal_folds(subjects, y, _FOLDS, rng), [_OWN_FOLDS]
    probabilities = np.empty((len(rows), len(info.classes)))
    for test in (splits == split for split in np.unique(splits)):
        train = finest.to_numpy() & ~np.isin(subjects, subjects[test])
        own = np.column_stack(
            list(_fitted(table[train], y[train], subjects[train], table[test], info))
        )
        probabilities[test] = own / own.sum(axis=1, keepdims=True)
    # A subject gets the mean of their recordings, which may differ in a covariate.
    visits = [rows[key] for key in ("repeat", "subject", "label")]
    means = pd.DataFrame(probabilities).where(finest, axis=0).groupby(visits).transform("mean")
    probabilities = np.where(
        finest.to_numpy()[:, None] | means.isna(), probabilities, means.round(12)
    )
    cuts = np.full(len(rows), DEFAULT_THRESHOLD)
    return rows.assign(**decisions(info.ordered, probabilities, cuts)), notes


def _fitted(
    train: pd.DataFrame, y: np.ndarray, subjects: np.ndarray, test: pd.DataFrame, info: TaskInfo
) -> Iterator[np.ndarray]:
    """Give each class's probability against the rest. Subjects weigh alike, and so do classes."""
    count = len(np.unique(subjects))
    terms, once = Terms.of(train, count), 1 / np.bincount(subjects)[subjects]
    for label in range(len(info.classes)):
        own = (y == label).astype(int)
        weight = once * count / 2 / np.bincount(own, once)[own]
        fit = logistic_weights(terms(train), own, weight, _RIDGE)
        yield expit(fit[0] + terms(test) @ fit[1:])
