"""The folds of Tannemaat et al., which also tell the features that each one kept."""

import pandas as pd

from emgbench.core.notices import notice
from emgbench.engine import Assignment, Execution, Fold, fit_folds, fold_predictions
from emgbench.models import Model
from emgbench.reproductions.comparison import posing_as_subjects
from emgbench.tasks.task import Task


def cross_validate(
    task: Task, model: Model, execution: Execution
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Cross-validate a model, and return its predictions and the forest's importances.

    The importances are folds × features, with NaN where a feature was not kept.
    """
    folds = fit_folds([Assignment(task, model, _with_importances)], execution)[0].checked()
    for note in folds.notes:
        notice(note)
    tables, kept = zip(*folds.values(), strict=True)
    return folds.table(tables), pd.DataFrame(kept)


def split_by_recording(task: Task, model: Model, execution: Execution) -> pd.DataFrame:
    """Cross-validate with splits of recordings, which leak, and return the predictions.

    Each recording poses as a subject, and each patient's recordings are pooled afterwards.
    """
    table = task.dataset.table
    rows, _ = cross_validate(
        task.replace(dataset=posing_as_subjects(task.dataset)), model, execution
    )
    rows = rows[rows["level"] == "recording"]
    rows = rows.assign(subject=rows["recording"].map(table.set_index("recording")["subject"]))
    patients = rows.groupby(["repeat", "subject", "label"], as_index=False)["score"].median()
    return pd.concat([rows, patients.assign(level="subject")])


def _with_importances(fold: Fold) -> tuple[pd.DataFrame, dict]:
    pipeline = fold.fitted.estimator_
    names = pipeline[:-1].get_feature_names_out()
    kept = dict(zip(names, pipeline[-1].best_estimator_.feature_importances_, strict=True))
    return fold_predictions(fold), kept
