"""A dataset's maximal voluntary contractions (MVC), which are a reference and never the task."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from emgbench.cohort import Dataset
from emgbench.core.cache.fingerprint import fingerprint
from emgbench.core.errors import InputError
from emgbench.core.recording import Recording
from emgbench.core.sources import Source
from emgbench.core.text import counted
from emgbench.dsp.maximal import at_maximum
from emgbench.models.mvc import MVC_EFFORT, SAME_PLACE, effort_of

_IS_REFERENCE = "is_mvc_reference"
_MOST_NAMED = 5


def maximal(dataset: Dataset) -> np.ndarray:
    """Mark the recordings whose `effort` is the maximal one."""
    if "effort" not in dataset.table:
        return np.zeros(len(dataset), bool)
    efforts = dataset.table["effort"].tolist()
    return np.array([effort_of({"effort": each}) == MVC_EFFORT for each in efforts], bool)


def mvc_trials(dataset: Dataset) -> np.ndarray:
    """Mark the recordings that serve only as a reference. If all are maximal, they are the task."""
    marked = maximal(dataset)
    return marked & ~marked.all()


def without_mvc(dataset: Dataset) -> Dataset:
    """Give the recordings of the task alone."""
    return dataset.take(~trials) if (trials := mvc_trials(dataset)).any() else dataset


def with_references(dataset: Dataset) -> Dataset:
    """Put one reference in place of the maximal trials of each subject, muscle and side.

    It is made before the dataset's changes, which apply to it as to any recording.
    """
    table, trials = dataset.table, mvc_trials(dataset)
    if not trials.any() or _IS_REFERENCE in table:
        return dataset
    units = list(zip(table["subject"], table["label"], strict=True))
    places = table.reindex(columns=list(SAME_PLACE)).astype(object).fillna("").to_numpy().tolist()
    groups: dict[tuple[Any, ...], list[int]] = {}
    tasks: dict[tuple[Any, ...], list[int]] = {}
    # By name, so that a reference does not depend on the order of the rows.
    for row in table["recording"].argsort():
        unit, place = units[row], (*units[row], *places[row])
        for into, key in [(groups, place)] if trials[row] else [(tasks, place), (tasks, unit)]:
            into.setdefault(key, []).append(row)
    rows = np.flatnonzero(~trials).tolist()
    sources: list[Source] = [dataset.sources[row] for row in rows]
    for place, own in groups.items():
        if served := tasks.get(place) or tasks.get(place[:2]):
            rows.append(own[0])
            both = (tuple(dataset.sources[row] for row in each) for each in (own, served))
            sources.append(Reference(*both))
    marked = table.assign(**{_IS_REFERENCE: trials})
    return dataset.replace(table=marked.iloc[rows], sources=sources)


def scorable(dataset: Dataset) -> Dataset:
    """Leave out the subjects who have nothing but maximal trials, and name them in a note."""
    table, trials = dataset.table, mvc_trials(dataset)
    if not trials.any():
        return dataset
    if lost := sorted(set(table["label"]) - set(table["label"][~trials])):
        raise InputError(
            f"{dataset.name}: every recording labelled {lost[0]!r} is maximal, and others are not. "
            "Maximal trials serve only as a reference. Compare the classes at the same effort."
        )
    kept = table["subject"].isin(table["subject"][~trials])
    if kept.all():
        return dataset
    return dataset.take(kept.to_numpy()).replace(notes=[*dataset.notes, left_out(dataset)])


def left_out(dataset: Dataset) -> str:
    """Name the subjects who have nothing but maximal trials, or give "" if there is none."""
    subjects = dataset.table["subject"]
    names = sorted(set(subjects) - set(subjects[~mvc_trials(dataset)]))
    listed = ", ".join(names[:_MOST_NAMED]) + ", …" * (len(names) > _MOST_NAMED)
    who = f"{counted(len(names), 'subject')} ({listed})"
    return f"Left out, with nothing but maximal trials: {who}." if names else ""


def mvc_notes(dataset: Dataset) -> list[str]:
    """Say that the maximal trials are no part of the task, if the dataset has any."""
    note = "The maximal trials serve only as a reference: no model learns from them or scores them."
    return [note] if mvc_trials(dataset).any() else []


@dataclass(frozen=True)
class Reference:
    """The source of a recording with each channel at its maximum in the `trials`."""

    trials: tuple[Source, ...]
    tasks: tuple[Source, ...]

    def load(self) -> Recording:
        return at_maximum(*([each.load() for each in own] for own in (self.trials, self.tasks)))

    def __fingerprint__(self) -> Any:
        return [list(map(fingerprint, own)) for own in (self.trials, self.tasks)], at_maximum
