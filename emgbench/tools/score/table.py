"""Reads another tool's table of predictions, and refuses one that would flatter a model."""

import re
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np
import pandas as pd

from emgbench.boards.prediction_files import published_lines
from emgbench.core.errors import InputError, LeakError
from emgbench.core.notices import notice
from emgbench.core.predictions import CLEAN, CONDITION
from emgbench.core.text import counted
from emgbench.io import TextTable, read_table
from emgbench.io.tables.numbers import MISSING

MOST_CLASSES = 50
MOST_MODELS = 100
"""On one task; every pair of them is tested."""
MOST_ENTRIES = 20_000
"""Pairs of a task and a model."""

_ALIASES = {
    alias: name
    for name, aliases in {
        "subject": "subject_id patient patient_id participant participant_id",
        "label": "y_true truth true_label diagnosis class",
        "predicted": "y_pred prediction pred predicted_label predicted_class",
        "score": "y_score y_prob probability prob proba",
        "recording": "recording_id",
    }.items()
    for alias in aliases.split()
}
_WHOLE_NUMBER = re.compile(r"([+-]?\d+)[.,]0+")


def read_predictions(path: Path, *, exact: bool = False) -> tuple[pd.DataFrame, TextTable]:
    """The key columns, filled in where absent, indexed by the file's row numbers.

    `exact` is for a run's own file, where names that differ only in case are different names,
    and whose published rows may be in a file beside it.
    """
    table = read_table(path, ("subject", "label"), _ALIASES, published_lines(path) if exact else "")
    cells = table.cells
    if cells.empty:
        raise InputError(f"{path}: there are no rows below the header.")

    def text(column: str, default: str = "") -> pd.Series:
        if column not in cells:
            return pd.Series(default, index=cells.index, dtype=object)
        return cells[column] if exact else table.labels(column)

    rows = pd.DataFrame({"task": text("task", "predictions"), "model": text("model", "model")})
    rows["level"] = _mapped(text("level"), lambda level: level.lower() or "recording")
    for column in ("repeat", "fold"):
        rows[column] = _mapped(text(column, "0"), _without_decimals)
    rows["subject"], rows["recording"] = text("subject"), cells.get("recording", "")
    if merged := cells["subject"].nunique() - rows["subject"].nunique():
        notice(f"{path}: {counted(merged, 'subject name')} matched another but for case or spaces.")
    rows["label"], rows["predicted"] = text("label"), text("predicted")
    if CONDITION in cells:
        rows[CONDITION] = _mapped(text(CONDITION), lambda n: CLEAN if n.lower() == CLEAN else n)
    if not exact:
        _spell_classes_alike(rows)
    _check_cells(path, rows)
    return _without_training_rows(table, rows), table


def check_subjects(path: Path, rows: pd.DataFrame, *, paired: bool) -> None:
    """Refuse a task in which a subject has two labels, or lies in two folds of a repeat."""
    if not paired:
        advice = (
            "If the label changes within a person, keep the names and pass --paired. Only if "
            "these are different people, give them different names"
        )
        _refuse_clashes(path, rows, ["subject"], "label", "has two labels", advice, InputError)
    advice = "Its recordings were on both sides of a split, so split by subject"
    keys = ["model", "repeat", "subject"]
    _refuse_clashes(path, rows, keys, "fold", "is in two folds of one repeat", advice, LeakError)


def refuse_rows(path: Path, rows: Iterable[int], problem: str) -> None:
    """Raises if there are any such rows."""
    numbers = list(rows)
    if numbers:
        shown = ", ".join(map(str, numbers[:8]))
        more = f" and {len(numbers) - 8:,} more" if len(numbers) > 8 else ""
        raise InputError(f"{path}: row{'s' * (len(numbers) > 1)} {shown}{more}: {problem}.")


def _check_cells(path: Path, rows: pd.DataFrame) -> None:
    for column in ("subject", "label", "task", "model"):
        problem = f"there is no {column}. Fill it in, or remove the row"
        refuse_rows(path, rows.index[rows[column] == ""], problem)
    unknown = ~rows["level"].isin(["subject", "recording"])
    refuse_rows(path, rows.index[unknown], "the level must be `subject` or `recording`")
    entries = rows[["task", "model"]].drop_duplicates()
    if len(entries) > MOST_ENTRIES or entries["task"].value_counts().max() > MOST_MODELS:
        raise InputError(
            f"{path}: the limit is {MOST_MODELS} models on a task, and {MOST_ENTRIES:,} pairs of "
            "task and model. Check those two columns, or split the file."
        )
    if (classes := rows.groupby("task")["label"].nunique().max()) > MOST_CLASSES:
        raise InputError(
            f"{path}: {classes:,} different labels are more than the limit of {MOST_CLASSES}. "
            "The column `label` is for the true class."
        )


def _spell_classes_alike(rows: pd.DataFrame) -> None:
    """Spell each class in one way: `Healthy` is `healthy`, `1.0` is `1`, and R's `NA` is none."""
    spelling: dict[str, str] = {}

    def spelled(text: str) -> str:
        plain = _without_decimals(text)
        key = " ".join(plain.casefold().split())
        return "" if key in MISSING - {"none", "-"} else spelling.setdefault(key, plain)

    for column in ("label", "predicted"):
        rows[column] = _mapped(rows[column], spelled)


def _without_training_rows(table: TextTable, rows: pd.DataFrame) -> pd.DataFrame:
    for column in (name for name in ("role", "split", "set") if name in table.cells):
        training = _mapped(table.cells[column], str.lower).isin(["train", "training"])
        if training.all():
            raise InputError(f"{table.path}: every row's {column} says that it trained the model.")
        if training.any():
            keys = ["task", "model", "repeat", "fold", "subject"]
            roles = rows.assign(role=np.where(training, "train", "test"))
            problem, advice = "both trains and tests one model", "Split by subject"
            _refuse_clashes(table.path, roles, keys, "role", problem, advice, LeakError)
            notice(f"{table.path}: {counted(training.sum(), 'training row')} left out.")
            return rows[~training]
    return rows


def _refuse_clashes(
    path: Path,
    rows: pd.DataFrame,
    keys: list[str],
    column: str,
    problem: str,
    advice: str,
    error: type[InputError],
) -> None:
    distinct = rows[[*keys, column]].drop_duplicates()
    later = distinct[distinct.duplicated(keys)]
    if len(later):
        both = distinct[(distinct[keys] == later[keys].iloc[0]).all(axis=1)][column].iloc[:2]
        places = " and ".join(f"{value!r} in row {row}" for row, value in both.items())
        others = later["subject"].nunique() - 1
        also = f", as for {counted(others, 'other subject')}" if others else ""
        subject = later["subject"].iloc[0]
        raise error(f"{path}: subject {subject!r} {problem} ({places}){also}. {advice}.")


def _without_decimals(text: str) -> str:
    return match[1] if (match := _WHOLE_NUMBER.fullmatch(text)) else text


def _mapped(column: pd.Series, function: Callable[[str], str]) -> pd.Series:
    codes, texts = pd.factorize(column.to_numpy())
    values = np.array([function(text) for text in texts], dtype=object)
    return pd.Series(values[codes], index=column.index, dtype=object)
