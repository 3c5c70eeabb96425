"""The predictions of the published boards, which a run uses in place of fitting those models."""

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from emgbench.core.notices import notice
from emgbench.core.paths import shipped
from emgbench.tasks.task import Task
from emgbench.tools.run.published.archive import About, Archive
from emgbench.tools.run.published.identity import design_digest, signal_digest
from emgbench.tools.run.record import Entry, RunRecord

Row = tuple[Entry, pd.DataFrame | None]
"""A model's entry and its predictions, which a skipped model lacks."""


def published_folder() -> Path:
    return shipped("leaderboards/predictions")


def published_rows(
    name: str, task: Task, models: Collection[str], seed: int, jobs: int | None
) -> dict[str, Row]:
    """Of those `models` that were published for the same signals, labels, folds and seed."""
    design = design_digest(task, seed) if models else None
    rows: dict[str, Row] = {}
    signals = None
    for path in sorted(published_folder().glob(f"*.{design}.npz")) if design else ():
        archive = Archive(path)
        about = archive.about()
        wanted = [e for e in about.entries if e.model in models and e.model not in rows]
        if not wanted:
            continue
        signals = signals or signal_digest(task, jobs)
        if signals != about.signals:
            if not task.dataset.simulated:
                notice(f"{name}: the signals are not the published ones, so every model is fitted.")
            continue
        tables = archive.tables(task, (entry.model for entry in wanted if entry.status == "ok"))
        changes = {
            "task": name,
            "published_by": about.version,
            "folds_fitted": 0,
            "folds_cached": 0,
        }
        rows |= {e.model: (e.model_copy(update=changes), tables.get(e.model)) for e in wanted}
    return rows


def write_published(
    board: str, name: str, task: Task, record: RunRecord, predictions: pd.DataFrame
) -> Path | None:
    """For the rebuild of the leaderboards alone. Gives the file, if the task can have one."""
    entries = [entry for entry in record.entries if entry.task == name]
    if record.seed is None or record.failures or any(entry.published_by for entry in entries):
        raise ValueError(f"{board}: only a clean run with --refit can be published.")
    if (design := design_digest(task, record.seed)) is None:
        return None
    about = About(
        version=record.versions["emgbench"], signals=signal_digest(task, None), entries=entries
    )
    archive = Archive(published_folder() / f"{board}.{design}.npz")
    archive.write(task, about, predictions[predictions["task"] == name])
    return archive.path
