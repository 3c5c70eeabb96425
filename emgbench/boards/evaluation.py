"""Every model on every task, as one table of predictions."""

import time
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from emgbench.boards.entries import Row, published_rows, require_signals, tell_of_new_fit
from emgbench.boards.record import ModelRecord
from emgbench.cohort import Dataset
from emgbench.core.cache.fingerprint import fingerprint
from emgbench.core.errors import unknown_name
from emgbench.core.predictions import (
    CLEAN,
    CONDITION,
    PREDICTION_COLUMNS,
    SUBJECT,
    apart_from_mimics,
    in_order,
    no_predictions,
)
from emgbench.datasets.named.halves import holds_any
from emgbench.engine import Assignment, Execution, Fold, FoldResults, fit_folds, fold_predictions
from emgbench.models.base import BaseModel
from emgbench.models.registry import ModelFacts, facts_of
from emgbench.tasks.task import Task


@dataclass(frozen=True)
class Evaluation:
    """What the models answered. `predictions` holds only those that finished a task's folds.

    `mimics` has the same columns, for the subjects of classes that the models did not train on.
    """

    predictions: pd.DataFrame
    entries: list[ModelRecord]
    fingerprints: dict[str, str]
    timings: dict[str, float]
    mimics: pd.DataFrame = field(default_factory=no_predictions)


def evaluate(
    tasks: Mapping[str, Task],
    models: Mapping[str, BaseModel | Exception],
    execution: Execution | None = None,
    *,
    by: str | None = None,
    published: Collection[str] = (),
    facts: Mapping[str, ModelFacts] | None = None,
    kept: Mapping[str, Sequence[str]] | None = None,
    one_repeat: Collection[str] = (),
    **settings: Any,
) -> Evaluation:
    """Fit and score every model on every task.

    `settings` are the fields of an `execution`, in its place. The column `by`, or else each task's
    own, is kept with the predictions, and so are each task's `kept` columns. The models that
    `published` names are not fitted where the package has their predictions. A model's `facts` are
    by default those of its name. The models of `one_repeat` run in the first repeat only.
    """
    started, assignments = time.perf_counter(), dict[tuple[str, str], Assignment]()
    execution, rows = execution or Execution(**settings), dict[tuple[str, str], Row]()
    for task_name, task in tasks.items():
        # Only a fold step's columns have to come from the worker; others cost no new fit.
        columns = _columns(task, by)
        use: Any = partial(_with_columns, columns) if task.fold_step else fold_predictions
        wanted = published
        if published and task.fold_step and not set(columns) <= {task.by}:
            tell_of_new_fit(published, f"on {task_name} they lack the column {by!r}")
            wanted = ()
        known = published_rows(task_name, task, wanted, execution.seed, execution.jobs, one_repeat)
        if len(known) < len(models):
            require_signals(task)
        rows |= {(task_name, n): row for n, row in known.items()}
        assignments |= {
            (task_name, n): Assignment(task, model, use, n in one_repeat, scores_mimics=True)
            for n, model in models.items()
            if n not in known
        }
    results, fingerprints = fit_folds(list(assignments.values()), execution), {}
    for key, folds in zip(assignments, results, strict=True):
        rows[key] = entry_of(*key, folds), None if folds.failures else _table(folds)
        fingerprints[key[0]] = folds.task_key
        if key[1] in one_repeat:
            rows[key][0].first_repeat_only = len(folds.splits) < len(
                tasks[key[0]].splits(execution.seed)
            )
    entries, tables, of_mimics = [], [], []
    for task_name, model_name in product(tasks, models):
        task, (entry, table) = tasks[task_name], rows[task_name, model_name]
        entries.append(declare(entry, task, facts))
        if task_name not in fingerprints:
            fingerprints[task_name] = fingerprint(task.pinned())
        if table is not None:
            table = table.assign(task=task_name, model=model_name)
            wanted = (kept or {}).get(task_name, ())
            if task.mimics is not None:
                table, others = apart_from_mimics(table, task.mimics.classes)
                columns = tuple(c for c in (*_columns(task, by), *wanted) if c in task.mimics.table)
                of_mimics.append(in_order(with_columns(others, task.mimics, columns)))
            table = with_columns(table, task.tested, () if task.fold_step else _columns(task, by))
            tables.append(in_order(_with_kept(table, task, wanted)))
    predictions, mimics = _joined(tables), _joined(of_mimics)
    features = results[0].feature_seconds if results else 0.0
    timings = {"features": features, "folds": time.perf_counter() - started - features}
    return Evaluation(predictions, entries, fingerprints, timings, mimics)


def _table(folds: FoldResults) -> pd.DataFrame:
    """Join the folds' rows. Those of the mimics count only if none is missing."""
    table, mimics = folds.table(), folds.assignment.task.mimics
    if mimics is None:
        return table
    own, others = apart_from_mimics(table, mimics.classes)
    is_whole = others.groupby(["repeat", "fold"]).ngroups == sum(
        len(s.mimics) > 0 for s in folds.splits
    )
    return table if is_whole else own


def _joined(tables: Sequence[pd.DataFrame]) -> pd.DataFrame:
    table = pd.concat([t for t in tables if len(t)] or [no_predictions()], ignore_index=True)
    if CONDITION not in table:  # which may be the user's own column for `by`
        table[CONDITION] = CLEAN
    return table


def declare(entry: ModelRecord, task: Task, facts: Mapping[str, ModelFacts] | None) -> ModelRecord:
    """Add to a model's record what the model declares of itself."""
    declared = (facts or {}).get(entry.model) or facts_of(entry.model)
    entry.cites, entry.floor = declared.cites, declared.floor
    entry.designed_on_these = holds_any(task.tested, declared.designed_on)
    return entry


def _with_columns(columns: tuple[str, ...], fold: Fold) -> pd.DataFrame:
    return with_columns(fold_predictions(fold), fold.test, columns)


def _with_kept(predictions: pd.DataFrame, task: Task, columns: Sequence[str]) -> pd.DataFrame:
    if task.fold_step is None:
        return with_columns(predictions, task.tested, columns)
    # A fold step's copies are not in the table, so they get what their subject's recordings share.
    for column in columns:
        own = task.tested.table.groupby("subject")[column]
        shared = own.first().where(own.nunique(dropna=False) == 1)
        predictions[column] = predictions["subject"].map(shared)
    return predictions


def _columns(task: Task, by: str | None) -> tuple[str, ...]:
    column = by or task.by
    if column is None or column in PREDICTION_COLUMNS:
        return ()
    if task.fold_step is None and column not in task.tested.table:
        raise unknown_name(f"column of {task.tested.name}", column, task.tested.table.columns)
    return (column,)


def entry_of(task: str, model: str, folds: FoldResults) -> ModelRecord:
    entry = ModelRecord(
        task=task, model=model, folds_fitted=folds.fitted, folds_cached=folds.cached
    )
    asked = folds.assignment
    if failure := folds.failure:
        entry.status, entry.reason, entry.log = failure.status, failure.reason, failure.log
    elif isinstance(asked.model, BaseModel):
        entry.seconds, entry.notes = round(folds.seconds, 3), folds.notes
    return entry


def with_columns(predictions: pd.DataFrame, test: Dataset, columns: Sequence[str]) -> pd.DataFrame:
    """Join columns of the test table on. A subject's row gets a value that all its own share."""
    for column in columns:
        if column not in test.table:
            raise unknown_name(f"column of {test.name}", column, test.table.columns)
        values = test.table.set_index("recording")[column]
        units = test.table.groupby(["subject", "label"])[column]
        shared = units.first().where(units.nunique(dropna=False) == 1)
        of_subject = shared.reindex(pd.MultiIndex.from_frame(predictions[["subject", "label"]]))
        is_subject = (predictions["level"] == SUBJECT).to_numpy()
        of_recording = values.reindex(predictions["recording"])
        predictions[column] = np.where(is_subject, of_subject, of_recording)
    return predictions
