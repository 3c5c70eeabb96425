"""A task's splits as a table, so that other tools can compete on the same ones."""

from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError
from emgbench.core.notices import notice
from emgbench.core.options import Execution, Work, with_flat_options
from emgbench.core.predictions import in_order
from emgbench.gate import gated
from emgbench.models.mvc_trials import mvc_trials
from emgbench.tasks.mimics import unscored_mimics, with_mimics
from emgbench.tasks.selection import Data, adjusted, chosen_protocol, load_task
from emgbench.tasks.splits import Split
from emgbench.tasks.task import TASKS, Task

_IS_MVC = "is_mvc_trial"


@with_flat_options
def task_folds(
    task: str | Task | None = None,
    *,
    data: Data | None = None,
    folds: Any = None,
    repeats: int | None = None,
    positive: str | None = None,
    mimics: bool = False,
    work: Work,
    **reading: Any,
) -> pd.DataFrame:
    """List the folds of a task, so that another tool can use the same ones.

    Parameters
    ----------
    task : str or Task, optional
        A task's name, or a task.
    data : str, Path or Dataset, optional
        In place of a task: a dataset whose classes are to be told apart.
    folds, repeats, positive, seed, jobs
        As for `run`.
    mimics : bool, default False
        Also list the task's mimics, marked in the column `mimic`. A fold's model scores its own,
        and no model trains on any.
    **reading
        `rate`, `unit`, `mains`, `context`, `controlled`, `steadied`, `contractions` and
        `classes`, as for `run`.

    Returns
    -------
    DataFrame
        A row for each recording and repeat, with the fold in which it is tested. A fold's model
        trains on the repeat's other folds. A fixed or hold-out training set is listed too, with
        a column `role`. With `folds="loso"`, the column `not_trained_on` names further subjects to
        keep out of that fold's training. Maximal trials that are only a reference are not listed.

    Examples
    --------
    >>> emgbench.task_folds("sim-needle/myopathy")["fold"].nunique()
    5
    """
    if isinstance(task, str) and data is None and task not in TASKS and Path(task).exists():
        task, data = None, task
    name, chosen = load_task(task, data, positive, work.seed, jobs=work.jobs, **reading)
    chosen = adjusted(chosen, protocol=chosen_protocol(folds, repeats))
    # Another tool reads the files, so only the split can be made fair here.
    chosen = gated(chosen, Execution(work.seed, work.jobs, as_recorded=True))
    if chosen.gate:
        notice(chosen.gate)
    splits, tested = chosen.splits(work.seed), _described(chosen.tested)
    if mimics and chosen.mimics is None:
        raise InputError(f"{name} has no mimics. With --classes, the other labels become those.")
    splits = with_mimics(chosen, splits, work.seed) if mimics else splits
    idle = [_idle(chosen, split) for split in splits]
    repeat_sizes = Counter(split.repeat for split in splits for _ in split.test)
    # Otherwise a fold trains on the repeat's other folds, and the table need not say so.
    lists_training = chosen.test_dataset is not None or min(repeat_sizes.values()) < len(tested)
    parts = []
    for split, not_trained_on in zip(splits, idle, strict=True):
        place = {"repeat": split.repeat, "fold": split.fold}
        if lists_training:
            parts.append(_described(chosen.dataset).iloc[split.train].assign(**place, role="train"))
            more = {"role": "test"}
        else:
            more = {"not_trained_on": not_trained_on} if any(idle) else {}
        parts.append(tested.iloc[split.test].assign(**place, **more))
        if chosen.mimics is not None and len(split.mimics):
            parts.append(_described(chosen.mimics).iloc[split.mimics].assign(**place, **more))
    if chosen.train_labels is not None:
        notice(f"{name} trains only on subjects labelled {' or '.join(chosen.train_labels)}.")
    if chosen.fold_step is not None:
        notice(f"{name} makes altered copies in each fold. Only their originals are listed.")
    table = pd.concat(parts, ignore_index=True).assign(task=name)
    if mimics:
        table["mimic"] = table["label"].isin(chosen.info().mimics)
        for note in unscored_mimics(chosen, work.seed):
            notice(note)
    is_task = ~table.pop(_IS_MVC)
    return in_order(table[is_task].reset_index(drop=True), ["task", "repeat", "fold"])


def _idle(task: Task, split: Split) -> str:
    """Name the subjects that a split neither trains on nor tests."""
    used = [*split.train, *(split.test if task.test_dataset is None else ())]
    return " | ".join(task.dataset.table["subject"].drop(index=used).unique())


def _described(dataset: Dataset) -> pd.DataFrame:
    """Give the columns that find a recording, and those that a model may know of it."""
    wanted = ["subject", "recording", "label", "path", *dataset.context_columns]
    table = dataset.table[[column for column in wanted if column in dataset.table]]
    flags = [
        flag for flag in ("simulated", "paired", "controlled", "steadied") if getattr(dataset, flag)
    ]
    return table.assign(**dict.fromkeys(flags, True), **{_IS_MVC: mvc_trials(dataset)})
