"""Intervals for a share, and the rule that combines the intervals of several estimates."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import special

Values = Any
"""A number, or an array with one number for each replicate of a simulation."""

CONFIDENCE = 0.95
TAIL = (1 - CONFIDENCE) / 2
Z = float(special.ndtri(1 - TAIL))


class Interval(NamedTuple):
    """An estimate with its 95% bounds.

    Attributes
    ----------
    value, low, high : float
        The estimate and its bounds.
    note : str
        Anything unusual about it.
    """

    value: Values
    low: Values
    high: Values
    note: str = ""

    def complement(self) -> "Interval":
        return Interval(1 - self.value, 1 - self.high, 1 - self.low, self.note)

    def clipped(self, low: float, high: float) -> "Interval":
        return self._replace(low=np.maximum(self.low, low), high=np.minimum(self.high, high))


def clopper_pearson(successes: Values, total: Values, confidence: float = CONFIDENCE) -> Interval:
    """The exact binomial interval. Counts may be fractional, as effective counts are."""
    tail = (1 - confidence) / 2
    successes = np.asarray(successes, dtype=float)
    failures = total - successes
    low = np.where(successes > 0, special.betaincinv(successes, failures + 1, tail), 0.0)
    high = np.where(failures > 0, special.betaincinv(successes + 1, failures, 1 - tail), 1.0)
    return Interval(successes / total, low[()], high[()])


def square_and_add(margins: Sequence[Values], correlation: Values | None = None) -> Values:
    """The margin of a sum from those of its terms (MOVER); `correlation` is (..., k, k)."""
    stacked = np.stack(np.broadcast_arrays(*margins), axis=-1)
    unbounded = np.isinf(stacked).any(axis=-1)
    stacked = np.where(np.isinf(stacked), 0, stacked)
    if correlation is None:
        square = (stacked**2).sum(axis=-1)
    else:
        square = np.einsum("...i,...ij,...j", stacked, correlation, stacked)
    return np.where(unbounded, np.inf, np.sqrt(np.maximum(square, 0)))[()]


def interval_of_sum(first: Interval, second: Interval, correlation: Values = 0.0) -> Interval:
    """Compute the interval of `first + second`. A bound may be infinite, but not an estimate."""
    matrix = np.where(np.eye(2, dtype=bool), 1.0, np.asarray(correlation)[..., None, None])
    value = first.value + second.value
    below = square_and_add([first.value - first.low, second.value - second.low], matrix)
    above = square_and_add([first.high - first.value, second.high - second.value], matrix)
    return Interval(value, value - below, value + above)
