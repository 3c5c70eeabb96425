"""Eleven time-domain features while a window is in the processor's cache."""

import numpy as np
from numba import njit

from emgbench.core.recording import Floats


# Sums may be reordered, so that they use vector instructions; NaN and infinity keep their meaning.
@njit(cache=True, nogil=True, error_model="numpy", fastmath={"reassoc", "contract"})
def time_domain(windows: Floats, wamp_threshold: float) -> Floats:
    """Compute the features of (windows, samples) as (11, windows), in `extraction.FUSED` order."""
    count, n = windows.shape
    out = np.empty((11, count))
    for row in range(count):
        x = windows[row]
        total = absolute = squares = 0.0
        for i in range(n):
            total += x[i]
            absolute += abs(x[i])
            squares += x[i] * x[i]
        if not np.isfinite(absolute):
            out[:, row] = np.nan
            continue

        mean = total / n
        m1 = m2 = m3 = m4 = 0.0
        for i in range(n):
            d = x[i] - mean
            m1 += d
            m2 += d * d
            m3 += d * d * d
            m4 += (d * d) * (d * d)
        m1, m2, m3, m4 = m1 / n, m2 / n, m3 / n, m4 / n
        # m1 is the rounding error of the mean, which matters under a large offset.
        m2, m3, m4 = m2 - m1 * m1, m3 - 3 * m1 * m2, m4 - 4 * m1 * m3

        length = steps = 0.0
        crossings = large = turns = 0
        for i in range(n - 1):
            a, b = x[i], x[i + 1]
            length += abs(b - a)
            steps += (b - a) * (b - a)
            crossings += a * b < 0
            large += abs(b - a) >= wamp_threshold
        for i in range(n - 2):
            a, b, c = x[i], x[i + 1], x[i + 2]
            turns += ((b > a) & (b > c)) | ((b < a) & (b < c))

        flat = length == 0 or m2 <= 0
        out[0, row] = absolute / n
        out[1, row] = np.sqrt(squares / n)
        out[2, row] = absolute
        out[3, row] = length
        out[4, row] = crossings
        out[5, row] = turns
        out[6, row] = large
        out[7, row] = np.sqrt(steps / (n - 1))
        out[8, row] = 0.0 if flat else m2
        out[9, row] = 0.0 if flat else m3 / (m2 * np.sqrt(m2))
        out[10, row] = 0.0 if flat else m4 / (m2 * m2) - 3
    return out
