"""Adjusting p-values for the number of tests."""

import numpy as np
from numpy.typing import ArrayLike

from emgbench.core.errors import unknown_name

CORRECTIONS = ("holm", "bonferroni")
ALPHA = 0.05


def checked_correction(name: str) -> str:
    """Refuse a correction for many comparisons that is not known.

    Parameters
    ----------
    name : str
        Such as "holm".

    Returns
    -------
    str
        The name as emgbench spells it.
    """
    if name.lower() not in CORRECTIONS:
        raise unknown_name("correction", name, CORRECTIONS)
    return name.lower()


def adjusted(p_values: ArrayLike, correction: str = "holm") -> np.ndarray:
    """Adjust p-values so that they bound the chance of any false finding in the family."""
    p = np.asarray(p_values, dtype=float)
    if checked_correction(correction) == "bonferroni":
        return np.minimum(p * len(p), 1)
    order = np.argsort(p)
    stepped = np.empty(len(p))
    stepped[order] = np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1))
    return np.minimum(stepped, 1)
