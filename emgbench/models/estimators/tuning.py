"""Judging a candidate on training subjects that it was not fitted on, and dealing such folds."""

from collections.abc import Iterator
from functools import reduce
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from sklearn.base import clone, is_classifier
from sklearn.model_selection import BaseCrossValidator, check_cv

from emgbench.core.errors import ModelError, NotApplicableError
from emgbench.core.recording import Floats
from emgbench.core.seeds import derive_rng


def deal_folds(
    groups: ArrayLike, labels: ArrayLike, n_folds: int, rng: np.random.Generator
) -> np.ndarray:
    """Give each row a fold number. A group stays whole, and each class's groups spread evenly."""
    group_of_row = np.unique(np.asarray(groups), return_inverse=True)[1]
    label_of_row = np.unique(np.asarray(labels), return_inverse=True)[1]
    has_label = np.zeros((group_of_row.max() + 1, label_of_row.max() + 1), dtype=bool)
    has_label[group_of_row, label_of_row] = True
    stratum = np.unique(has_label, axis=0, return_inverse=True)[1].ravel()
    shuffled = rng.permutation(len(stratum))
    dealt = shuffled[np.argsort(stratum[shuffled], kind="stable")]
    fold_of_group = np.empty(len(dealt), dtype=int)
    fold_of_group[dealt] = np.arange(len(dealt)) % n_folds
    return fold_of_group[group_of_row]


class KnownRows:
    """The subjects of the training rows, and of each part of them that a split has handed out.

    Inside a search, a scaler has stripped the rows of their index, and scikit-learn passes no
    groups on to an estimator from a grid. But the labels arrive in their order, which in shuffled
    rows tells which part this is. Copies of an estimator share one such record.
    """

    def __init__(self, labels: ArrayLike, subjects: ArrayLike) -> None:
        self._parts: dict[int, dict[bytes, tuple[np.ndarray, np.ndarray]]] = {}
        self.add(labels, subjects)

    def add(self, labels: ArrayLike, subjects: ArrayLike) -> None:
        part = _codes(labels), _codes(subjects)
        self._parts.setdefault(len(part[0]), {})[np.array(part).tobytes()] = part

    def subjects(self, labels: ArrayLike) -> np.ndarray | None:
        """Find the subjects of the part that has these labels, or return None if no part has.

        The labels may have been renamed, or merged to one class against the rest.
        """
        given = _codes(labels)
        matches = [
            subjects
            for known, subjects in list(self._parts.get(len(given), {}).values())
            if len(np.unique(known * len(given) + given)) == known.max() + 1
        ]
        return reduce(_joined, matches) if matches else None

    def __deepcopy__(self, memo: Any) -> Self:
        return self


def _codes(values: ArrayLike) -> np.ndarray:
    return np.unique(np.asarray(values).ravel(), return_inverse=True)[1]


def _joined(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """Merge two groupings of the same rows into one that parts no subject of either.

    It is needed where two parts have the same labels.
    """
    shared = coo_array((np.ones(len(first)), (first, second))).tocsr()
    return np.asarray(connected_components(shared @ shared.T)[1][first])


class SubjectFolds(BaseCrossValidator):
    """Stratified folds of subjects, as a scikit-learn splitter.

    The subjects are `groups`; or else the index of X, if it is named "subject"; or else `subjects`,
    if it has a value for each row. Where a class has few subjects there are fewer folds.
    """

    def __init__(
        self, n_splits: int = 5, seed: int = 0, subjects: ArrayLike | KnownRows | None = None
    ) -> None:
        self.n_splits = n_splits
        self.seed = seed
        self.subjects = subjects

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        if X is None or y is None:
            return self.n_splits
        return self._most_folds(self._subjects_of(X, y, groups), np.asarray(y))

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[tuple[Any, Any]]:
        subjects = self._subjects_of(X, y, groups)
        labels = np.zeros(len(subjects)) if y is None else np.asarray(y)
        n_folds = self._most_folds(subjects, labels)
        folds = deal_folds(subjects, labels, n_folds, derive_rng(self.seed, "inner folds"))
        for fold in range(n_folds):
            if isinstance(self.subjects, KnownRows) and y is not None:
                self.subjects.add(labels[folds != fold], subjects[folds != fold])
            yield np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)

    def _most_folds(self, subjects: np.ndarray, labels: np.ndarray) -> int:
        fewest = min(len(np.unique(subjects[labels == label])) for label in np.unique(labels))
        if fewest < 2:
            raise NotApplicableError("Tuning needs at least two training subjects in each class.")
        return min(self.n_splits, fewest)

    def _subjects_of(self, X: Any, y: Any, groups: Any) -> np.ndarray:
        if groups is not None:
            return np.asarray(groups)
        if getattr(getattr(X, "index", None), "name", None) == "subject":
            return np.asarray(X.index)
        if isinstance(self.subjects, KnownRows):
            # Without labels, only the number of rows can tell.
            found = self.subjects.subjects(np.zeros(np.shape(X)[0]) if y is None else y)
            if found is not None:
                return found
        elif self.subjects is not None and np.shape(self.subjects)[0] == np.shape(X)[0]:
            return np.asarray(self.subjects)
        raise ModelError(
            "A cross-validation inside the model cannot tell which subject a row belongs to, since "
            "a step before it has resampled the rows. Put that step, such as SMOTE, inside the "
            "search or the calibration, and not before it."
        )

    def __repr__(self) -> str:
        return f"{type(self).__name__}(n_splits={self.n_splits})"


class SubjectHoldOut(SubjectFolds):
    """A splitter that gives only the first of the folds: one subject in `n_splits` is held out."""

    def get_n_splits(self, X: Any = None, y: Any = None, groups: Any = None) -> int:
        return 1

    def split(self, X: Any, y: Any = None, groups: Any = None) -> Iterator[tuple[Any, Any]]:
        yield next(super().split(X, y, groups))


Folds = list[tuple[np.ndarray, np.ndarray]]


def tuning_folds(cv: Any, X: Any, y: np.ndarray, groups: Any, estimator: Any = None) -> Folds:
    """List the (train, test) rows of the folds that judge a candidate.

    `cv` is a splitter or a number of folds. Given a number and `groups`, the folds are of subjects.
    """
    classifies = estimator is None or is_classifier(estimator)
    if groups is not None and isinstance(cv, int):
        strata = y if classifies else None
        return list(SubjectFolds(cv).split(X, strata, groups))
    return list(check_cv(cv, y, classifier=classifies).split(X, y, groups))


def held_out_probabilities(estimator: Any, X: np.ndarray, y: np.ndarray, folds: Folds) -> Floats:
    """Each row's class probabilities, from the fold that left it out."""
    probabilities = np.empty((len(y), len(np.unique(y))))
    for train, test in folds:
        probabilities[test] = clone(estimator).fit(X[train], y[train]).predict_proba(X[test])
    return probabilities
