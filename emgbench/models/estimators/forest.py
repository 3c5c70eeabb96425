"""A random forest for small tables."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils import check_random_state

from emgbench.models.estimators.classifier import Classifier, balanced_weights

_DRAWS_AT_ONCE = 2**17


class RandomForest(Classifier):
    """Breiman's forest with balanced classes; the parameters mean what scikit-learn's do.

    On a few hundred rows scikit-learn spends nearly all of its time between trees, and Boruta
    grows tens of thousands of them per fold. This one grows the same trees in compiled code.
    """

    _allows_nan = False

    def __init__(
        self,
        n_estimators: int = 100,
        *,
        max_depth: int | None = None,
        min_samples_leaf: int = 1,
        max_features: float | str = "sqrt",
        bootstrap: bool = True,
        random_state: Any = None,
    ) -> None:
        self.n_estimators = n_estimators
        self.max_depth = max_depth
        self.min_samples_leaf = min_samples_leaf
        self.max_features = max_features
        self.bootstrap = bootstrap
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        from emgbench.models.estimators.kernels.trees import grow_trees

        rows, codes = self._training_data(X, y)
        n_rows, n_features = rows.shape
        columns = np.array(rows.T, dtype=np.float64, order="C")
        order = np.argsort(columns, axis=1)
        weights = balanced_weights(codes)
        rng = np.random.default_rng(check_random_state(self.random_state).randint(2**31 - 1))
        limits = (self._features_per_split(n_features), self.max_depth or n_rows)
        importance = np.zeros(n_features)
        seeds = rng.integers(2**62, size=self.n_estimators)
        settings = (len(self.classes_), *limits, self.min_samples_leaf)
        batches, step = [], max(1, _DRAWS_AT_ONCE // n_rows)
        for batch in np.split(seeds, range(step, len(seeds), step)):
            if self.bootstrap:
                drawn = rng.integers(n_rows, size=(len(batch), n_rows))
            else:
                drawn = np.tile(np.arange(n_rows), (len(batch), 1))
            batches.append(
                grow_trees(columns, order, codes, weights, drawn, *settings, batch, importance)
            )
        sizes, self.split_features_, self.cuts_, self.left_, totals = map(
            np.concatenate, zip(*batches, strict=True)
        )
        self.roots_ = sizes.cumsum() - sizes
        self.cover_ = totals.sum(axis=1)
        self.shares_ = totals / self.cover_[:, None]
        self.feature_importances_ = importance / (importance.sum() or 1)
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        from emgbench.models.estimators.kernels.trees import mean_vote

        rows = np.array(self._test_data(X), dtype=np.float64, order="C")
        nodes = (self.split_features_, self.cuts_, self.left_, self.shares_)
        return mean_vote(rows, self.roots_, *nodes)

    def shap_trees(self) -> dict[str, Any]:
        """The forest in the form that `shap.TreeExplainer` reads."""
        trees = []
        for nodes in np.split(np.arange(len(self.left_)), self.roots_[1:]):
            left = self.left_[nodes]
            trees.append(
                {
                    "children_left": left,
                    "children_right": np.where(left < 0, left, left + 1),
                    "children_default": left,
                    "features": self.split_features_[nodes],
                    "thresholds": self.cuts_[nodes],
                    "values": self.shares_[nodes] / len(self.roots_),
                    "node_sample_weight": self.cover_[nodes],
                }
            )
        return {"trees": trees, "input_dtype": np.float64, "internal_dtype": np.float64}

    def _features_per_split(self, n_features: int) -> int:
        if self.max_features == "sqrt":
            return max(1, int(np.sqrt(n_features)))
        if isinstance(self.max_features, float) and 0 < self.max_features <= 1:
            return max(1, int(self.max_features * n_features))
        raise ValueError(f"max_features is 'sqrt' or a fraction, not {self.max_features!r}.")
