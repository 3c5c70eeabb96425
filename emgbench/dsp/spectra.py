"""Welch's power spectrum, for whole batches of windows at once."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from emgbench.core.recording import Floats
from emgbench.dsp.windows import centred

SEGMENT_S = 0.25

_LONGEST_REMEMBERED = 2**18


class Spectrum(NamedTuple):
    """A one-sided power spectrum. `power` has the shape (..., bins) and is in µV²/Hz."""

    frequencies: Floats
    power: Floats


def welch(x: Floats, rate: float, segment: float = SEGMENT_S) -> Spectrum:
    """Compute the spectrum of the last axis as `scipy.signal.welch` does, without a loop.

    Hann segments of `segment` seconds overlap by half, and each loses its mean. A signal that is
    shorter is one segment.
    """
    length = min(x.shape[-1], max(2, round(segment * rate)))
    taper = hann(length)
    spectra = np.fft.rfft(centred(half_overlapping(x, length)) * taper)
    power = (spectra.real**2 + spectra.imag**2).mean(axis=-2) / (rate * (taper @ taper))
    power[..., 1 : (length + 1) // 2] *= 2
    return Spectrum(np.arange(length // 2 + 1) * (rate / length), power)


def half_overlapping(x: np.ndarray, length: int) -> np.ndarray:
    """Cut the last axis into segments that overlap by half, as a view (..., segments, length)."""
    views = np.lib.stride_tricks.sliding_window_view(x, length, axis=-1)
    return views[..., :: length - length // 2, :]


def hann(length: int) -> Floats:
    """The periodic Hann window."""
    return hanning(length + 1)[:-1] if length > 1 else np.ones(1)


def hanning(length: int) -> Floats:
    """Return `np.hanning(length)`, which must be treated as read-only.

    Short windows are cached: making one anew for each recording takes as long as a spectrum.
    """
    return _remembered(length) if length <= _LONGEST_REMEMBERED else np.hanning(length)


@lru_cache(maxsize=16)
def _remembered(length: int) -> Floats:
    window = np.hanning(length)
    window.flags.writeable = False
    return window
