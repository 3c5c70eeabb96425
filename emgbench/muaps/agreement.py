"""How well found trains of discharges agree with marked or simulated ones."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numba import njit
from scipy.optimize import linear_sum_assignment

from emgbench.core.recording import Floats

TOLERANCE_S = 0.001
LONGEST_LAG_S = 0.01
_SAME_UNIT = 0.5


class Pair(NamedTuple):
    """A found unit that is matched with a marked one.

    `hits` discharges of the unit `found` come `lag` seconds after one of the unit `marked`.
    """

    marked: int
    found: int
    hits: int
    lag: float


def coincidences(times: Floats, others: Floats, longest_lag: float) -> tuple[int, float]:
    """Count the `others` that follow one of `times` by the same lag, within 1 ms.

    Return the count and that lag.
    """
    apart = lags(times, others)
    apart = apart[np.abs(apart) <= longest_lag + TOLERANCE_S]
    if not len(apart):
        return 0, 0.0
    apart.sort()
    ends = apart.searchsorted(apart + TOLERANCE_S, side="right")
    first = (ends - np.arange(len(apart))).argmax()
    lag = min(max(float(apart[(first + ends[first]) // 2]), -longest_lag), longest_lag)
    return min(int(np.count_nonzero(np.abs(apart - lag) <= TOLERANCE_S)), len(others)), lag


@njit(cache=True, nogil=True)
def lags(times: Floats, others: Floats) -> Floats:
    """Compute the lag from each of `times` to the nearest of `others`. Both must be sorted."""
    apart, near = np.full(len(times), np.inf), 0
    for i, time in enumerate(times):
        while near + 1 < len(others) and others[near + 1] - time <= time - others[near]:
            near += 1
        if len(others):
            apart[i] = others[near] - time
    return apart


def unit_pairs(
    marked: Mapping[int, Floats], found: Mapping[int, Floats], longest_lag: float = LONGEST_LAG_S
) -> list[Pair]:
    """Pairs units one to one, where half of the found unit's discharges or more are the other's.

    Each pair may have one constant lag, since programs mark different points of a potential.
    """
    table = [
        [Pair(a, b, *coincidences(marked[a], found[b], longest_lag)) for b in found] for a in marked
    ]
    hits = np.reshape([[pair.hits for pair in row] for row in table], (len(marked), len(found)))
    best = [table[a][b] for a, b in zip(*linear_sum_assignment(hits, maximize=True), strict=True)]
    return [pair for pair in best if pair.hits >= max(1, _SAME_UNIT * len(found[pair.found]))]
