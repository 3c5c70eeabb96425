"""Octave bands and their envelopes

The bands' edges are 20, 40, 70, 125, 250, 500, 1000, 2000 and 4000 Hz, and a column is named by its
band's lower edge. Across an edge the gain follows a quarter of a cosine over half an octave, so
that the bands' powers add up to the signal's. A band that ends above the Nyquist frequency is NaN.
The envelope is the magnitude of a band's analytic signal; the window is mirrored at its ends.
"""

from functools import lru_cache, partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from emgbench.core.recording import Floats
from emgbench.dsp.windows import centred
from emgbench.features.arithmetic import NON_NEGATIVE, energy, ratio
from emgbench.features.catalogue.distribution import skewness
from emgbench.features.definition import Components, Values, Windows
from emgbench.features.registry import feature

BAND_EDGES = (20, 40, 70, 125, 250, 500, 1000, 2000, 4000)
MODULATION_EDGES = (1, 4, 8, 16, 32, 64, 128)
PERCENTILES = (10, 25, 50, 75, 90, 99)

_CROSSOVER_OCTAVES = 0.5


class Band(NamedTuple):
    signal: Windows
    envelope: Windows


class Bands(NamedTuple):
    """The octave bands of a block of windows.

    `held` has the bands that the rate holds, by their lower edge. `missing` is all NaN, and stands
    in for the values of the other bands.
    """

    held: dict[int, Band]
    missing: Values


def octave_bands(x: Windows, rate: float) -> Bands:
    from scipy import fft

    n = x.shape[-1]
    size = fft.next_fast_len(n, real=True)
    padding = [(0, 0)] * (x.ndim - 1) + [(0, size - n)]
    # Cosines mirror the window. A Fourier transform would join its ends, with a click.
    cosines = fft.dct(np.pad(centred(x), padding, "symmetric"))
    held = {}
    for low, gain in _gains(size, rate).items():
        inside = cosines * gain
        signal = fft.idct(inside)[..., :n]
        quadrature = fft.idst(np.roll(inside, -1, axis=-1))[..., :n]  # sines count from 1
        held[low] = Band(signal, np.sqrt(signal**2 + quadrature**2))
    return Bands(held, np.full(x.shape[:-1], np.nan))


_of_bands = partial(
    feature, of=octave_bands, source="emgbench", offset_invariant=True, may_be_nan=True
)
_of_magnitudes = partial(_of_bands, sign_invariant=True, bounds=NON_NEGATIVE)


@_of_magnitudes("band_rms", unit="µV", scale_degree=1)
def band_rms(bands: Bands) -> Components:
    """The RMS of each of 8 bands from 20 to 4000 Hz."""
    return {
        str(low): _rms(bands.held[low].signal) if low in bands.held else bands.missing
        for low in BAND_EDGES[:-1]
    }


@_of_bands("band_skewness", unit="1", scale_degree=0)
def band_skewness(bands: Bands) -> Components:
    """The skewness of the sum of each band and the next.

    One octave alone has next to none, since that takes a frequency and its double.
    """
    return {
        str(low): skewness(bands.held[low].signal + bands.held[above].signal)
        if above in bands.held
        else bands.missing
        for low, above in pairwise(BAND_EDGES[:-1])
    }


@_of_magnitudes("envelope_quantiles", unit="1", scale_degree=0)
def envelope_quantiles(bands: Bands) -> Components:
    """Percentiles 10, 25, 50, 75, 90 and 99 of each band's envelope, over the envelope's RMS.

    A full interference pattern gives Rayleigh's √(−ln(1 − p)); a sparse one has a lower middle.
    """
    columns = {f"{low}_p{p}": bands.missing for low in BAND_EDGES[:-1] for p in PERCENTILES}
    for low, (_, envelope) in bands.held.items():
        levels = ratio(np.percentile(np.sort(envelope), PERCENTILES, axis=-1), _rms(envelope))
        columns |= {f"{low}_p{p}": level for p, level in zip(PERCENTILES, levels, strict=True)}
    return columns


@_of_magnitudes("envelope_modulation", unit="1", scale_degree=0, needs_rate=True)
def envelope_modulation(bands: Bands, rate: float) -> Components:
    """The RMS of each band's envelope within 1-4, 4-8, … 64-128 Hz, over the envelope's mean.

    Motor units that stand out from the rest show here at their firing rates. A range that starts
    at the Nyquist frequency or above is NaN.
    """
    from scipy import fft

    ranges = list(pairwise(MODULATION_EDGES))
    columns = {f"{low}_{slow}hz": bands.missing for low in BAND_EDGES[:-1] for slow, _ in ranges}
    for low, (_, envelope) in bands.held.items():
        n = envelope.shape[-1]
        size = fft.next_fast_len(n, real=True)
        spectrum, hertz = fft.rfft(centred(envelope), size), fft.rfftfreq(size, 1 / rate)
        for slow, fast in (each for each in ranges if each[0] < rate / 2):
            inside = spectrum[..., slice(*np.searchsorted(hertz, (slow, fast)))]
            depth = np.sqrt(2 * energy(np.abs(inside)) / (n * size))
            columns[f"{low}_{slow}hz"] = ratio(depth, envelope.mean(axis=-1))
    return columns


@lru_cache(maxsize=4)
def _gains(size: int, rate: float) -> dict[int, Floats]:
    octaves = np.log2(np.maximum(np.arange(size) * rate / (2 * size), 1.0))

    def past(edge: int) -> Floats:
        return np.clip((octaves - np.log2(edge)) / _CROSSOVER_OCTAVES + 0.5, 0, 1)

    return {
        low: np.sin(np.pi / 2 * past(low)) * np.sin(np.pi / 2 * (1 - past(high)))
        for low, high in pairwise(BAND_EDGES)
        if high <= rate / 2
    }


def _rms(x: Windows) -> Values:
    return np.sqrt(energy(x) / x.shape[-1])
