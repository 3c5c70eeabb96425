"""The power and the binned Gaussian density of one window's wavelet coefficients."""

import numpy as np
from numba import njit

from emgbench.core.recording import Floats

_BINS_PER_POINT = 16
_KERNEL_REACH = 7  # bandwidths; the rest of the Gaussian is under 1e-10 of its peak


@njit(cache=True, nogil=True, fastmath={"reassoc", "contract"})
def power_and_density(padded: Floats, n: int, points: int) -> tuple[Floats, Floats]:
    """Compute each row's mean square and the density of all values, both of `padded[:, :n]`.

    The density is right up to a constant factor.

    The density has Scott's bandwidth, SD·count^(−1/5), and is taken at `points` even steps from
    the least value to the greatest. Each value is shared between the two nearest of many bins.
    """
    rows = len(padded)
    power, density = np.empty(rows), np.zeros(points)
    lows, highs = padded[0, :n].copy(), padded[0, :n].copy()
    total = 0.0
    for row in range(rows):
        values, squares = padded[row], 0.0
        for i in range(n):
            total += values[i]
            squares += values[i] * values[i]
            lows[i] = values[i] if values[i] < lows[i] else lows[i]
            highs[i] = values[i] if values[i] > highs[i] else highs[i]
        power[row] = squares / n
    low, high, count = lows.min(), highs.max(), rows * n
    variance = (power.mean() - (total / count) ** 2) * count / (count - 1)
    if not 0 < variance < np.inf or high == low:
        return power, density

    last = (points - 1) * _BINS_PER_POINT
    per_unit = last / (high - low)
    weights = np.zeros(last + 2)
    for i in range(n):  # down the rows: neighbours in time would wait on the same bin
        for row in range(rows):
            position = (padded[row, i] - low) * per_unit
            below = int(position)
            weights[below] += 1 - (position - below)
            weights[below + 1] += position - below

    bandwidth = np.sqrt(variance) * count**-0.2 * per_unit
    reach = min(last, int(_KERNEL_REACH * bandwidth) + 1)
    kernel = np.exp(-0.5 * (np.arange(-reach, reach + 1) / bandwidth) ** 2)
    for point in range(points):
        centre = point * _BINS_PER_POINT
        first, stop = max(0, centre - reach), min(last, centre + reach) + 1
        near, shape = weights[first:stop], kernel[first - centre + reach :]
        height = 0.0
        for k in range(stop - first):
            height += near[k] * shape[k]
        density[point] = height
    return power, density
