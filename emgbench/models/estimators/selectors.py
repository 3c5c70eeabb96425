"""The two feature eliminations of Coppotelli et al., as scikit-learn selectors."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, MetaEstimatorMixin, clone, is_classifier
from sklearn.feature_selection import SelectorMixin
from sklearn.metrics import check_scoring
from sklearn.utils import get_tags
from sklearn.utils.validation import check_is_fitted, validate_data

from emgbench.models.estimators.attribution import attribute, sample_rows
from emgbench.models.estimators.classifier import seeded
from emgbench.models.estimators.tuning import Folds, tuning_folds
from emgbench.stats.plain import mean_auc

Subset = tuple[int, ...]
Judge = Callable[[list[Subset]], Iterable[float]]

_RANKING_ROWS = 200


class EliminationStep(NamedTuple):
    subset: Subset
    score: float


def eliminate(n_features: int, judge: Judge, smallest: int = 1) -> list[EliminationStep]:
    """IFE's path: all features, then at each step the best subset with one fewer."""
    candidates = [tuple(range(n_features))]
    path = []
    while len(candidates[0]) >= smallest:
        scores = list(judge(candidates))
        best = int(np.argmax(np.nan_to_num(scores, nan=-np.inf)))
        kept = candidates[best]
        path.append(EliminationStep(kept, scores[best]))
        candidates = [kept[:i] + kept[i + 1 :] for i in range(len(kept))]
    return path


def truncate(ranking: Sequence[int], judge: Judge) -> list[EliminationStep]:
    """SHIFE's path: the first k features of a ranking, for k from all down to 1."""
    subsets = [tuple(sorted(ranking[:k])) for k in range(len(ranking), 0, -1)]
    return list(map(EliminationStep, subsets, judge(subsets)))


def best_step(path: Sequence[EliminationStep]) -> EliminationStep:
    """Return the step with the highest score. Of equal ones, it has the smallest subset."""
    return max(reversed(path), key=lambda step: np.nan_to_num(step.score, nan=-np.inf))


def shap_ranking(fitted: Any, X: Any, seed: int = 0) -> list[int]:
    """Column numbers by falling mean |SHAP| on the rows of X."""
    explained = attribute(fitted, sample_rows(X, _RANKING_ROWS, seed), X, seed)
    return np.argsort(-explained.importance, kind="stable").tolist()


class _Elimination(SelectorMixin, MetaEstimatorMixin, BaseEstimator):
    def __init__(
        self,
        estimator: Any,
        *,
        n_features: int | None = None,
        cv: Any = 5,
        scoring: Any = None,
        random_state: int | None = None,
    ) -> None:
        self.estimator = estimator
        self.n_features = n_features
        self.cv = cv
        self.scoring = scoring
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Choose the features.

        With `groups`, a subject's rows stay together in the folds that judge a subset.
        """
        finite = "allow-nan" if get_tags(self).input_tags.allow_nan else True
        rows, target = validate_data(self, X, y, ensure_all_finite=finite)
        folds = tuning_folds(self.cv, rows, target, groups, self.estimator)
        self.n_subsets_ = 0
        self.path_ = self._path(rows, target, partial(self._judge, rows, target, folds))
        size = self._size()
        chosen = best_step(self.path_) if size is None else self.path_[rows.shape[1] - size]
        self.support_ = np.isin(np.arange(rows.shape[1]), chosen.subset)
        return self

    def _path(self, rows: np.ndarray, target: np.ndarray, judge: Judge) -> list[EliminationStep]:
        raise NotImplementedError

    def _size(self) -> int | None:
        if self.n_features is None:
            return None
        if self.n_features == 0:
            raise ValueError("n_features is how many to keep or, below 0, to drop; not 0.")
        wanted = self.n_features + (self.n_features_in_ if self.n_features < 0 else 0)
        return int(np.clip(wanted, 1, self.n_features_in_))

    def _judge(
        self, rows: np.ndarray, target: np.ndarray, folds: Folds, subsets: list[Subset]
    ) -> Iterable[float]:
        self.n_subsets_ += len(subsets)
        by_auc = self.scoring is None and is_classifier(self.estimator)
        scorer = _auc_scorer if by_auc else check_scoring(self.estimator, self.scoring)
        template = seeded(self.estimator, self.random_state)
        for subset in subsets:
            X = rows[:, subset]
            scores = [
                scorer(clone(template).fit(X[train], target[train]), X[test], target[test])
                for train, test in folds
            ]
            defined = [score for score in scores if not np.isnan(score)]
            if not defined:
                raise ValueError("No fold can be scored, as none holds every class: use fewer.")
            yield float(np.mean(defined))

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return self.support_

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = get_tags(self.estimator).input_tags.allow_nan
        tags.target_tags.required = True
        return tags


class IFE(_Elimination):
    """Iterative feature elimination: drop the feature whose loss hurts least, again and again.

    It judges F(F+1)/2 subsets of F features by `scoring` (the AUC, or a regressor's own score)
    over the folds `cv`, and keeps the best. `n_features` fixes the size instead; -3 drops three.
    After `fit`, `path_` holds each size's subset and score, and `n_subsets_` counts those judged.
    """

    def _path(self, rows: np.ndarray, target: np.ndarray, judge: Judge) -> list[EliminationStep]:
        return eliminate(rows.shape[1], judge, self._size() or 1)


class SHIFE(_Elimination):
    """SHAP-guided elimination: rank once by mean |SHAP|, and keep the best number of features.

    It judges F subsets, and none if `n_features` fixes the size. Parameters and attributes are
    those of `IFE`; `ranking_` lists the columns, the most important first.
    """

    def _path(self, rows: np.ndarray, target: np.ndarray, judge: Judge) -> list[EliminationStep]:
        self.ranking_ = shap_ranking(
            seeded(self.estimator, self.random_state).fit(rows, target),
            rows,
            self.random_state or 0,
        )
        if self.n_features is not None:
            return truncate(self.ranking_, lambda subsets: [np.nan] * len(subsets))
        return truncate(self.ranking_, judge)


def _auc_scorer(fitted: Any, X: np.ndarray, y: np.ndarray) -> float:
    codes = np.searchsorted(fitted.classes_, y)
    for method in ("predict_proba", "decision_function"):
        if hasattr(fitted, method):
            return mean_auc(codes, getattr(fitted, method)(X))
    return mean_auc(codes, (fitted.predict(X)[:, None] == fitted.classes_).astype(float))


Step = EliminationStep  # saved models name it so
