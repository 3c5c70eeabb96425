"""Boruta and a Bayesian search for a forest, as scikit-learn estimators. Both need `automl`."""

import warnings
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils.validation import check_is_fitted, validate_data

from emgbench.core.notices import notice
from emgbench.models.estimators.classifier import Classifier
from emgbench.models.estimators.forest import RandomForest
from emgbench.models.estimators.tuning import held_out_probabilities, tuning_folds
from emgbench.stats.plain import macro_f1


class Boruta(SelectorMixin, BaseEstimator):
    """Keeps the features that beat the best of their shuffled copies significantly often.

    Each of at most `rounds` grows `n_estimators` trees of depth 5; "auto" is the boruta package's
    rule. If it confirms nothing, the `fallback` best-ranked features stay and `fell_back_` is true.
    """

    def __init__(
        self,
        *,
        rounds: int = 100,
        n_estimators: int | str = "auto",
        fallback: int = 10,
        random_state: int | None = None,
    ) -> None:
        self.rounds = rounds
        self.n_estimators = n_estimators
        self.fallback = fallback
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        from boruta import BorutaPy

        rows, labels = validate_data(self, X, y)
        search = BorutaPy(
            RandomForest(max_depth=5),
            n_estimators=self.n_estimators,
            max_iter=self.rounds + 1,
            random_state=self.random_state,
        )
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RuntimeWarning)  # medians of empty sets
            search.fit(_rounded(rows), labels)
        # A rejected feature has no importance in later rounds, and so falls behind.
        self.importances_ = np.nan_to_num(search.importance_history_[1:]).mean(axis=0)
        self.support_ = search.ranking_ == 1
        self.fell_back_ = not self.support_.any()
        if self.fell_back_:
            notice("In some fits Boruta confirmed no feature, and its best-ranked ones were used.")
            self.support_[np.argsort(-self.importances_, kind="stable")[: self.fallback]] = True
        return self

    def _get_support_mask(self) -> np.ndarray:
        check_is_fitted(self)
        return self.support_


class TunedForest(Classifier):
    """A forest whose settings Optuna's TPE searches in `trials` steps, for macro F1 over `cv`."""

    _allows_nan = False

    def __init__(
        self,
        *,
        trials: int = 10,
        max_trees: int = 150,
        cv: Any = 3,
        random_state: int | None = None,
    ) -> None:
        self.trials = trials
        self.max_trees = max_trees
        self.cv = cv
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        import optuna

        rows, codes = self._training_data(X, y)
        rows, folds = _rounded(rows), tuning_folds(self.cv, rows, codes, groups)

        def objective(trial: Any) -> float:
            forest = RandomForest(
                trial.suggest_int("n_estimators", min(50, self.max_trees), self.max_trees),
                max_depth=trial.suggest_int("max_depth", 2, 20),
                min_samples_leaf=trial.suggest_int("min_samples_leaf", 1, 10, log=True),
                max_features=trial.suggest_float("max_features", 0.05, 1.0, log=True),
                random_state=self.random_state,
            )
            return macro_f1(
                codes, held_out_probabilities(forest, rows, codes, folds).argmax(axis=1)
            )

        verbosity = optuna.logging.get_verbosity()
        optuna.logging.set_verbosity(optuna.logging.ERROR)
        try:
            random_start = min(10, max(1, self.trials // 2))
            sampler = optuna.samplers.TPESampler(
                n_startup_trials=random_start, seed=self.random_state
            )
            search = optuna.create_study(direction="maximize", sampler=sampler)
            search.optimize(objective, n_trials=self.trials)
        finally:
            optuna.logging.set_verbosity(verbosity)
        self.best_params_, self.best_score_ = search.best_params, search.best_value
        forest = RandomForest(**self.best_params_, random_state=self.random_state)
        self.best_estimator_ = forest.fit(rows, codes)
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        rows = self._test_data(X)
        return self.best_estimator_.predict_proba(rows)


def _rounded(rows: np.ndarray) -> np.ndarray:
    """Round values to the 24 bits that scikit-learn's trees keep.

    Some of tsfresh's values differ only by rounding errors, and a tree that splits on those does
    not repeat on another processor.
    """
    fractions, exponents = np.frexp(rows)
    return np.asarray(np.ldexp(fractions.astype(np.float32).astype(np.float64), exponents))
