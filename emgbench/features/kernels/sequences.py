"""Loops in which each step depends on the last: Lempel-Ziv phrases and wavelet ridges."""

import numpy as np
from numba import njit

from emgbench.core.recording import Floats


@njit(cache=True, nogil=True)
def count_phrases(symbols: np.ndarray) -> int:
    """Count the Lempel-Ziv phrases of a sequence.

    Reading from the left, a phrase ends as soon as it is new. The phrases are kept in a trie.
    """
    size = len(symbols) + 1
    child, sibling, label = np.zeros(size, np.int64), np.zeros(size, np.int64), np.zeros(size)
    phrases = node = 0
    for symbol in symbols:
        following = child[node]
        while following and label[following] != symbol:
            following = sibling[following]
        if not following:
            phrases += 1
            label[phrases], sibling[phrases], child[node] = symbol, child[node], phrases
        node = following
    return phrases


@njit(cache=True, nogil=True)
def trace_ridges(transform: Floats) -> np.ndarray:
    """Trace the ridges of a wavelet transform.

    The result is (ridges, 3): the row and column where each ends, and its number of points.

    The rules are those of `scipy.signal.find_peaks_cwt` for the widths 1, 2, … by row. From the
    widest row down, a local maximum joins the nearest ridge within a quarter of the width (of
    equally near ones the oldest) or starts one, and a ridge survives one row without a maximum.
    """
    rows, n = transform.shape
    ridges = np.zeros((rows * (n // 2 + 1), 3), np.int64)
    count = 0
    for row in range(rows - 1, -1, -1):
        ending_at = np.full(n, -1)
        for ridge in range(count - 1, -1, -1):
            if ridges[ridge, 0] - row <= 2:
                ending_at[ridges[ridge, 1]] = ridge
        values = transform[row]
        for column in range(1, n - 1):
            if not (values[column] > values[column - 1] and values[column] > values[column + 1]):
                continue
            chosen = -1
            for distance in range((row + 1) // 4 + 1):
                for near in (column - distance, column + distance):
                    if 0 <= near < n and ending_at[near] >= 0:
                        chosen = ending_at[near] if chosen < 0 else min(chosen, ending_at[near])
                if chosen >= 0:
                    break
            if chosen < 0:
                chosen, count = count, count + 1
            ridges[chosen, 0], ridges[chosen, 1] = row, column
            ridges[chosen, 2] += 1
    return ridges[:count]
