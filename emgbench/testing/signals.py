"""Seeded test signals: simulated EMG, and the ways in which real input is awkward."""

import math
from collections.abc import Callable
from functools import lru_cache

import numpy as np

from emgbench.core.recording import Floats
from emgbench.simulate import sample_recording

DISEASES = (None, "neuropathy", "myopathy")
ELECTRODES = ("needle", "bipolar")

Generator = np.random.Generator


def simulated(
    rng: Generator, shape: tuple[int, ...], rate: float, electrode: str, disease: str | None
) -> Floats:
    """Cut windows of `shape`, in µV, at random from one simulated contraction."""
    *leading, n = shape
    signal = _contraction(electrode, disease, rate, 2 ** math.ceil(math.log2(1 + n / rate)))
    starts = rng.integers(0, len(signal) - n + 1, leading)
    return signal[np.add.outer(starts, np.arange(n))]


@lru_cache(maxsize=32)
def _contraction(electrode: str, disease: str | None, rate: float, seconds: int) -> Floats:
    return sample_recording(electrode, disease, effort=0.3, duration=seconds, rate=rate).signal[0]


def _flat(x: Floats, rng: Generator) -> Floats:
    return np.full(x.shape, rng.choice([0.0, 0.1, -250.0]))


def _dead_channel(x: Floats, rng: Generator) -> Floats:
    rows = x.reshape(-1, x.shape[-1]).copy()
    rows[rng.integers(len(rows))] = 0
    return rows.reshape(x.shape)


def _clipped(x: Floats, rng: Generator) -> Floats:
    share = rng.uniform(0.1, 0.3)
    return np.clip(x, *np.quantile(x, [share, 1 - share], axis=-1, keepdims=True))


def _dropout(x: Floats, rng: Generator) -> Floats:
    n = x.shape[-1]
    first = rng.integers(n - n // 4)
    return np.where((np.arange(n) >= first) & (np.arange(n) < first + n // 4), 0.0, x)


def _spike(x: Floats, rng: Generator) -> Floats:
    return x + 5000.0 * (np.arange(x.shape[-1]) == rng.integers(x.shape[-1]))


def _coarse(x: Floats, rng: Generator) -> Floats:
    return np.rint(_with_sd(x, rng.uniform(1.5, 4))) + 0.0  # adding 0 turns -0 into 0


def _int16(x: Floats, rng: Generator) -> np.ndarray:
    return as_int16(_with_sd(x, rng.choice([500, 30_000])))


def _read_only(x: Floats, rng: Generator) -> Floats:
    frozen = x.copy()
    frozen.flags.writeable = False
    return frozen


def strided(x: Floats) -> Floats:
    """Return the same values as a strided view, like a column of a table of samples × channels."""
    return np.stack([x, x[..., ::-1] + 1], axis=-1)[..., 0]


def as_int16(x: Floats) -> np.ndarray:
    """Convert to int16 as an analogue-to-digital converter does: round, and clip to the range."""
    return np.rint(x).clip(-(2**15), 2**15 - 1).astype(np.int16)


def _with_sd(x: Floats, sd: float) -> Floats:
    spread = x.std(axis=-1, keepdims=True)
    return (x - x.mean(axis=-1, keepdims=True)) * sd / np.where(spread > 0, spread, 1)


AWKWARD: dict[str, Callable[[Floats, Generator], np.ndarray]] = {
    "coarse": _coarse,
    "dead-channel": _dead_channel,
    "clipped": _clipped,
    "offset": lambda x, rng: x + rng.choice([-40_000, 512, 2048]),
    "tiny": lambda x, rng: x * 1e-6,
    "huge": lambda x, rng: x * 1e6,
    "dropout": _dropout,
    "spike": _spike,
    "flat": _flat,
    "int16": _int16,
    "read-only": _read_only,
    "strided": lambda x, rng: strided(x),
}
"""The functions that make plausible windows awkward. `coarse` has exact zeros and plateaus."""
