"""Making a failing input small enough to read, and writing it as Python.

Hypothesis would shrink the simulator's seed, which makes no sample simpler. This shrinks the array.
"""

import math
from collections.abc import Callable, Iterator

import numpy as np

from emgbench.core.recording import Floats

_MOST_ATTEMPTS = 300
_FEWEST_SAMPLES = 4


def shrink(x: Floats, still_fails: Callable[[Floats], bool]) -> Floats:
    """Drop windows, channels and samples, then round the numbers, while the input still fails."""
    attempts = 0
    for simpler_ones in (_smaller, _rounder):
        improved = True
        while improved:
            improved = False
            for simpler in simpler_ones(x):
                attempts += 1
                if attempts <= _MOST_ATTEMPTS and still_fails(simpler):
                    x, improved = simpler, True
                    break
    return x


def as_source(x: Floats) -> str:
    """Write a Python expression that gives exactly `x`."""
    if (x == x.flat[0]).all():
        return f"np.full({x.shape}, {float(x.flat[0])!r})"
    text = np.array2string(
        x,
        separator=", ",
        threshold=x.size,
        max_line_width=92,
        prefix="x = np.array(",
        formatter={"float_kind": lambda value: repr(float(value))},
    )
    return f"np.array({text})".replace("\n\n", "\n")


def _smaller(x: Floats) -> Iterator[Floats]:
    for axis in (0, 1):
        if x.shape[axis] > 1:
            yield from (np.delete(x, k, axis) for k in range(x.shape[axis]))
    n = x.shape[-1]
    for kept in dict.fromkeys([n // 2, n // 2 + 1, 3 * n // 4, n - 2, n - 1]):
        if kept >= _FEWEST_SAMPLES:
            yield from (x[..., :kept].copy(), x[..., -kept:].copy())


def _rounder(x: Floats) -> Iterator[Floats]:
    leading = math.floor(math.log10(np.abs(x).max() or 1))
    for decimals in range(-leading, 7 - leading):
        rounded = np.round(x, decimals) + 0.0
        if np.array_equal(rounded, x):
            return
        yield rounded
