"""Signals whose samples have few decimals, as those of a text file do, in a fraction of the room.

They come back with the same bits, so no result depends on whether a signal was in the cache.
"""

import zlib
from typing import NamedTuple

import numpy as np

from emgbench.core.recording import Floats

_MOST_DECIMALS = 6
_SAMPLES_TRIED = 256
_LARGEST = 2**29  # so that a step between two whole numbers fits 32 bits, with its sign


class Packed(NamedTuple):
    """The compressed steps from each sample to the next, in units of the last decimal."""

    content: np.ndarray
    decimals: int
    shape: tuple[int, ...]
    negative_zeros: np.ndarray


def pack_decimals(signal: Floats) -> Packed | None:
    """Pack a signal, or give None if that would change a sample."""
    samples = signal.ravel()
    tried = samples[:: len(samples) // _SAMPLES_TRIED + 1]
    for decimals in range(_MOST_DECIMALS + 1):
        if _whole(tried, decimals) is not None and (whole := _whole(samples, decimals)) is not None:
            steps = np.diff(whole, prepend=np.int32(0))
            # With the sign in the lowest bit, the high bytes of a small step are all zero.
            planes = ((steps << 1) ^ (steps >> 31)).astype("<i4").view(np.uint8).reshape(-1, 4).T
            packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
            content = packer.compress(planes.tobytes()) + packer.flush()
            negative_zeros = np.flatnonzero(np.signbit(samples) & (whole == 0))
            return Packed(np.frombuffer(content, np.uint8), decimals, signal.shape, negative_zeros)
    return None


def unpack_decimals(
    content: np.ndarray, decimals: int, shape: tuple[int, ...], negative_zeros: np.ndarray
) -> Floats:
    """Give the signal back from the fields of `Packed`."""
    planes = np.frombuffer(zlib.decompress(content.data), np.uint8).reshape(4, -1)
    folded = np.column_stack(list(planes)).view("<i4")[:, 0]
    samples = np.cumsum((folded >> 1) ^ -(folded & 1), dtype=np.int32) / 10.0**decimals
    samples[negative_zeros] = -0.0
    return np.asarray(samples.reshape(shape))


def _whole(samples: Floats, decimals: int) -> np.ndarray | None:
    """Give the samples in units of this decimal, if they are exactly whole numbers of it."""
    if not np.abs(samples).max(initial=0) < _LARGEST / 10**decimals:  # also if one is NaN
        return None
    whole = np.rint(samples * 10.0**decimals)
    return whole.astype(np.int32) if np.array_equal(whole / 10.0**decimals, samples) else None
