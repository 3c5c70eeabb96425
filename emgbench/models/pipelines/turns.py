"""The clinic's second baseline: turns against mean amplitude, and the cloud of normal values."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.linear_model import LinearRegression, LogisticRegression

from emgbench.cohort import Dataset
from emgbench.core.errors import NotApplicableError
from emgbench.core.recording import Recording
from emgbench.core.task_info import healthy_label
from emgbench.models.estimators.classifier import Classifier
from emgbench.models.feature_model import Model
from emgbench.models.front_end import FrontEnd
from emgbench.models.loading import STANDARD_FILTERS
from emgbench.models.pipelines.qemg import require_needle
from emgbench.models.registry import model

EPOCH_S = 0.5
TURN_UV = 100.0

_EPOCHS = FrontEnd(STANDARD_FILTERS, "turns_per_second, turn_amplitude", window=EPOCH_S)
_FURTHEST = 6.0


@model("turns", designed_on={"messekher": "odd"})
def turns() -> Model:
    """Turns against mean amplitude, judged by the cloud of the training controls."""
    return TurnsModel(turns_features, Cloud())


def turns_features(recording: Recording) -> pd.DataFrame:
    """A point for each epoch. One without turns lies at the least values that an epoch can have."""
    require_needle(recording)
    if recording.duration < EPOCH_S:
        raise NotApplicableError(
            f"It needs recordings of {EPOCH_S:g} s or more, and one lasts {recording.duration:g} s."
        )
    least = pd.Series({"turns_per_second": 1 / EPOCH_S, "turn_amplitude": TURN_UV})
    return np.log(_EPOCHS(recording).clip(lower=least, axis=1)).add_prefix("log_")


@dataclass(eq=False)
class TurnsModel(Model):
    """A model that tells its cloud which class is the healthy one."""

    def _fit(self, dataset: Dataset, y: np.ndarray) -> None:
        healthy = healthy_label(self.classes_)
        self.estimator = Cloud(None if healthy is None else self.classes_.index(healthy))
        super()._fit(dataset, y)


class Cloud(Classifier):
    """The line of log amplitude on log turns in the class `normal`, or in all rows if that is None.

    A logistic regression weighs how far a point lies above or below that line, and to the right or
    left of the cloud's middle, in standard deviations of the cloud.
    """

    _allows_nan = False

    def __init__(self, normal: int | None = None) -> None:
        self.normal = normal

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        rows, codes = self._training_data(X, y)
        cloud = rows if self.normal is None else rows[self.classes_[codes] == self.normal]
        self.line_ = LinearRegression().fit(cloud[:, :1], cloud[:, 1])
        self.middle_ = cloud[:, 0].mean()
        self.spread_ = np.maximum(self._offsets(cloud).std(axis=0), 1e-6)
        regression = LogisticRegression(class_weight="balanced", max_iter=1000)
        self.regression_ = regression.fit(self._sides(rows), codes)
        return self

    def predict_proba(self, X: ArrayLike) -> np.ndarray:
        rows = self._test_data(X)
        return self.regression_.predict_proba(self._sides(rows))

    def _offsets(self, rows: np.ndarray) -> np.ndarray:
        above = rows[:, 1] - self.line_.predict(rows[:, :1])
        return np.column_stack([rows[:, 0] - self.middle_, above])

    def _sides(self, rows: np.ndarray) -> np.ndarray:
        deviations = self._offsets(rows) / self.spread_
        return np.clip(np.hstack([deviations, -deviations]), 0, _FURTHEST)
