"""A weighted soft vote that searches its members' settings, its weights and its threshold."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.model_selection import ParameterGrid

from emgbench.core.recording import Floats
from emgbench.models.estimators.classifier import Classifier
from emgbench.models.estimators.tuning import held_out_probabilities, tuning_folds
from emgbench.stats.plain import mean_auc

LOWEST_SPECIFICITY = 0.65


class OperatingPoint(NamedTuple):
    sensitivity: float
    specificity: float
    threshold: float


def screening_point(
    is_positive: np.ndarray, scores: Floats, lowest_specificity: float = LOWEST_SPECIFICITY
) -> OperatingPoint:
    """Find the point of highest sensitivity among those with a specificity above the floor.

    Of equal points, the one with the highest specificity is taken.

    A score from the threshold up is positive. It lies halfway between two neighbouring scores.
    """
    levels = np.unique(scores)
    cuts = np.append((levels[:-1] + levels[1:]) / 2, np.nextafter(levels[-1], np.inf))
    positives, negatives = np.sort(scores[is_positive]), np.sort(scores[~is_positive])
    sensitivity = 1 - np.searchsorted(positives, cuts) / len(positives)
    specificity = np.searchsorted(negatives, cuts) / len(negatives)
    points = map(OperatingPoint, sensitivity.tolist(), specificity.tolist(), cuts.tolist())
    return max(point for point in points if point.specificity > lowest_specificity)


class SoftVote(Classifier):
    """A weighted soft vote of classifiers.

    `members` are (classifier, grid of settings) pairs. A vote of one member is that classifier
    alone.

    Every choice is made on held-out subjects of the folds `cv`: each member's settings by the AUC,
    then the weights by the sensitivity at `screening_point`, whose threshold is `threshold_`.
    With more than two classes the weights are chosen by the mean recall, and there is no threshold.
    """

    _allows_nan = False

    def __init__(
        self,
        members: Sequence[tuple[Any, Mapping[str, Sequence[Any]]]],
        *,
        weights: Sequence[float] = (1, 2, 3),
        lowest_specificity: float = LOWEST_SPECIFICITY,
        cv: Any = 5,
        random_state: int | None = None,
    ) -> None:
        self.members = members
        self.weights = weights
        self.lowest_specificity = lowest_specificity
        self.cv = cv
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        if not 0 <= self.lowest_specificity < 1:
            raise ValueError("lowest_specificity is a fraction from 0 to below 1.")
        rows, codes = self._training_data(X, y)
        folds = tuning_folds(self.cv, rows, codes, groups)
        subjects = np.arange(len(codes)) if groups is None else np.asarray(groups)

        def per_subject(member: Any) -> pd.DataFrame:
            held_out = held_out_probabilities(member, rows, codes, folds)
            return pd.DataFrame(held_out).groupby([subjects, codes]).mean()

        self.members_, votes = [], []
        for member, grid in self.members:
            candidates = [self._candidate(member, settings) for settings in ParameterGrid(grid)]
            tables = [per_subject(candidate) for candidate in candidates]
            labels = tables[0].index.get_level_values(1).to_numpy()
            best = int(np.argmax([mean_auc(labels, table.to_numpy()) for table in tables]))
            self.members_.append(candidates[best].fit(rows, codes))
            votes.append(tables[best].to_numpy())
        self._choose_weights(np.array(votes), labels)
        self.sole_member_ = self.members_[0] if len(self.members_) == 1 else None
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        rows = self._test_data(X)
        return np.tensordot(self.weights_, [each.predict_proba(rows) for each in self.members_], 1)

    def predict(self, X: ArrayLike) -> np.ndarray:
        probabilities = self.predict_proba(X)
        if len(self.classes_) > 2:
            return self.classes_[probabilities.argmax(axis=1)]
        return self.classes_[(probabilities[:, 1] >= self.threshold_).astype(int)]

    def _candidate(self, member: Any, settings: dict[str, Any]) -> Any:
        seeded = (
            {"random_state": self.random_state} if "random_state" in member.get_params() else {}
        )
        return clone(member).set_params(**seeded, **settings)

    def _choose_weights(self, votes: Floats, labels: np.ndarray) -> None:
        def merit(weights: Floats) -> tuple[float, float]:
            mixed = np.tensordot(weights, votes, 1)
            if len(self.classes_) == 2:
                recall = screening_point(labels == 1, mixed[:, 1], self.lowest_specificity)[0]
            else:
                hits = np.bincount(labels, mixed.argmax(axis=1) == labels)
                recall = float(np.mean(hits / np.bincount(labels)))
            return recall, mean_auc(labels, mixed)

        grid = itertools.product(self.weights, repeat=len(votes))
        self.weights_ = max((np.array(each) / sum(each) for each in grid if any(each)), key=merit)
        if len(self.classes_) == 2:
            scores = np.tensordot(self.weights_, votes, 1)[:, 1]
            self.threshold_ = screening_point(
                labels == 1, scores, self.lowest_specificity
            ).threshold
