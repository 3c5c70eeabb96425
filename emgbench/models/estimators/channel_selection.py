"""Choosing which channels to average."""

from typing import Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, TransformerMixin

from emgbench.models.estimators.tuning import held_out_probabilities, tuning_folds
from emgbench.stats.plain import mean_auc


class ChannelSelector(TransformerMixin, BaseEstimator):
    """Averages columns named `feature@channel` over the channels that classify best together.

    Channels are added one at a time for as long as the held-out AUC of `estimator` rises. A table
    of one channel, whose columns have no `@`, passes through. Missing values become the median.
    """

    makes_features = True
    """Explanations speak of this step's outputs, as the study's do."""

    def __init__(self, estimator: Any, *, cv: Any = 5) -> None:
        self.estimator = estimator
        self.cv = cv

    def fit(self, X: pd.DataFrame, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        left = list(dict.fromkeys(name.partition("@")[2] for name in X.columns))
        self.channels_ = left if len(left) == 1 else self._search(X, y, groups, left)
        self.medians_ = _medians(mean_over_channels(X, self.channels_))
        return self

    def transform(self, X: pd.DataFrame) -> pd.DataFrame:
        return mean_over_channels(X, self.channels_).fillna(self.medians_)

    def get_feature_names_out(self, input_features: Any = None) -> np.ndarray:
        return self.medians_.index.to_numpy(dtype=object)

    def _search(self, X: pd.DataFrame, y: ArrayLike, groups: Any, left: list[str]) -> list[str]:
        codes = np.unique(np.asarray(y), return_inverse=True)[1]
        folds = tuning_folds(self.cv, X, codes, groups)

        def merit(channels: list[str]) -> float:
            table = mean_over_channels(X, channels)
            rows = (
                table.fillna(_medians(table)).to_numpy()
                if table.isna().any(axis=None)
                else table.to_numpy()
            )
            return mean_auc(codes, held_out_probabilities(self.estimator, rows, codes, folds))

        chosen: list[str] = []
        best = -np.inf
        while left:
            merits = [merit([*chosen, channel]) for channel in left]
            if max(merits) <= best:
                break
            best = max(merits)
            chosen.append(left.pop(merits.index(best)))
        return chosen


def mean_over_channels(X: pd.DataFrame, channels: list[str] | None = None) -> pd.DataFrame:
    """Average columns named `feature@channel` over `channels`, or by default over all channels."""
    parts = [str(name).partition("@") for name in X.columns]
    used = [channels is None or channel in channels for _, _, channel in parts]
    features = np.array([feature for feature, _, _ in parts])[used]
    return X.loc[:, used].T.groupby(features, sort=False).mean().T


def _medians(table: pd.DataFrame) -> pd.Series:
    return table.median().fillna(0.0)
