"""`emgbench score`: the leaderboard of predictions that were made elsewhere, or earlier."""

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from emgbench.boards.covariates import check_values, checked_covariates
from emgbench.boards.lineup import one_or_many
from emgbench.boards.record import ModelRecord, RunRecord
from emgbench.boards.results import Results, run_folder
from emgbench.core.case_mix import CaseMix, checked_case_mix, with_case_mix
from emgbench.core.errors import InputError, unknown_name
from emgbench.core.files import refuse_incomplete
from emgbench.core.notices import notice
from emgbench.core.predictions import (
    CONDITION,
    apart_from_mimics,
    changed_rows,
    in_order,
    no_predictions,
    score_columns,
)
from emgbench.core.task_info import TaskInfo, checked_prevalence, positive_label
from emgbench.io import TextTable
from emgbench.io.tables.table import column_name
from emgbench.stats import checked_correction
from emgbench.stats.covariates import COVARIATES
from emgbench.tools.score.agreement import check_against_answers, doubts
from emgbench.tools.score.rows import decided, with_subject_rows
from emgbench.tools.score.table import check_subjects, read_predictions, refuse_rows
from emgbench.tools.score.tasks import (
    described_task,
    flagged,
    group_column,
    has_class,
    mimic_labels,
    turned_round,
    with_probabilities,
)


def score(
    file: str | Path,
    *,
    positive: str | None = None,
    threshold: float | None = None,
    prevalence: float | None = None,
    by: str | None = None,
    correction: str = "holm",
    paired: bool = False,
    out: str | Path | None = None,
    covariates: str | Sequence[str] | None = None,
    covariate: str | Sequence[str] | None = None,
    classes: str | Sequence[str] | None = None,
    case_mix: CaseMix | None = None,
) -> Results:
    """Compute the leaderboard of predictions that were made elsewhere, or earlier.

    Parameters
    ----------
    file : str or Path
        A table of predictions, or a run's folder.
    positive : str, optional
        Of two classes, the one to detect.
    threshold : float, optional
        The score from which the answer is the positive class.
    prevalence, case_mix, by, correction, covariates, covariate
        As for `run`.
    classes : str or list, optional
        The classes that the models were trained on. The rows of other labels are mimics.
    paired : bool, default False
        Whether a subject may have several labels.
    out : str or Path, optional
        The folder for the results.

    Returns
    -------
    Results
        As `run` gives them.

    Examples
    --------
    >>> emgbench.score("predictions.csv", prevalence=0.05).standings  # doctest: +SKIP
    """
    checked_correction(correction)
    checked_case_mix(case_mix)
    if threshold is not None and not math.isfinite(threshold):
        raise InputError(f"--threshold must be a finite number, not {threshold}.")
    if prevalence is not None:
        checked_prevalence(prevalence)
    path, run = _locate(Path(file))
    folder = None if out is None else run_folder(out)
    rows, table = _read(path, exact=run is not None)
    if run is not None and not set(rows["task"].unique()) <= set(run.tasks):
        notice(f"{path} holds tasks that the run.json beside it lacks, so that file is not used.")
        run = None
    if run is not None and classes is not None:
        raise InputError(f"{path}: a run's folder states its classes, so leave --classes out.")
    mimics = {} if run else mimic_labels(table, rows, classes)
    record = run or RunRecord(title=f"Leaderboard of {path.name}", tasks={})
    if by is not None:
        record.by = column_name(by)
    if record.by == CONDITION:  # the user's own column, which may hold numbers
        rows = rows.drop(columns=CONDITION, errors="ignore")
    if record.by is not None and record.by not in rows:
        rows[record.by] = group_column(table, rows, record.by, record.seed)
    if wanted := one_or_many(covariates, covariate):
        if not record.covariates and (rows["model"] == COVARIATES).any():
            notice(
                f"{path}: its model {COVARIATES!r} is replaced by the one that --covariate fits."
            )
        record.covariates = [column_name(name) for name in checked_covariates(wanted, ())]
    for column in _kept_columns(record):
        if column not in rows:
            rows[column] = group_column(table, rows, column, record.seed, "--covariate")
        if wanted and column in record.covariates:  # a run's own were checked when it ran
            check_values(rows, column, path)

    parts, recorded = [], dict(record.tasks)
    conditions = rows.get(CONDITION, rows["task"]).where(changed_rows(rows, record.by), "")
    for (name, condition), part in rows.groupby([rows["task"], conditions], sort=False):
        clean = rows[(rows["task"] == name) & (conditions == "")] if condition else part
        if run:
            info = record.tasks[name]
        else:
            own = clean[~clean["label"].isin(mimics[name])]
            info = described_task(name, own, table, positive, paired)
            info = dataclasses.replace(info, mimics=mimics[name])
        if condition:  # each gets a board of its own
            marks: dict[str, Any] = {
                mark: getattr(info, mark) or flagged(table, part, mark)
                for mark in ("simulated", "paired")
            }
            info = dataclasses.replace(info, **marks)
            part = part.assign(task=(name := f"{name} under {condition}"))
        info, part = _checked(table, info, part, positive)
        if prevalence is not None:
            info = dataclasses.replace(info, prevalence=prevalence, prevalence_given=True)
        record.tasks[name] = info
        if info.left_out and info.left_out not in part:
            part = part.assign(**{info.left_out: table.labels(info.left_out)})
        parts += [
            _of_model(path, record, of, threshold, is_ours=run is not None)
            for _, of in part.groupby("model", sort=False)
        ]
    _check_options_applied(path, record, positive, threshold)
    if run is not None:
        parts += _mimics_of_run(path.with_name("mimics.csv"), record, recorded, positive, threshold)
    record.tasks = with_case_mix(record.tasks, case_mix)
    sides = [apart_from_mimics(part, record.tasks[part["task"].iloc[0]].mimics) for part in parts]
    predictions, of_mimics = (_joined(side) for side in zip(*sides, strict=True))
    results = Results.of(predictions, record, correction=correction, mimics=of_mimics)
    if folder is not None:
        results.save(folder)
    return results


def _read(path: Path, *, exact: bool) -> tuple[pd.DataFrame, TextTable]:
    rows, table = read_predictions(path, exact=exact)
    for column in ("score", "threshold"):
        rows[column] = _numbers(table, rows, column)
    return rows, table


def _mimics_of_run(
    path: Path,
    record: RunRecord,
    recorded: Mapping[str, TaskInfo],
    positive: str | None,
    threshold: float | None,
) -> Iterator[pd.DataFrame]:
    """Complete the rows of a run's mimics. A task that has none there no longer lists any."""
    held = set()
    if path.is_file() and any(info.mimics for info in recorded.values()):
        rows, table = _read(path, exact=True)
        for name, part in rows.groupby("task", sort=False):
            known = recorded[name].mimics if name in recorded else ()
            problem = "the run.json beside it lists no such mimic of this task"
            refuse_rows(path, part.index[~part["label"].isin(known)], problem)
            info, part = _checked(table, recorded[name], part, positive)
            held.add(name)
            for _, own in part.groupby("model", sort=False):
                yield with_subject_rows(decided(path, own, info, threshold)[0], info)
    for name in record.tasks.keys() - held:
        record.tasks[name] = dataclasses.replace(record.tasks[name], mimics=())


def _joined(parts: Sequence[pd.DataFrame]) -> pd.DataFrame:
    filled = [part for part in parts if len(part)] or [no_predictions()]
    return _with_numbered_splits(in_order(pd.concat(filled, ignore_index=True)))


def _kept_columns(record: RunRecord) -> list[str]:
    left_out = (info.left_out for info in record.tasks.values() if info.left_out)
    return list(dict.fromkeys([*record.covariates, *left_out]))


def _locate(given: Path) -> tuple[Path, RunRecord | None]:
    refuse_incomplete(given)
    path = given / "predictions.csv" if given.is_dir() else given
    if given.is_dir() and not path.is_file():
        raise InputError(f"{given}: no predictions.csv here. Name a table, or a run's folder.")
    record = path.with_name("run.json")
    is_run = path.name == "predictions.csv" and record.is_file()
    return path, RunRecord.read(record) if is_run else None


def _numbers(table: TextTable, rows: pd.DataFrame, column: str) -> pd.Series | float:
    return table.numbers(column).loc[rows.index] if column in table.cells else np.nan


def _checked(
    table: TextTable, info: TaskInfo, rows: pd.DataFrame, positive: str | None
) -> tuple[TaskInfo, pd.DataFrame]:
    problem = f"the label must be one of {', '.join(info.everyone)}"
    refuse_rows(table.path, rows.index[~rows["label"].isin(info.everyone)], problem)
    check_subjects(table.path, rows, paired=info.paired)
    rows = with_probabilities(rows, info, table)
    if has_class(info.classes, positive):
        wanted = positive_label(info.classes, positive)
        if wanted != info.positive:
            return dataclasses.replace(info, positive=wanted), turned_round(rows)
    return info, rows


def _of_model(
    path: Path, record: RunRecord, rows: pd.DataFrame, threshold: float | None, *, is_ours: bool
) -> pd.DataFrame:
    """Complete one model's rows. Its entry in `record` gets the notes on them."""
    task, model = rows["task"].iloc[0], rows["model"].iloc[0]
    is_answered = threshold is None and (rows["predicted"] != "").all()
    rows, notes = decided(path, rows, info := record.tasks[task], threshold)
    if not is_ours and rows[score_columns(info.classes)].notna().all(axis=None):
        if is_answered:
            check_against_answers(path, rows, info)
        notes += doubts(rows[rows["label"].isin(info.classes)], info)
    entry = next((e for e in record.entries if (e.task, e.model) == (task, model)), None)
    if entry is None:
        record.entries.append(entry := ModelRecord(task=task, model=model))
    entry.notes = list(dict.fromkeys([*entry.notes, *notes]))
    kept = [column for column in _kept_columns(record) if column in rows]
    return with_subject_rows(rows, info, record.by, *kept)


def _check_options_applied(
    path: Path, record: RunRecord, positive: str | None, threshold: float | None
) -> None:
    binary = [info.classes for info in record.tasks.values() if info.positive is not None]
    for option, value in (("--positive", positive), ("--threshold", threshold)):
        if value is not None and not binary:
            raise InputError(f"{path}: {option} needs a task with two classes, and there is none.")
    if positive is not None and not any(has_class(classes, positive) for classes in binary):
        labels = {label for classes in binary for label in classes}
        raise InputError(f"{path}: {unknown_name('positive label', positive, labels)}")


def _with_numbered_splits(predictions: pd.DataFrame) -> pd.DataFrame:
    """Turn repeats and folds into numbers, if all of them are. Names such as `Fold1` stay."""
    numbered = {
        column: predictions[column].astype(int)
        for column in ("repeat", "fold")
        if all(text.isdecimal() and len(text) < 10 for text in predictions[column].unique())
    }
    return predictions.assign(**numbered)
