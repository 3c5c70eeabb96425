"""One model's answers on one task at one level, as every metric receives them."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from emgbench.core.task_info import DEFAULT_PREVALENCE
from emgbench.stats.design import SubjectDesign
from emgbench.stats.diagnostic import TwoByTwo
from emgbench.stats.intervals import Interval, Values, square_and_add
from emgbench.stats.roc import Area, Curve, mean_area
from emgbench.stats.shares import Share, share


@dataclass(frozen=True, eq=False)
class Scored:
    """One model's answers, as a metric gets them.

    A simulation may put an axis of replicates just before the rows of `predicted` and `score`.

    Attributes
    ----------
    design : SubjectDesign
        Each row's subject, repeat and weight.
    truth, predicted : ndarray
        A class for each row, numbered from 0; of two, 1 is the positive one. Every class has a row
        in `truth`. What a model did not give is None.
    score : ndarray or None
        The positive class's score for each row or, with more classes, classes × rows.
    n_classes : int
        The number of classes.
    prevalence : float
        For the predictive values.
    """

    design: SubjectDesign
    truth: np.ndarray
    predicted: np.ndarray | None
    score: np.ndarray | None
    n_classes: int = 2
    prevalence: float = DEFAULT_PREVALENCE

    def mean(self, values: np.ndarray, rows: np.ndarray | None = None) -> Interval:
        """The mean of a value between 0 and 1 per row, with an interval over subjects."""
        return self.share(values, rows).interval

    def share(self, values: np.ndarray, rows: np.ndarray | None = None) -> Share:
        return share(self.design, values, np.ones(len(self.truth), bool) if rows is None else rows)

    @cached_property
    def against_rest(self) -> list["Scored"]:
        """Split more than two classes into the problems of telling each from the others."""
        return [
            Scored(
                self.design,
                (self.truth == label).astype(int),
                None if self.predicted is None else (self.predicted == label).astype(int),
                None if self.score is None else self.score[label],
                prevalence=self.prevalence,
            )
            for label in range(self.n_classes)
        ]

    @cached_property
    def curve(self) -> Curve:
        assert self.score is not None
        return Curve.of(self.design, self.truth == 1, self.score)

    @cached_property
    def curve_of_one_threshold(self) -> Curve:
        """The curve along a threshold that all sites share, as they do in the model's answers."""
        if self.design.site is None:
            return self.curve
        return replace(self, design=replace(self.design, site=None)).curve

    @cached_property
    def area(self) -> Area:
        if self.n_classes == 2:
            return self.curve.area
        return mean_area([part.area for part in self.against_rest])

    @cached_property
    def right(self) -> np.ndarray:
        return np.asarray(self.predicted == self.truth)

    @cached_property
    def accuracy(self) -> Share:
        return self.share(self.right)

    @cached_property
    def recalls(self) -> list[Share]:
        return [self.share(self.right, self.truth == label) for label in range(self.n_classes)]

    @cached_property
    def balanced_accuracy(self) -> Interval:
        return self.from_confusion(lambda table: (diagonal(table) / table.sum(-1)).mean(-1))

    @cached_property
    def two_by_two(self) -> TwoByTwo:
        specificity, sensitivity = self.recalls
        return TwoByTwo(
            sensitivity.interval,
            specificity.interval,
            self.design.count_subjects(self.truth == 1),
            self.design.count_subjects(self.truth == 0),
            self._recall_correlation[..., 0, 1],
        )

    def from_confusion(
        self, formula: Callable[[np.ndarray], Values], least: float = 0.0
    ) -> Interval:
        """Estimate a score of the confusion table that rises with each recall.

        The table's axes are (..., true, predicted).

        Each class's recall is moved to its bounds in turn, and the effects are squared and added.
        """
        value = formula(self._confusion)
        lower, upper = self._confusion_at_bounds
        below = square_and_add([value - formula(t) for t in lower], self._recall_correlation)
        above = square_and_add([formula(t) - value for t in upper], self._recall_correlation)
        return Interval(value, value - below, value + above).clipped(least, 1)

    @cached_property
    def _confusion(self) -> np.ndarray:
        classes = np.arange(self.n_classes)
        weights = self.design.weight[:, None] * (self.truth[:, None] == classes)
        return np.stack([(self.predicted == label) @ weights for label in classes], axis=-1)

    @cached_property
    def _confusion_at_bounds(self) -> tuple[list[np.ndarray], list[np.ndarray]]:
        def with_recall(label: int, recall: Values) -> np.ndarray:
            table = self._confusion.copy()
            row = table[..., label, :]
            size = row.sum(axis=-1, keepdims=True)
            # Errors go where they were seen to go, or evenly if there were none.
            errors = (row + 1e-9 * size) * (np.arange(self.n_classes) != label)
            row[...] = size * (1 - recall)[..., None] * errors / errors.sum(axis=-1, keepdims=True)
            row[..., label] = size[..., 0] * recall
            return table

        bounds = list(enumerate(recall.interval for recall in self.recalls))
        return (
            [with_recall(label, np.asarray(bound.low)) for label, bound in bounds],
            [with_recall(label, np.asarray(bound.high)) for label, bound in bounds],
        )

    @cached_property
    def _recall_correlation(self) -> np.ndarray:
        """The correlation matrix of the classes' recalls.

        Off the diagonal it is 0, unless subjects appear under several labels.
        """
        shape = (*np.shape(self.recalls[0].value), self.n_classes, self.n_classes)
        matrix = np.broadcast_to(np.eye(self.n_classes), shape).copy()
        for i, j in zip(*np.triu_indices(self.n_classes, 1), strict=True):
            matrix[..., i, j] = matrix[..., j, i] = self.design.correlation(
                self.recalls[i].influence, self.recalls[j].influence
            )
        return matrix


def diagonal(table: np.ndarray) -> np.ndarray:
    return np.diagonal(table, axis1=-2, axis2=-1)
