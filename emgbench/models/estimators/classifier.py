"""What the built-in classifiers share."""

from typing import Any, TypeGuard

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data


class Classifier(ClassifierMixin, BaseEstimator):
    """A scikit-learn classifier that predicts its most probable class."""

    _allows_nan = True

    def predict(self, X: ArrayLike) -> np.ndarray:
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def _training_data(self, X: ArrayLike, y: ArrayLike) -> tuple[np.ndarray, np.ndarray]:
        """Check the training data and set `classes_`.

        Return X as floats, and y as positions in `classes_`.
        """
        if _is_clean(X) and _are_codes(y, len(X)) and not hasattr(self, "feature_names_in_"):
            rows, labels, self.n_features_in_ = X, y, X.shape[1]
        else:
            rows, labels = validate_data(self, X, y, **self._checks())
            check_classification_targets(labels)
        self.classes_, codes = np.unique(labels, return_inverse=True)
        if len(self.classes_) < 2:
            raise ValueError("Training needs two classes or more, and there is one class.")
        return rows, codes

    def _test_data(self, X: ArrayLike) -> np.ndarray:
        width = (
            None if hasattr(self, "feature_names_in_") else getattr(self, "n_features_in_", None)
        )
        if _is_clean(X) and X.shape[1] == width:
            return X
        check_is_fitted(self)
        return validate_data(self, X, reset=False, **self._checks())

    def _checks(self) -> dict[str, Any]:
        finite = "allow-nan" if self._allows_nan else True
        return {"dtype": [np.float64, np.float32], "ensure_all_finite": finite}

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.allow_nan = self._allows_nan
        return tags


def _is_clean(X: Any) -> TypeGuard[np.ndarray]:
    """Tell quickly whether X would pass scikit-learn's checks.

    Those checks take as long as a fit on a small table.
    """
    is_table = type(X) is np.ndarray and X.ndim == 2 and X.dtype == np.float64
    return is_table and X.size > 0 and bool(np.isfinite(X).all())


def _are_codes(y: Any, count: int) -> TypeGuard[np.ndarray]:
    return type(y) is np.ndarray and y.shape == (count,) and y.dtype.kind == "i"


def balanced_weights(codes: np.ndarray) -> np.ndarray:
    """Row weights with a mean of 1 under which every class weighs the same.

    The studies' groups were of equal size, or nearly, and their cut at 0.5 presumes it.
    """
    counts = np.bincount(codes)
    return len(codes) / (np.count_nonzero(counts) * counts[codes])


def seeded(estimator: Any, seed: int | None) -> Any:
    """An unfitted copy in which every `random_state` that was left unset is `seed`."""
    fresh = clone(estimator, safe=False)
    found = parameters(fresh).items()
    unset = [k for k, value in found if k.rpartition("__")[2] == "random_state" and value is None]
    return fresh.set_params(**dict.fromkeys(unset, seed)) if unset else fresh


def parameters(estimator: Any) -> dict[str, Any]:
    return dict(estimator.get_params(deep=True)) if hasattr(estimator, "get_params") else {}


def raw_scores(fitted: Any, X: Any) -> np.ndarray:
    """Score X by the best that the estimator offers: probabilities, decision values or labels."""
    methods = ("predict_proba", "decision_function", "predict")
    return np.asarray(getattr(fitted, next(m for m in methods if hasattr(fitted, m)))(X))
