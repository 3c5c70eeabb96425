"""Which fold scores each mimic: a subject of a class that the task's models never train on."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from emgbench.core.errors import InputError
from emgbench.core.seeds import derive_rng
from emgbench.core.text import counted
from emgbench.models.estimators.tuning import deal_folds
from emgbench.tasks.protocols import column_left_out, columns_kept_apart
from emgbench.tasks.splits import Split, may_share_people

if TYPE_CHECKING:
    from emgbench.tasks.task import Task


def with_mimics(task: "Task", splits: Sequence[Split], seed: int) -> list[Split]:
    """Give the splits with their shares of the task's mimics. Each repeat scores a mimic once.

    The mimics are dealt at random. One who has a name, a split group or a left-out site in common
    with subjects of the task goes where those are tested, and never where they are trained on. If
    every split of a repeat trains on them, that repeat does not score the mimic.
    """
    if task.mimics is None:
        return list(splits)
    groups, labels = task.mimics.split_groups(), task.mimics.table["label"].to_numpy(dtype=str)
    ties, dealt = list(_ties(task, splits)), dict[Split, np.ndarray]()
    for repeat in {split.repeat for split in splits}:
        own = [split for split in splits if split.repeat == repeat]
        places = deal_folds(groups, labels, len(own), derive_rng(seed, "mimics", repeat))
        if ties:
            places = _moved(places, groups, own, ties, task.test_dataset is None)
        dealt |= {split: np.flatnonzero(places == place) for place, split in enumerate(own)}
    return [replace(split, mimics=dealt[split]) for split in splits]


def unscored_mimics(task: "Task", seed: int) -> list[str]:
    """Give a note if there are mimics whom no split may score."""
    if task.mimics is None:
        return []
    try:
        splits = with_mimics(task, task.splits(seed), seed)
    except InputError:  # the engine meets it too, and explains it
        return []
    subjects = task.mimics.table["subject"]
    scored = subjects.iloc[np.concatenate([split.mimics for split in splits])]
    if not (missed := subjects.nunique() - scored.nunique()):
        return []
    return [
        f"Not scored: {counted(missed, 'mimic')}, since every model may have trained on their "
        "name, their split group or their site."
    ]


def _ties(task: "Task", splits: Sequence[Split]) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """For each column that must not cross a split, number its values in the task and the mimics.

    A mimic without a value has -1, or -2 where that value could be any of the task's.
    """
    assert task.mimics is not None
    ours, theirs, info = task.dataset.table, task.mimics.table, task.info()
    names = ["subject", "split_group"] * may_share_people(task.dataset, task.mimics)
    for name in (name for name in names if name in ours and name in theirs):
        known, other = _numbered(ours[name], theirs[name])
        if (other >= 0).any():
            yield known, other
    if info.cross_validated and not info.dealt_at_random:
        left_out = column_left_out(task.protocol, task.dataset, splits)
        for name in filter(None, {left_out, *columns_kept_apart(task.dataset, splits)}):
            values = theirs[name] if name in theirs else pd.Series(None, theirs.index, object)
            known, other = _numbered(ours[name], values)
            is_unknown = (values.isna() | (values == "")).to_numpy() & (name == left_out)
            yield known, np.where(is_unknown, -2, other)


def _numbered(ours: pd.Series, theirs: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    codes, values = pd.factorize(ours.mask(ours == ""))
    return codes, values.get_indexer(theirs)


def _moved(
    places: np.ndarray,
    groups: np.ndarray,
    splits: Sequence[Split],
    ties: Sequence[tuple[np.ndarray, np.ndarray]],
    tests_own_rows: bool,
) -> np.ndarray:
    """Move each group to the split that suits it best, or to -1 if none may score it."""
    barred, tested = (np.zeros((groups.max() + 1, len(splits)), bool) for _ in range(2))
    for place, split in enumerate(splits):
        for ours, theirs in ties:
            is_trained_on = (theirs >= 0) & np.isin(theirs, ours[split.train])
            barred[groups[is_trained_on | (theirs == -2)], place] = True
            if tests_own_rows:
                tested[groups[(theirs >= 0) & np.isin(theirs, ours[split.test])], place] = True
    is_dealt = places[:, None] == np.arange(len(splits))
    merit = np.where(barred[groups], -1, 2 * tested[groups] + is_dealt)
    return np.where(merit.max(axis=1) < 0, -1, merit.argmax(axis=1))
