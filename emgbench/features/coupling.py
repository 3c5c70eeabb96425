"""Phase-amplitude coupling: the Morlet transform of a recording, and two measures on it."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from emgbench.core.errors import InputError
from emgbench.core.recording import Floats
from emgbench.dsp.filters import require_under_nyquist
from emgbench.dsp.spectra import hann
from emgbench.dsp.windows import Epochs, centred
from emgbench.features.arithmetic import entropy, ratio
from emgbench.features.definition import Components

TOP_HZ = 350.0
WIDTH = 7
SEGMENT_S = 0.125
PHASE_BINS = 18

_REACH = 5  # standard deviations of a wavelet's envelope, on each side
_RUN_SAMPLES = 2**15


@dataclass(frozen=True)
class CouplingBands:
    """`count` equal bands from 1 to 350 Hz, each with one wavelet at its centre."""

    count: int
    rate: float

    def __post_init__(self) -> None:
        require_under_nyquist("Phase-amplitude coupling's highest band", TOP_HZ, self.rate)
        if self.count > 35:  # a narrower band might hold no frequency of a 125 ms segment
            raise InputError(f"Phase-amplitude coupling takes 35 bins at most, not {self.count}.")

    @property
    def centres(self) -> Floats:
        return (np.arange(self.count) + 0.5) * TOP_HZ / self.count + 0.5

    @property
    def reach(self) -> int:
        """The number of samples that the slowest wavelet reaches to each side."""
        return math.ceil(_REACH * WIDTH / (2 * math.pi * self.centres[0]) * self.rate)

    def transform(self, x: Floats) -> np.ndarray:
        """Compute the Morlet transform of one channel, as complex (bands, samples).

        Beyond its ends the signal is taken as 0.
        """
        from scipy import fft

        size = fft.next_fast_len(max(len(x), self.reach + 1) + self.reach, real=True)
        product = _responses(self, size) * fft.fft(x, size)
        return fft.ifft(product, overwrite_x=True)[:, : len(x)]


Measure = Callable[[np.ndarray, np.ndarray, np.ndarray, int, CouplingBands], Floats]
"""(complex signals that give the phase, envelopes, starts, length, bands) → (epochs, phase band,
amplitude band). The first two are (bands, samples)."""


def comodulogram(epochs: Epochs, bins: int, measure: Measure) -> Components:
    """Measure the coupling of each phase band with each amplitude band.

    The result is `{"38_313": (epochs, channels), ...}`, named by the centres of the two bands.
    """
    signal, bands = epochs.recording.signal, CouplingBands(bins, epochs.recording.rate)
    cells = np.empty((len(epochs.starts), len(signal), bins, bins))
    for channel, samples in enumerate(signal):
        x = centred(samples)
        for run in _runs(epochs):
            starts = epochs.starts[run]
            # With the wavelets' reach as a margin, a run gives what the whole recording would.
            first = max(0, starts[0] - bands.reach)
            analytic = bands.transform(x[first : starts[-1] + epochs.length + bands.reach])
            cells[run, channel] = measure(
                analytic, np.abs(analytic), starts - first, epochs.length, bands
            )
    names = list(enumerate(f"{centre:.0f}" for centre in bands.centres))
    return {f"{phase}_{amp}": cells[..., i, j] for i, phase in names for j, amp in names}


def coherence(
    analytic: np.ndarray, envelopes: Floats, starts: np.ndarray, length: int, bands: CouplingBands
) -> Floats:
    """Welch's magnitude-squared coherence of cos(phase) and envelope, over the phase's band."""
    segment = round(SEGMENT_S * bands.rate)
    offsets = np.arange(0, length - segment + 1, segment - segment // 2)
    basis, edges = _fourier_basis(bands, segment)

    def spectra(signal: Floats, columns: slice) -> np.ndarray:
        pieces = np.lib.stride_tricks.sliding_window_view(signal, segment, axis=-1)
        pieces = pieces[..., starts[:, np.newaxis] + offsets, :]
        parts = np.ascontiguousarray(basis[:, columns]).view(np.float64)
        product = pieces.reshape(-1, segment) @ parts
        return product.view(np.complex128).reshape(*pieces.shape[:-1], -1)

    cosines = ratio(analytic.real, np.abs(analytic))
    phase = np.concatenate(
        [spectra(cosines[k], slice(edges[k], edges[k + 1])) for k in range(bands.count)], axis=-1
    )  # epoch, segment, frequency
    amplitude = np.stack([spectra(envelope, slice(None)) for envelope in envelopes])
    cross = np.einsum("esf,aesf->aef", phase.conj(), amplitude)
    by_frequency = ratio(_squared(cross), _squared(phase).sum(1) * _squared(amplitude).sum(2))
    by_band = np.add.reduceat(by_frequency, edges[:-1], axis=-1) / np.diff(edges)
    return by_band.transpose(1, 2, 0)


def modulation_index(
    analytic: np.ndarray, envelopes: Floats, starts: np.ndarray, length: int, bands: CouplingBands
) -> Floats:
    """Tort's modulation index: how far the mean envelope in 18 phase bins is from uniform."""
    from scipy.sparse import csc_array

    count = len(analytic)
    turns = (np.angle(analytic) + math.pi) * (PHASE_BINS / (2 * math.pi))
    bins = np.minimum(turns.astype(np.int32), PHASE_BINS - 1)
    bins += PHASE_BINS * np.arange(count, dtype=np.int32)[:, np.newaxis]
    bins = np.ascontiguousarray(bins.T)
    weights = np.ones((envelopes.shape[1], len(envelopes) + 1))  # the last column counts samples
    weights[:, :-1] = envelopes.T
    ones, columns = np.ones(length * count), np.arange(length + 1, dtype=np.int32) * count
    sums = np.array(
        [
            csc_array((ones, bins[span].ravel(), columns), (count * PHASE_BINS, length))
            @ weights[span]
            for span in (slice(start, start + length) for start in starts)
        ]
    ).reshape(len(starts), count, PHASE_BINS, -1)
    means = ratio(sums[..., :-1], sums[..., -1:]).swapaxes(-1, -2)
    return np.where(means.any(axis=-1), 1 - entropy(means) / math.log(PHASE_BINS), 0.0)


def _runs(epochs: Epochs) -> Iterator[slice]:
    """Split the epochs into runs of neighbours, so that memory does not grow with the recording."""
    hop = int(np.diff(epochs.starts).max(initial=0))
    size = max(1, _RUN_SAMPLES // max(hop, epochs.length))
    return (slice(first, first + size) for first in range(0, len(epochs.starts), size))


@lru_cache(maxsize=4)
def _responses(bands: CouplingBands, size: int) -> Floats:
    """Compute the frequency responses of the wavelets, each scaled to unit energy.

    The responses are real, since the wavelets are Hermitian.
    """
    from scipy import fft

    lags = np.arange(-bands.reach, bands.reach + 1)
    angle = 2 * math.pi * bands.centres[:, np.newaxis] * lags / bands.rate
    envelope = np.exp(-0.5 * (angle / WIDTH) ** 2)
    wavelets = np.zeros((bands.count, size), dtype=np.complex128)
    wavelets[:, lags] = np.exp(1j * angle) * envelope / np.linalg.norm(envelope, axis=1)[:, None]
    return fft.fft(wavelets).real.copy()


@lru_cache(maxsize=4)
def _fourier_basis(bands: CouplingBands, segment: int) -> tuple[np.ndarray, np.ndarray]:
    """Build the matrix that turns a segment into its Hann-tapered spectrum up to 350 Hz.

    It also removes the segment's mean. The second result holds the first column of each band, and
    the end of the last.
    """
    tops = np.arange(bands.count + 1) * TOP_HZ / bands.count
    edges = np.floor(tops * segment / bands.rate + 1e-9).astype(int)
    cycles = np.outer(np.arange(segment), np.arange(1, edges[-1] + 1)) / segment
    basis = hann(segment)[:, np.newaxis] * np.exp(-2j * math.pi * cycles)
    return basis - basis.mean(axis=0), edges


def _squared(values: np.ndarray) -> Floats:
    return values.real**2 + values.imag**2
