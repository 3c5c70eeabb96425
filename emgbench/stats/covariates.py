"""Covariates such as age and sex, as the terms of a regression."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from emgbench.core.recording import Floats
from emgbench.stats.covariate_values import FEWEST_NUMBERS, SUBJECTS_A_TERM, Covariate

COVARIATES = "covariates"
"""The model that knows the covariates alone."""

_MOST_TERMS = 3


def typed_covariates(rows: pd.DataFrame, names: Sequence[str]) -> pd.DataFrame:
    """Give those columns of the predictions as numbers or words, with NaN if not given."""
    known = names if set(names) <= set(rows) else ()
    typed = {name: Covariate.of(rows[name], rows["subject"]).values for name in known}
    return pd.DataFrame(typed, index=rows.index, columns=pd.Index(known, dtype=object))


@dataclass(frozen=True)
class Terms:
    """Turns covariates into standardised terms, as it has learned from some subjects.

    A word gets a term for each value. A number gets a line, which bends at up to two `knots` if
    the subjects are many enough. A missing value gets the mean.
    """

    kinds: dict[str, list[object]]
    knots: dict[str, Floats]
    mean: Floats | float = 0.0
    scale: Floats | float = 1.0

    @classmethod
    def of(cls, table: pd.DataFrame, subjects: int) -> "Terms":
        kinds, numbers = {}, {}
        for name, column in table.items():
            given = column.dropna()
            if column.dtype.kind == "f" and given.nunique() >= FEWEST_NUMBERS:
                numbers[str(name)] = given.to_numpy()
            else:
                kinds[str(name)] = sorted(given.unique())[1:]
        room = subjects // SUBJECTS_A_TERM - sum(map(len, kinds.values()))
        each = int(np.clip(room // max(len(numbers), 1), 1, _MOST_TERMS))
        knots = {name: np.quantile(x, np.arange(each) / each) for name, x in numbers.items()}
        plain = pd.DataFrame(cls(kinds, knots)._plain(table))
        return cls(kinds, knots, plain.mean().to_numpy(), plain.std(ddof=0).to_numpy())

    def __call__(self, table: pd.DataFrame) -> Floats:
        scale = np.where(np.asarray(self.scale) > 0, self.scale, np.inf)
        return np.nan_to_num((self._plain(table) - self.mean) / scale)

    def _plain(self, table: pd.DataFrame) -> Floats:
        terms = [np.zeros(len(table))]  # so that there is a column, whatever varies
        for name, kinds in self.kinds.items():
            terms += [np.where(table[name].isna(), np.nan, table[name] == kind) for kind in kinds]
        for name, (_, *knots) in self.knots.items():
            x = table[name].to_numpy(dtype=float)
            terms += [x, *(np.maximum(x - knot, 0) for knot in knots)]
        return np.column_stack(terms)


def logistic_weights(terms: Floats, y: np.ndarray, weight: Floats, ridge: float) -> Floats:
    """Fit a logistic regression by Newton's method. The first result is the intercept.

    scikit-learn's takes far longer to import than this takes to run.
    """
    from scipy.special import expit

    x = np.column_stack([np.ones(len(terms)), terms])
    penalty = np.diag([1e-9, *[ridge] * terms.shape[1]])
    fit = np.zeros(x.shape[1])
    for _ in range(100):
        p = expit(x @ fit)
        slope = x.T @ (weight * (y - p)) - penalty @ fit
        step = np.linalg.solve((x.T * weight * p * (1 - p)) @ x + penalty, slope)
        fit += step / max(1.0, np.abs(step).max() / 2)
        if np.abs(step).max() < 1e-9:
            break
    return fit
