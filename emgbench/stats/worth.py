"""How many real training subjects would give the same score."""

from collections.abc import Mapping
from typing import Literal

import numpy as np
from scipy.optimize import isotonic_regression

Reading = Literal["about", "less than", "at least"]


def equivalent_size(curve: Mapping[int, float], score: float) -> tuple[float, Reading]:
    """Find where a learning curve, from training size to score, first reaches `score`.

    The curve is made monotone, and is straight in the logarithm of the size between its points.
    It is never extended beyond them.
    """
    sizes = np.array(sorted(curve), float)
    scores = isotonic_regression([curve[size] for size in sorted(curve)]).x
    if score < scores[0]:
        return float(sizes[0]), "less than"
    if score > scores[-1]:
        return float(sizes[-1]), "at least"
    after = int(np.searchsorted(scores, score))
    part = slice(max(after - 1, 0), after + 1)
    return float(np.exp(np.interp(score, scores[part], np.log(sizes[part])))), "about"
