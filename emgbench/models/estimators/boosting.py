"""LightGBM, called directly."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from emgbench.core.errors import NotApplicableError
from emgbench.models.estimators.classifier import Classifier, balanced_weights

NO_LIGHTGBM = (
    "It needs LightGBM, which is not installed. Windows on ARM has no build of it: "
    "use Python for x64 there."
)


class BoostedTrees(Classifier):
    """LightGBM on one thread with balanced classes; the parameters are `LGBMClassifier`'s.

    That wrapper takes as long as the fit itself on a small table, and IFE fits hundreds per fold.
    The smallest leaf, 20 rows by default, shrinks to an eighth of the rows where there are few,
    since LightGBM would otherwise not split a small cohort at all.
    """

    def __init__(
        self,
        n_estimators: int = 100,
        *,
        learning_rate: float = 0.05,
        num_leaves: int = 7,
        min_child_samples: int = 20,
        subsample: float = 1.0,
        subsample_freq: int = 0,
        colsample_bytree: float = 1.0,
        random_state: int | None = None,
    ) -> None:
        self.n_estimators = n_estimators
        self.learning_rate = learning_rate
        self.num_leaves = num_leaves
        self.min_child_samples = min_child_samples
        self.subsample = subsample
        self.subsample_freq = subsample_freq
        self.colsample_bytree = colsample_bytree
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        try:
            import lightgbm
        except ModuleNotFoundError as error:
            raise NotApplicableError(NO_LIGHTGBM) from error

        rows, codes = self._training_data(X, y)
        n_classes = len(self.classes_)
        leaf = min(self.min_child_samples, max(1, len(rows) // 8))
        settings = {
            "objective": "binary" if n_classes == 2 else "multiclass",
            "num_class": 1 if n_classes == 2 else n_classes,
            "metric": "none",
            "learning_rate": self.learning_rate,
            "num_leaves": self.num_leaves,
            "min_data_in_leaf": leaf,
            "min_data_in_bin": min(3, leaf),
            "bagging_fraction": self.subsample,
            "bagging_freq": self.subsample_freq,
            "feature_fraction": self.colsample_bytree,
            "seed": self.random_state or 0,
            "num_threads": 1,
            "deterministic": True,
            "force_col_wise": True,
            "verbosity": -1,
        }
        table = lightgbm.Dataset(rows, codes, weight=balanced_weights(codes), params=settings)
        self.booster_ = lightgbm.Booster(settings, table)
        for _ in range(self.n_estimators):
            self.booster_.update()
        self.booster_.free_dataset()
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        rows = self._test_data(X)
        predicted = np.asarray(self.booster_.predict(rows, num_threads=1))
        return predicted if predicted.ndim == 2 else np.column_stack([1 - predicted, predicted])
