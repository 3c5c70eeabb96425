"""Which rows belong to which subject, repeat and fold: all that a variance depends on.

An estimate's *influence* holds, for each visit (one subject in one repeat), how far that visit's
rows move the estimate. Variances are sums of squares of influences, so rows never count as
independent observations.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from emgbench.stats.intervals import Values


@dataclass(frozen=True, eq=False)
class SubjectDesign:
    """The subject, repeat and weight of each row.

    Subjects and repeats are numbered from 0 without gaps.

    `folds` is the number of folds of a cross-validation, and 0 for fixed scores.
    `reshuffled` says that the repeats divided the subjects in different ways.
    `site` numbers each row's site, where scores are ranked only within one. Every site then holds
    every class, and the weights give all classes the same mix of sites.
    """

    subject: np.ndarray
    repeat: np.ndarray
    weight: np.ndarray
    folds: float = 0
    reshuffled: bool = False
    site: np.ndarray | None = None

    @cached_property
    def n_subjects(self) -> int:
        return int(self.subject.max()) + 1

    @cached_property
    def rows_by_repeat(self) -> list[np.ndarray]:
        return _rows_by(self.repeat)

    @cached_property
    def rows_ranked_together(self) -> list[np.ndarray]:
        """The rows of each repeat, or of each site in each repeat."""
        if self.site is None:
            return self.rows_by_repeat
        return _rows_by(self.repeat * (self.site.max() + 1) + self.site)

    def by_visit(self, values: np.ndarray) -> np.ndarray:
        """Sum values of shape (..., rows) over each visit, which is one subject in one repeat."""
        return self._visit_of_row.sums(values)

    def count_subjects(self, rows: np.ndarray) -> int:
        return int(np.count_nonzero(np.bincount(self.subject[rows])))

    def effective_subjects(self, rows: np.ndarray) -> float:
        """Kish's count: the subjects among `rows`, or fewer if some weigh more than others."""
        weights = np.bincount(self.subject[rows], self.weight[rows])
        return float(weights.sum() ** 2 / (weights**2).sum())

    def visit_sum(self, values: np.ndarray) -> Values:
        """The sum of squares or products of influences, on the scale of a single repeat."""
        return values @ self._visits_of_visitor

    def variance(self, influence: np.ndarray) -> Values:
        """Compute an estimate's variance from the sampling of test subjects.

        Repeats do not lower it.
        """
        return self.visit_sum(influence**2)

    def correlation(self, first: np.ndarray, second: np.ndarray) -> Values:
        """Compute the correlation of two estimates from their influences.

        It is 0 where one of them does not vary.
        """
        scale = np.sqrt(self.variance(first) * self.variance(second))
        return np.clip(self.visit_sum(first * second) / np.where(scale > 1e-20, scale, 1), -1, 1)

    def training_factor(self, influence: np.ndarray, prior: float, reach: float = 1.0) -> Values:
        """Compute how many times the variance grows because test subjects also trained the models.

        At most by Nadeau and Bengio's factor. Reshuffled repeats show how far the answers depend
        on the training set: a reshuffle exchanges about one training subject in `folds`, so that
        many times the variance between repeats is added, times `reach`. `prior` is a variance
        too small to matter, with which the factor falls to 1 as the errors vanish.
        """
        if self.folds < 2:
            return 1.0
        variance = self.variance(influence)
        added = training_ceiling(self.folds) * variance
        visits = self._visits_of_visitor.min()
        if self.reshuffled and visits > 1:
            stable = (self._visitor.sums(influence) ** 2).sum(axis=-1)
            unstable = np.maximum(variance - stable, 0) * visits / (visits - 1)
            added = np.minimum(added, reach * self.folds * unstable)
        return 1 + added / (variance + prior)

    @cached_property
    def _visits(self) -> tuple[np.ndarray, np.ndarray]:
        repeats = int(self.repeat.max()) + 1
        keys, visit_of_row = np.unique(self.subject * repeats + self.repeat, return_inverse=True)
        return keys // repeats, visit_of_row

    @cached_property
    def _visitor(self) -> "_Groups":
        return _Groups(self._visits[0])

    @cached_property
    def _visit_of_row(self) -> "_Groups":
        return _Groups(self._visits[1])

    @cached_property
    def _visits_of_visitor(self) -> np.ndarray:
        visitor = self._visits[0]
        return np.bincount(visitor)[visitor].astype(float)


def _rows_by(numbers: np.ndarray) -> list[np.ndarray]:
    order = np.argsort(numbers, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(numbers[order])) + 1)


def training_ceiling(folds: float) -> float:
    """The most variance that training adds, as a multiple of that from the test subjects."""
    # Past five folds Nadeau and Bengio's term is too small for models that are near chance.
    return max(folds / (folds - 1), 1.25)


@dataclass(frozen=True, eq=False)
class _Groups:
    """The number of the group to which each place of a last axis belongs."""

    numbers: np.ndarray

    def sums(self, values: np.ndarray) -> np.ndarray:
        if values.ndim == 1:
            return np.bincount(self.numbers, values)
        return np.asarray(self._members @ values.T).T

    @cached_property
    def _members(self) -> sparse.csr_array:
        size = len(self.numbers)
        return sparse.csr_array((np.ones(size), (self.numbers, np.arange(size))))
