"""Small operations that are defined on flat windows too."""

import math

import numpy as np
from numpy.typing import ArrayLike

from emgbench.features.definition import Values, Windows

NON_NEGATIVE = (0.0, math.inf)
FRACTION = (0.0, 1.0)

LOG_FLOOR = 1e-12
"""What a logarithm takes in place of a smaller number, so that silence stays finite."""


def ratio(numerator: ArrayLike, denominator: ArrayLike) -> Values:
    """Divide element by element, and give 0 where the denominator is 0."""
    top, bottom = np.broadcast_arrays(numerator, denominator)
    return np.divide(top, bottom, out=np.zeros(top.shape), where=bottom != 0)


def floored_log(values: ArrayLike) -> Values:
    return np.log(np.maximum(values, LOG_FLOOR))


def energy(x: Windows) -> Values:
    """Σ x² over the last axis."""
    return np.einsum("...i,...i->...", x, x)


def entropy(weights: Values) -> Values:
    """Shannon's entropy, in nats, of the weights on the last axis. It is 0 where all are 0."""
    shares = ratio(weights, weights.sum(axis=-1, keepdims=True))
    return 0.0 - (shares * np.log(np.where(shares > 0, shares, 1))).sum(axis=-1)
