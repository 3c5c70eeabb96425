"""Short hashes of a signal that survive a change of gain, sign, offset and start.

A landmark is the steepest step of its neighbourhood, so it moves with the signal. Its hash records
only whether the signal rises or falls at each of the next 64 strides.
"""

import numpy as np

from emgbench.core.recording import Recording

MOST_PER_RECORDING = 4096

_BITS = 64
_STRIDE_S = 0.001
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def landmarks(recording: Recording) -> np.ndarray:
    """Compute a recording's landmarks, as rows of hash, channel and sample number."""
    stride = max(1, round(_STRIDE_S * recording.rate))
    found = []
    for channel, samples in enumerate(recording.signal):
        hashes, places = _of_channel(samples, stride)
        found.append(np.stack([hashes, np.full(len(places), channel), places], axis=1))
    table = np.concatenate(found)
    # The smallest hashes, since a copy then keeps the same ones.
    return table[np.argsort(table[:, 0], kind="stable")[:MOST_PER_RECORDING]]


def _of_channel(samples: np.ndarray, stride: int) -> tuple[np.ndarray, np.ndarray]:
    span = (_BITS + 1) * stride
    if len(samples) <= span + 1:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    steps = np.diff(samples)
    size = np.abs(steps)
    places = np.flatnonzero(((size == sliding_maximum(size, span)) & (size > 0))[:-span])
    places = places[np.diff(places, prepend=-span) > span // 4]  # a ramp ties at every sample
    shape = samples[places[:, None] + stride * np.arange(1, _BITS + 2)]
    rises = np.diff(shape) * np.sign(steps[places])[:, None] > 0
    hashes = (np.packbits(rises, axis=1).view(np.uint64)[:, 0] * _MIXER).view(np.int64)
    # A pattern that recurs, as pure hum does, identifies nothing.
    _, first, counts = np.unique(hashes, return_index=True, return_counts=True)
    return hashes[first[counts == 1]], places[first[counts == 1]]


def sliding_maximum(sizes: np.ndarray, span: int) -> np.ndarray:
    """Compute `scipy.ndimage.maximum_filter1d` of values from 0 up, several times faster.

    Each pass doubles the stretch that a value stands for.
    """
    largest = np.concatenate([np.zeros(span // 2), sizes, np.zeros((span - 1) // 2)])
    covered = 1
    while covered < span:
        step = min(covered, span - covered)
        largest = np.maximum(largest[:-step], largest[step:])
        covered += step
    return largest
