"""The table of predictions: the record from which every leaderboard is computed.

A row is one model's answer for a recording or a subject in one fold. Two classes have a `score`
for the positive one and a `threshold`; more have a probability `p_<class>` each. The `condition`
names what was done to the test recordings. Without that column, all rows are `clean`.
The answers for a task's mimics are a second table of the same form, so that nothing pools them.
"""

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from emgbench.core.notices import notice
from emgbench.core.recording import Floats

SUBJECT, RECORDING = "subject", "recording"
CONDITION, CLEAN = "condition", "clean"
DEFAULT_THRESHOLD = 0.5
PREDICTION_COLUMNS = (
    *("task", "model", "level", "repeat", "fold", "subject", "recording"),
    *("label", "predicted", "score", "threshold"),
)


def score_columns(classes: Sequence[str]) -> list[str]:
    return ["score"] if len(classes) == 2 else [f"p_{label}" for label in classes]


def decisions(
    classes: Sequence[str], probabilities: Floats, threshold: Floats
) -> dict[str, np.ndarray]:
    """Make the columns from `predicted` on.

    `probabilities` is rows × classes, the positive one last. Of more than two classes the most
    probable is predicted; or, if `threshold` is rows × classes too, the one that is highest there.
    """
    names = np.array(classes, dtype=object)
    if len(names) == 2:
        score = probabilities[:, 1]
        predicted = names[(score >= threshold).astype(int)]
        return {"predicted": predicted, "score": score, "threshold": threshold}
    blank = np.full(len(probabilities), np.nan)
    per_class = dict(zip(score_columns(classes), probabilities.T, strict=True))
    predicted = names[(threshold if np.ndim(threshold) == 2 else probabilities).argmax(axis=1)]
    return {"predicted": predicted, "score": blank, "threshold": blank, **per_class}


def changed_rows(predictions: pd.DataFrame, by: str | None = None) -> pd.Series:
    """Tell for each row whether it belongs to a condition beside the clean one.

    A user's own column of that name is no list of conditions: it lacks `clean`, or is the `by`.
    """
    if CONDITION not in predictions or by == CONDITION:
        return pd.Series(False, predictions.index)
    names = predictions[CONDITION].fillna("")
    has_clean = predictions["task"].isin(predictions["task"][names == CLEAN].unique())
    return has_clean & ~names.isin([CLEAN, ""])


def clean_rows(predictions: pd.DataFrame, by: str | None = None) -> pd.DataFrame:
    """Leave out the rows of other conditions, which must never be pooled with the clean ones."""
    if not (changed := changed_rows(predictions, by)).any():
        return predictions
    notice("Only the clean predictions are used here. `emgbench score` takes every condition.")
    return predictions[~changed]


def no_predictions() -> pd.DataFrame:
    return pd.DataFrame(columns=list(PREDICTION_COLUMNS))


def apart_from_mimics(
    rows: pd.DataFrame, mimics: Sequence[str]
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Divide rows into those of a task's own classes, and those of its mimics."""
    is_mimic = rows["label"].isin(mimics)
    return rows[~is_mimic].copy(), rows[is_mimic].copy()


def in_order(table: pd.DataFrame, first: Iterable[str] = PREDICTION_COLUMNS) -> pd.DataFrame:
    return table[list(dict.fromkeys([*first, *table.columns]))]
