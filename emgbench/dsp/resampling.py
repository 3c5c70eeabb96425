"""Polyphase resampling, with the values of `scipy.signal.resample_poly` and a straight padding."""

from functools import lru_cache

import numpy as np

from emgbench.core.recording import Floats

_HALF_WIDTH = 10  # of the filter, in samples of the lower rate
_ROWS = 2 * _HALF_WIDTH + 1
_MOST_COLUMNS = 4096


def resampled(signal: Floats, up: int, down: int) -> Floats:
    """Resample an array of (channels, samples) to `up` / `down` times its rate."""
    from scipy.signal import resample_poly

    n = signal.shape[-1]
    if up == 1 and n > down:
        return np.array([_decimated(channel, down) for channel in signal])
    padding = "line" if n > 1 else "constant"
    return resample_poly(signal, up, down, -1, _low_pass(max(up, down)), padding)


def _decimated(x: Floats, down: int) -> Floats:
    """Low-pass one channel and keep one sample in `down`.

    It uses matrix products, which take a fraction of the time of SciPy's loop.
    """
    count, slope = -(-len(x) // down), (x[-1] - x[0]) / (len(x) - 1)
    before = x[0] - slope * np.arange(_HALF_WIDTH * down, 0, -1)
    after = x[-1] + slope * np.arange(1, (count + _HALF_WIDTH) * down - len(x) + 1)
    blocks = np.concatenate([before, x, after]).reshape(-1, down)
    phases = np.pad(_low_pass(down), (0, down - 1)).reshape(_ROWS, down)
    result = np.zeros(count)
    for start in range(0, count, _MOST_COLUMNS):
        part = result[start : start + _MOST_COLUMNS]
        for lag, products in enumerate(phases @ blocks[start : start + len(part) + _ROWS - 1].T):
            part += products[lag : lag + len(part)]
    return result


@lru_cache(maxsize=16)
def _low_pass(factor: int) -> Floats:
    from scipy.signal import firwin

    return firwin(2 * _HALF_WIDTH * factor + 1, 1 / factor, window=("kaiser", 5.0))
