"""Comparing every short stretch of a signal with every other, for the entropies."""

import numpy as np
from numba import njit

from emgbench.core.recording import Floats


def count_matches(x: Floats, m: int, tolerance: float) -> np.ndarray:
    """Count the matches of the templates of m and of m + 1 samples at each start, as (2, N).

    A match is within `tolerance` at every sample, and a template matches itself. Where a template
    would run past the end the count is 0.

    In sorted order the samples near any one are a range of ranks. So the candidates that match on
    the first sample lie side by side, and the other samples need only comparisons of ranks.
    """
    rank = np.full(len(x) + m, 2 * len(x), np.uint16 if len(x) < 2**15 else np.uint32)
    return _count_matches(x, np.argsort(x), m, tolerance, rank)


@njit(cache=True, nogil=True)
def _count_matches(
    x: Floats, order: np.ndarray, m: int, tolerance: float, rank: np.ndarray
) -> np.ndarray:
    """Run the compiled loop of `count_matches`, with `rank` as room for the samples' ranks.

    `rank` comes filled with a value that lies in no range, and keeps that value past the end of
    `x`. The narrower its type, the quicker the loop.
    """
    n, ordered, whole = len(x), x[order], rank.dtype.type
    first, width = np.zeros_like(rank), np.zeros_like(rank)
    low = high = 0
    for k in range(n):
        while ordered[k] - ordered[low] > tolerance:
            low += 1
        while high < n and ordered[high] - ordered[k] <= tolerance:
            high += 1
        rank[order[k]], first[order[k]], width[order[k]] = k, low, high - low
    later = np.empty((m + 1, n), rank.dtype)
    for lag in range(m + 1):
        later[lag] = rank[order + lag]

    counts = np.zeros((2, n), np.int64)
    alive = np.ones(n, rank.dtype)
    for i in order:
        if i + m > n:
            continue
        low, size = int(np.int64(first[i])), int(np.int64(width[i]))
        if m > 2:
            alive[:size] = 1
            for lag in range(1, m - 1):
                ranks, start, span = later[lag, low:], first[i + lag], width[i + lag]
                for j in range(size):
                    alive[j] &= whole(ranks[j] - start) < span
        before, last = later[m - 1, low:], later[m, low:]
        start, span, last_start, last_span = (
            first[i + m - 1],
            width[i + m - 1],
            first[i + m],
            width[i + m],
        )
        short = long = whole(0)
        for j in range(size):
            near = whole(alive[j] & (whole(before[j] - start) < span))
            short = whole(short + near)
            long = whole(long + (near & (whole(last[j] - last_start) < last_span)))
        counts[0, i], counts[1, i] = short, long
    return counts


@njit(cache=True, nogil=True)
def fuzzy_similarity(templates: Floats, tolerance: float, power: float) -> float:
    """Σ exp(−d^power / tolerance) over all pairs of rows, d being their largest difference."""
    count, m = templates.shape
    total = 0.0
    for i in range(count):
        for j in range(i):
            distance = 0.0
            for k in range(m):
                distance = max(distance, abs(templates[i, k] - templates[j, k]))
            total += np.exp(-(distance * distance if power == 2 else distance**power) / tolerance)
    return total
