"""How well the label follows from each thing that is not disease."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from emgbench.auditing.candidates import ShortcutCandidate, candidates, measured
from emgbench.auditing.profile import Profile
from emgbench.cohort import Dataset
from emgbench.core.task_info import healthy_label
from emgbench.models.pipelines.shortcuts import SHORTCUTS
from emgbench.stats.corrections import ALPHA
from emgbench.stats.design import training_ceiling
from emgbench.stats.intervals import Interval
from emgbench.stats.plain import auc
from emgbench.stats.roc import score_interval

FOUND, NOT_FOUND, FOLLOWS_EMG = "found", "not found", "follows the EMG"

_LEAST_SUBJECTS = 3
_FOLDS = 5
_MOST_TILT_DB = 2.0  # noise is flat; a spectrum that still falls is the EMG's own
_SEEN_BY_THE_MODEL = ("mains_hum", "low_frequency")

Learner = Callable[[np.ndarray, np.ndarray, np.ndarray], np.ndarray]
"""From the training rows and whether each is in the class, to the scores of other rows."""


@dataclass(frozen=True)
class Shortcut:
    """One thing as a classifier of the subjects labelled `label` against the rest.

    An AUC over 0.5 means higher values under that label. The interval holds for all of the audit's
    shortcuts at once. The typical values are medians, or means where those tie.
    """

    name: str
    title: str
    label: str
    auc: float
    low: float
    high: float
    verdict: str
    typical: float | None
    typical_of_rest: float | None
    unit: str
    n_subjects: int


def find_shortcuts(
    dataset: Dataset, profiles: Sequence[Profile], *, at_once: bool = True
) -> list[Shortcut]:
    """Test how well each candidate separates each class from the rest.

    Candidates that never vary, and classes of under three subjects, are not tested. The
    intervals hold for all candidates `at_once`, or else for each alone.
    """
    means = measured(dataset, profiles)
    labels = list(dataset.classes)
    if len(labels) == 2:
        labels = [label for label in labels if label != healthy_label(dataset.classes)][-1:]
    tests = [
        (candidate, label)
        for candidate in candidates(dataset, profiles)
        for label in labels
        if candidate.certain or _testable(candidate.values, label)
    ]
    level = ALPHA / max(at_once * len(tests), 1)
    areas = {
        (c.name, label): separation(c.values, label, level, _LEARNERS.get(c.name, _commoner))
        for c, label in tests
    }
    by_key = {(candidate.name, label): candidate for candidate, label in tests}

    def emg_direction(measure: str, label: str) -> int:
        return _direction(separation(means[measure], label, ALPHA))

    def verdict(candidate: ShortcutCandidate, label: str) -> str:
        direction = _direction(areas[candidate.name, label])
        if candidate.certain:
            return FOUND
        if direction == 0 or (direction < 0 and candidate.values.ndim == 2):
            return NOT_FOUND
        # Disease changes the EMG's size and spectrum, and so every share of the power and tail.
        if candidate.name == SHORTCUTS:
            parts = [by_key[name, label] for name in _SEEN_BY_THE_MODEL if (name, label) in by_key]
            alike = not any(emg_direction(each, label) for each in ("emg_size", "emg_centre"))
            return FOUND if alike or any(verdict(c, label) == FOUND for c in parts) else FOLLOWS_EMG
        if candidate.share_of is not None:
            size = by_key.get((candidate.share_of, label))
            agrees = size and _direction(areas[size.name, label]) == direction
            return FOUND if size and agrees and not _is_a_notch(size) else FOLLOWS_EMG
        if _is_a_notch(candidate):
            return FOLLOWS_EMG
        if candidate.tilt is not None:
            higher = _is(candidate.tilt, label) == (direction > 0)
            if candidate.tilt[higher].median() > _MOST_TILT_DB:
                return FOLLOWS_EMG
        if candidate.relative is not None:
            with_emg = emg_direction("emg_size", label) == direction
            if with_emg and _direction(separation(candidate.relative, label, level)) != direction:
                return FOLLOWS_EMG
        return FOUND

    return [
        Shortcut(
            candidate.name,
            candidate.title,
            label,
            *_three(areas[candidate.name, label]),
            verdict(candidate, label),
            *_typical(candidate.values.dropna(), label),
            candidate.unit,
            len(candidate.values.dropna()),
        )
        for candidate, label in tests
    ]


def _is_a_notch(candidate: ShortcutCandidate) -> bool:
    """Tell whether a candidate is hum that a notch filter has taken out in every class.

    The measured hum is then negative, and the gap is as deep as the EMG is large.
    """
    if candidate.name != "mains_hum":
        return False
    return bool((candidate.values.groupby("label").quantile(0.75) < 0).all())


def _commoner(shares: np.ndarray, inside: np.ndarray, others: np.ndarray) -> np.ndarray:
    """Scores a column of names by how much commoner each is in the class."""
    return others @ (shares[inside].mean(axis=0) - shares[~inside].mean(axis=0))


def _regression(shares: np.ndarray, inside: np.ndarray, others: np.ndarray) -> np.ndarray:
    from emgbench.models.pipelines.shortcuts import shortcut_regression

    return np.asarray(shortcut_regression().fit(shares, inside).decision_function(others))


_LEARNERS: dict[str, Learner] = {SHORTCUTS: _regression}


def separation(
    values: pd.Series | pd.DataFrame, label: str, level: float, learner: Learner = _commoner
) -> Interval:
    """Compute the AUC of `values` for the class `label` against the rest.

    Its interval leaves out 0.5 when Mann and Whitney's test rejects.
    """
    values = values.dropna()
    inside = _is(values, label)
    limit = special.ndtri(1 - level / 2) ** 2
    # Rounded, or a mean over more recordings would differ from an equal one in its last bit.
    score = values.to_numpy(dtype=np.float32).astype(float)
    if score.ndim == 2:
        score, limit = _learned(score, inside, learner), limit * (1 + training_ceiling(_FOLDS))
    return score_interval(auc(inside, score), inside.sum(), (~inside).sum(), limit)


def _learned(shares: np.ndarray, inside: np.ndarray, learner: Learner) -> np.ndarray:
    """Score each subject by what `learner` has learned from the subjects of other folds."""
    fold = np.empty(len(shares), dtype=int)
    fold[np.lexsort((shares.argmax(axis=1), inside))] = np.arange(len(shares)) % _FOLDS
    score = np.empty(len(shares))
    for test in (fold == number for number in np.unique(fold)):
        score[test] = learner(shares[~test], inside[~test], shares[test])
    return score


def _testable(values: pd.Series | pd.DataFrame, label: str) -> bool:
    values = values.dropna()
    inside = _is(values, label)
    enough = min(inside.sum(), (~inside).sum()) >= _LEAST_SUBJECTS
    return bool(enough and np.ptp(values.to_numpy(dtype=np.float32), axis=0).any())


def _is(values: pd.Series | pd.DataFrame, label: str) -> np.ndarray:
    return np.asarray(values.index.get_level_values("label") == label)


def _direction(area: Interval) -> int:
    return int(area.low > 0.5) - int(area.high < 0.5)


def _three(area: Interval) -> tuple[float, float, float]:
    return float(area.value), float(area.low), float(area.high)


def _typical(values: pd.Series | pd.DataFrame, label: str) -> tuple[float | None, float | None]:
    if values.ndim == 2:
        return None, None
    inside, rest = values[_is(values, label)], values[~_is(values, label)]
    if inside.median() == rest.median() or values.nunique() == 2:
        return float(inside.mean()), float(rest.mean())
    return float(inside.median()), float(rest.median())
