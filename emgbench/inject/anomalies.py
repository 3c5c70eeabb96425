"""The six anomalies of Bhat et al., each with a continuous severity and no open-ended loop."""

import math

import numpy as np
from numpy.random import Generator
from scipy import fft

from emgbench.core.recording import Floats
from emgbench.dsp.activity import MUAP_SECONDS, Indices, covered, muap_peaks, runs
from emgbench.inject import measures
from emgbench.inject.changes import Edit
from emgbench.inject.registry import Dial, Marker, Scale, anomaly
from emgbench.inject.shapes import mask_of, shuffled_blocks, tapered
from emgbench.inject.trace import Trace

_CROSSINGS = "zero crossings per second"
_PEAK = "peak amplitude (µV)"
_BLOCK_SECONDS = 0.1
_DIP_SECONDS = (3 * MUAP_SECONDS, 8 * MUAP_SECONDS)
_BANDS = 12


@anomaly(
    "zcr-boost", Scale(0, 50, "% of samples tried"), Marker(_CROSSINGS, 1, measures.crossing_rate)
)
def zcr_boost(trace: Trace, rng: Generator) -> Dial:
    """At a regular step, flips a sample that has the sign of the next."""
    # Never two neighbours: the second flip would undo the crossing that the first made.
    candidates = np.arange(rng.integers(2), trace.x.size - 1, 2)
    turn = _evenly_spread(np.arange(candidates.size) + rng.integers(2**20))
    signs = np.sign(trace.centred)
    alike = signs[candidates] * signs[candidates + 1] > 0

    def at(percent: float) -> Edit:
        flipped = candidates[alike & (turn < percent / 50)]
        gain = np.ones(trace.x.size)
        gain[flipped] = -1
        span = np.column_stack([flipped[:1], flipped[-1:] + 1])
        return Edit(trace.scaled(gain), covered(span, trace.x.size))

    return at


@anomaly(
    "zcr-reduce",
    Scale(0, 90, "% of crossings removed"),
    Marker(_CROSSINGS, -1, measures.crossing_rate),
)
def zcr_reduce(trace: Trace, rng: Generator) -> Dial:
    """Zeroes random blocks of 0.1 s until enough crossings are gone."""
    block = trace.samples(_BLOCK_SECONDS)
    order = shuffled_blocks(np.arange(trace.x.size), block, block, rng)
    turn = np.empty_like(order)
    turn[order] = np.arange(order.size)
    # A crossing goes with the first of its two samples to be zeroed.
    goes_at = np.sort(np.minimum(turn[:-1], turn[1:])[measures.crossings(trace.centred)])

    def at(percent: float) -> Edit:
        removed = math.ceil(goes_at.size * percent / 100)
        return _flattened(trace, order[: goes_at[removed - 1] + 1 if removed else 0])

    return at


@anomaly("amplitude-boost", Scale(0, 20, "dB"), Marker(_PEAK, 1, measures.peak))
def amplitude_boost(trace: Trace, rng: Generator) -> Dial:
    """Multiplies the MUAPs of the active part, by up to 10."""
    return _muap_gain(trace)


@anomaly("amplitude-reduce", Scale(0, -20, "dB"), Marker(_PEAK, -1, measures.peak))
def amplitude_reduce(trace: Trace, rng: Generator) -> Dial:
    """Divides the MUAPs of the active part, by up to 10."""
    return _muap_gain(trace)


@anomaly(
    "time-dips",
    Scale(0, 95, "% of active time flat"),
    Marker("iEMG per second (µV)", -1, measures.iemg),
)
def time_dips(trace: Trace, rng: Generator) -> Dial:
    """Flattens spans of the active part that are a few MUAPs long."""
    shortest, longest = map(trace.samples, _DIP_SECONDS)
    order = shuffled_blocks(np.flatnonzero(trace.active), shortest, longest, rng)
    return lambda percent: _flattened(trace, order[: math.ceil(order.size * percent / 100)])


@anomaly(
    "frequency-dips",
    Scale(0, 100, "% of central bands removed"),
    Marker("RMS in the central band (µV)", -1, measures.central_rms),
)
def frequency_dips(trace: Trace, rng: Generator) -> Dial:
    """Removes random bands around the mean and the median frequency."""
    low, high = trace.central_band
    if not high > low:
        return lambda percent: Edit(trace.x, np.zeros(trace.x.size, dtype=bool))
    turn = rng.permutation(_BANDS)
    width = (high - low) / (_BANDS - 1)
    # Neighbouring bands overlap as cos² and sin², so all together remove the region exactly.
    position = np.clip((trace.frequencies - low) / width + 1, 0, _BANDS + 1)
    below = np.minimum(position.astype(int), _BANDS)
    blend = np.sin(np.pi / 2 * (position - below)) ** 2

    def at(percent: float) -> Edit:
        depth = np.pad(np.clip(_BANDS * percent / 100 - turn, 0, 1), 1)
        share = depth[below] * (1 - blend) + depth[below + 1] * blend
        edges = np.clip(low + (runs(depth > 0) - [2, 1]) * width, 0, trace.rate / 2)
        removed = fft.irfft(trace.spectrum * share, trace.x.size)
        return Edit(trace.x - removed, bands=tuple(map(tuple, edges.tolist())))

    return at


def _flattened(trace: Trace, samples: Indices) -> Edit:
    weights = tapered(mask_of(samples, trace), trace)
    return Edit(trace.scaled(1 - weights), weights > 0)


def _muap_gain(trace: Trace) -> Dial:
    peaks = muap_peaks(trace.x, trace.rate, trace.active)
    if peaks.size:  # on a drifting baseline the highest sample need not be the sharpest
        peaks = np.append(peaks, np.argmax(np.abs(trace.centred) * trace.active))
    half = trace.samples(MUAP_SECONDS / 2)
    weights = tapered(
        covered(np.column_stack([peaks - half, peaks + half + 1]), trace.x.size), trace
    )
    touched = weights > 0
    return lambda decibels: Edit(trace.scaled(10 ** (weights * decibels / 20)), touched)


def _evenly_spread(numbers: Indices) -> Floats:
    """Map whole numbers to the van der Corput sequence, which lies between 0 and 1.

    The numbers whose values are under any bound are evenly spaced, and these sets nest.
    """
    spread = np.zeros(numbers.size)
    for bit in range(int(numbers.max(initial=0)).bit_length()):
        spread += ((numbers >> bit) & 1) / 2 ** (bit + 1)
    return spread
