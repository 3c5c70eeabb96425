"""From the rows of predictions.csv to the arrays that metrics work on."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from emgbench.core.errors import InputError
from emgbench.core.predictions import RECORDING, SUBJECT, score_columns
from emgbench.core.task_info import TaskInfo
from emgbench.stats.design import SubjectDesign
from emgbench.stats.scored import Scored
from emgbench.stats.sites import balanced, in_full_sites, site_column

ONE_RECORDING = "one-recording"

# Classes differ in recordings per subject where one's mean is this many times another's.
_UNEVEN_RATIO = 1.05
_USUAL_FOLDS = 5
_NAMES = ("level", "subject", "recording", "label", "predicted")


@dataclass(frozen=True, eq=False)
class Answers:
    """One model's rows on one task at one level.

    `within` is the column of sites, if people are compared only within one. The rows are then those
    of the sites that hold every class, and there may be none.
    """

    rows: pd.DataFrame
    info: TaskInfo
    folds: float
    reshuffled: bool
    one_recording: bool = False
    within: str = ""

    @classmethod
    def of(cls, rows: pd.DataFrame, info: TaskInfo) -> "Answers":
        """Build the answers, with the rows in a fixed order so that two models' rows correspond."""
        keys = [column for column in ("subject", "label", "repeat", "recording") if column in rows]
        rows = rows.sort_values(keys, kind="stable")
        folds, reshuffled = _folding(rows) if info.cross_validated else (0, False)
        if folds and info.left_out:  # two sites' errors, however alike, at most double the variance
            folds = max(folds, _USUAL_FOLDS)
        return cls(rows, info, folds, reshuffled, within=site_column(rows, info))._of_full_sites()

    def where(self, chosen: np.ndarray) -> "Answers":
        """Keep only the chosen rows, and of those only the sites that still hold every class.

        What is recorded of how the models were trained stays as it was.
        """
        return replace(self, rows=self.rows[chosen])._of_full_sites()

    def _of_full_sites(self) -> "Answers":
        if not self.within:
            return self
        return replace(self, rows=self.rows[in_full_sites(self.rows, self.within)])

    @cached_property
    def classes(self) -> tuple[str, ...]:
        """The task's classes, in the order of their numbers."""
        return self.info.ordered

    @cached_property
    def missing_classes(self) -> list[str]:
        counts = np.bincount(self.scored.truth, minlength=len(self.classes))
        return [label for label, count in zip(self.classes, counts, strict=True) if not count]

    @cached_property
    def scored(self) -> Scored:
        rows = self.rows
        subject = _codes(rows, "subject")
        repeat = _codes(rows, "repeat")
        truth = self._class_numbers("label", *_labels(rows, "label"))
        weight = np.ones(len(rows))
        if self.one_recording:
            key = (subject * (repeat.max() + 1) + repeat) * len(self.classes) + truth
            _, group, size = np.unique(key, return_inverse=True, return_counts=True)
            weight /= size[group]
        site = _codes(rows, self.within) if self.within else None
        if site is not None:
            weight = balanced(weight, repeat * (site.max() + 1) + site, truth)
        return Scored(
            SubjectDesign(subject, repeat, weight, self.folds, self.reshuffled, site),
            truth,
            self._predicted(),
            self._scores(truth, repeat),
            len(self.classes),
            self.info.prevalence,
        )

    def has_uneven_recordings(self) -> bool:
        design, truth = self.scored.design, self.scored.truth
        means = [
            np.sum(truth == label) / np.count_nonzero(design.by_visit(truth == label))
            for label in np.unique(truth)
        ]
        return are_uneven(means)

    def _predicted(self) -> np.ndarray | None:
        if "predicted" not in self.rows:
            return None
        codes, labels = _labels(self.rows, "predicted")
        has_blanks = any(pd.isna(label) or label == "" for label in labels)
        return None if has_blanks else self._class_numbers("predicted", codes, labels)

    def _class_numbers(self, column: str, codes: np.ndarray, labels: list[Any]) -> np.ndarray:
        numbers = {label: number for number, label in enumerate(self.classes)}
        for label in labels:
            if str(label) not in numbers:
                raise InputError(
                    f"The column {column!r} holds {label!r}, which is not one of the task's "
                    f"classes ({', '.join(self.classes)})."
                )
        return np.array([numbers[str(label)] for label in labels])[codes]

    def _scores(self, truth: np.ndarray, repeat: np.ndarray) -> np.ndarray | None:
        binary = len(self.classes) == 2
        columns = score_columns(self.classes)
        if not set(columns) <= set(self.rows.columns):
            return None
        values = np.array([self.rows[column].to_numpy(dtype=float) for column in columns])
        classes_by_repeat = np.bincount(
            np.unique(repeat * len(self.classes) + truth) // len(self.classes)
        )
        # Scores are ranked within a repeat, so one repeat at least must hold every class.
        if np.isnan(values).any() or classes_by_repeat.max() < len(self.classes):
            return None
        return np.nan_to_num(values[0] if binary else values, posinf=8e307, neginf=-8e307)


def with_categories(predictions: pd.DataFrame) -> pd.DataFrame:
    """Sort and number the names once, so that each set of answers need not do it again."""
    return predictions.astype({name: "category" for name in _NAMES if name in predictions})


def are_uneven(recordings_a_subject: Collection[float]) -> bool:
    """Tell from each class's mean whether the classes differ in their number of recordings."""
    return bool(max(recordings_a_subject) > _UNEVEN_RATIO * min(recordings_a_subject))


def levels(rows: pd.DataFrame, info: TaskInfo) -> Iterator[tuple[str, Answers]]:
    """One model's answers at each level that its rows allow."""
    for level in (SUBJECT, RECORDING):
        chosen = rows[rows["level"] == level]
        if len(chosen) and len((answers := Answers.of(chosen, info)).rows):
            yield level, answers
            if level == RECORDING and answers.has_uneven_recordings():
                yield ONE_RECORDING, replace(answers, one_recording=True)


def ranking_level(info: TaskInfo, present: Collection[str]) -> str:
    """The level, of those that a task's models have, at which no class gains from pooling."""
    if info.paired and RECORDING in present:
        return RECORDING
    return next(level for level in (ONE_RECORDING, SUBJECT, RECORDING) if level in present)


def _labels(rows: pd.DataFrame, column: str) -> tuple[np.ndarray, list[Any]]:
    codes, labels = pd.factorize(rows[column].values, use_na_sentinel=False)
    return codes, np.asarray(labels, dtype=object).tolist()


def _codes(rows: pd.DataFrame, column: str) -> np.ndarray:
    if column not in rows:
        return np.zeros(len(rows), dtype=int)
    return pd.factorize(rows[column].values, sort=True, use_na_sentinel=False)[0]


def _folding(rows: pd.DataFrame) -> tuple[float, bool]:
    """The number of folds, and whether the repeats divide the subjects differently."""
    subject, repeat, fold = (_codes(rows, column) for column in ("subject", "repeat", "fold"))
    _, split = np.unique(repeat * (fold.max() + 1) + fold, return_inverse=True)
    subjects = int(subject.max()) + 1
    members = np.unique(split * subjects + subject)
    sizes = np.bincount(members // subjects)
    # Also right for repeated hold-out splits, which test a part of the subjects each.
    folds = subjects / sizes.mean()
    test_sets = {part.tobytes() for part in np.split(members % subjects, np.cumsum(sizes)[:-1])}
    return (max(folds, 2.0) if folds > 1.5 else 0.0), len(test_sets) > folds + 0.5
