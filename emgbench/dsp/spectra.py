"""Welch's power spectrum, for whole batches of windows at once."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from emgbench.core.recording import Floats
from emgbench.dsp.windows import centred

SEGMENT_S = 0.25

_LONGEST_REMEMBERED = 2**18
_NODES = 24
_MOST_RADIANS = 12  # a wave that turns this far is known to 1 in 10¹¹ from its values at the nodes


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


def lowest_bins(x: Floats, length: int, count: int) -> np.ndarray:
    """Give `rfft(x, length)[:count]` of one channel, sooner if these are few of its bins.

    Within a short stretch, a slow wave follows from its values at a few nodes. So the samples of
    each stretch are gathered at these nodes, and the transforms run over the stretches.
    """
    from scipy import fft

    longest = int(_MOST_RADIANS * length / (2 * np.pi * count))
    stretch = next((size for size in range(longest, 2 * _NODES, -1) if not length % size), None)
    if stretch is None:
        return np.asarray(fft.rfft(x, length)[:count])
    gather, turns = _nodes(stretch, length, count)
    whole, rest = np.split(x, [len(x) // stretch * stretch])
    gathered = np.vstack([whole.reshape(-1, stretch) @ gather, rest @ gather[: len(rest)]])
    spectra = fft.fft(gathered, length // stretch, axis=0)
    parts = np.split(turns, range(len(spectra), count, len(spectra)))  # the spectra repeat
    return np.concatenate([np.einsum("kn,kn->k", part, spectra[: len(part)]) for part in parts])


@lru_cache(maxsize=4)
def _nodes(stretch: int, length: int, count: int) -> tuple[Floats, np.ndarray]:
    """Give each sample's share of each Chebyshev node, and each bin's wave at the nodes."""
    chebyshev = np.polynomial.chebyshev
    nodes, samples = chebyshev.chebpts1(_NODES), np.linspace(-1, 1, stretch)
    at_samples, at_nodes = (chebyshev.chebvander(at, _NODES - 1) for at in (samples, nodes))
    phases = np.outer(np.arange(count), np.pi * (nodes + 1) * (stretch - 1) / length)
    return at_samples @ np.linalg.inv(at_nodes), np.exp(-1j * phases)


def median(values: Floats) -> Floats:
    """Give the median over the last axis. Sorting is several times quicker than `np.median`."""
    ordered, count = np.sort(values), values.shape[-1]
    return np.asarray((ordered[..., (count - 1) // 2] + ordered[..., count // 2]) / 2)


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
