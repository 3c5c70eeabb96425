"""A linear SVM that gives probabilities, as a soft vote needs."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.linear_model import LogisticRegression
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC

from emgbench.models.estimators.classifier import Classifier


class LinearSVM(Classifier):
    """A linear SVM with standardised features, balanced classes and a logistic curve over margins.

    libsvm's own probabilities come from hidden folds that know nothing of subjects. The curve here
    is fitted on the training margins, so the log-odds are `X @ coef_.T + intercept_`.
    """

    _allows_nan = False

    def __init__(self, C: float = 1.0) -> None:
        self.C = C

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        rows, codes = self._training_data(X, y)
        scaler = StandardScaler()
        z = np.asarray(scaler.fit_transform(rows.astype(np.float64)))
        svm = SVC(C=self.C, kernel="linear", class_weight="balanced").fit(z, codes)
        margins = z @ svm.coef_.T + svm.intercept_
        curve = LogisticRegression(class_weight="balanced", max_iter=1000).fit(margins, codes)
        self.coef_ = curve.coef_ @ svm.coef_ / scaler.scale_
        self.intercept_ = (
            curve.coef_ @ svm.intercept_ + curve.intercept_ - self.coef_ @ scaler.mean_
        )
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        logits = self._test_data(X) @ self.coef_.T + self.intercept_
        return softmax(np.pad(logits, [(0, 0), (len(self.classes_) - logits.shape[1], 0)]), axis=1)
