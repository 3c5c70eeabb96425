"""A leaderboard for each value of a column, such as muscle, sex, site or age band."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from emgbench.core.errors import InputError, unknown_name
from emgbench.core.task_info import TaskInfo
from emgbench.stats import board
from emgbench.stats.answers import RECORDING, SUBJECT, Answers

COLUMNS = ["by", "group", *board.COLUMNS]
MOST_GROUPS = 50
UNKNOWN = "(not given)"

_MOST_NUMBERS_AS_THEY_ARE = 8
_MOST_BANDS = 6


def breakdown(
    predictions: pd.DataFrame, tasks: Mapping[str, TaskInfo], by: str | None
) -> pd.DataFrame:
    """Compute the leaderboard for each value of `by`, and of the column that the folds leave out.

    Subject rows are broken down only if no subject's recordings fall in different groups.

    A class with no value at all, such as the controls under `injector`, joins every group.
    A task with no value at all is left out.
    """
    rows = []
    for task, own in predictions.groupby("task", sort=False, observed=True):
        left_out = tasks[task].left_out
        if is_shown := left_out in own and own[left_out].nunique() <= MOST_GROUPS:
            # One model scored all of such a group, and none of its subjects trained that model.
            fixed = {task: replace(tasks[task], cross_validated=False, left_out="")}
            rows += _of_task(own, fixed, left_out, bands=False)
        if by is not None and not (is_shown and by == left_out):
            rows += _of_task(own, tasks, by)
    return pd.DataFrame(rows, columns=COLUMNS)


def _of_task(
    predictions: pd.DataFrame, tasks: Mapping[str, TaskInfo], by: str, *, bands: bool = True
) -> list[tuple]:
    if by not in predictions:
        raise unknown_name("column for --by", by, map(str, predictions.columns))
    groups = groups_of(predictions[by], by, bands=bands)
    if (groups == UNKNOWN).all():
        return []
    entries = board.entries_of(predictions.assign(_group=groups), tasks)
    rows = [
        (by, group, task, model, *row)
        for (task, model), by_level in entries.items()
        for group, *row in _of_model(by_level)
    ]
    order = {name: place for place, name in enumerate(groups.categories)}
    return sorted(rows, key=lambda row: order[row[1]])


def groups_of(column: pd.Series, name: str, *, bands: bool = True) -> pd.Categorical:
    """A column's values as names of groups; numbers with many values fall into round bands."""
    codes, values = pd.factorize(column.replace("", np.nan))
    numbers = pd.to_numeric(pd.Series(values, dtype=object), errors="coerce").to_numpy(float)
    names = [str(value) for value in values]
    order = np.argsort(names)
    if len(values) and np.isfinite(numbers).all():
        order = np.argsort(numbers)
        if bands and len(values) > _MOST_NUMBERS_AS_THEY_ARE:
            names = _bands(numbers)
        elif column.dtype.kind == "f":
            names = [f"{number:.12g}" for number in numbers]
    categories = list(dict.fromkeys([*(names[place] for place in order), UNKNOWN]))
    if len(categories) - 1 > MOST_GROUPS:
        raise InputError(
            f"The column {name!r} has {len(categories) - 1:,} values, and --by takes at most "
            f"{MOST_GROUPS}. Add a column that puts them into fewer groups."
        )
    return pd.Categorical(np.array([*names, UNKNOWN], dtype=object)[codes], categories)


def _bands(numbers: np.ndarray) -> list[str]:
    least = np.ptp(numbers) / (_MOST_BANDS - 1) or 1.0
    unit = 10.0 ** np.floor(np.log10(least))
    width = next(step * unit for step in (1, 2, 5, 10) if step * unit >= least)
    starts = np.floor(numbers / width + 1e-9) * width + 0.0
    return [f"{start:.12g} to <{start + width:.12g}" for start in starts]


def _of_model(by_level: dict[str, Answers]) -> Iterator[tuple]:
    for level, answers in by_level.items():
        groups = answers.rows["_group"]
        if level == SUBJECT and RECORDING in by_level:
            keys = ["subject", "label"]
            known = by_level[RECORDING].rows[[*keys, "_group"]].drop_duplicates()
            if known.duplicated(keys).any():
                continue
            groups = answers.rows[keys].merge(known, how="left")["_group"].fillna(UNKNOWN)
        truth, named = answers.scored.truth, (groups != UNKNOWN).to_numpy()
        shared = ~np.isin(truth, truth[named]) & named.any()
        for group in groups[~shared].unique():
            own = answers.where((groups == group).to_numpy() | shared)
            for row in board.metric_rows(own) if len(own.rows) else ():
                yield group, level, *row
