"""Power-line hum: how much there is, whether it is at 50 or 60 Hz, and taking it out."""

import math
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from emgbench.core.recording import Floats, Recording
from emgbench.dsp.spectra import hann, hanning
from emgbench.dsp.windows import centred

FREQUENCIES = (50.0, 60.0)
HARMONICS = 7
BLOCK_SECONDS = 2.0

_TERMS_PER_SECOND = 1.5  # about the width of each notch in Hz, whatever the block's length
_ROWS_AT_ONCE = 16
_SEGMENT_S = 1.0
_MOST_SEGMENTS = 120
_SHORTEST_S = 0.5
_LEAST_RATIO = 1.5


class Hum(NamedTuple):
    """The power at 50 and at 60 Hz, each divided by that of the neighbouring bins.

    `segments` is the number of segments that the spectrum was averaged over.
    """

    at_50: float
    at_60: float
    segments: int


def mains_share(recording: Recording, hz: float) -> float:
    """The share of power within 1.5 Hz of `hz`, averaged over the channels that are not flat."""
    frequencies, power, _ = _spectrum(recording)
    if not len(power):
        return 0.0
    return float((power[:, np.abs(frequencies - hz) <= 1.5].sum(axis=1) / power.sum(axis=1)).mean())


def detect_mains(recordings: Iterable[Recording]) -> float | None:
    """Detect the mains frequency: 50 or 60 Hz, or None if neither stands out."""
    return mains_of(map(measure_hum, recordings))


def measure_hum(recording: Recording) -> Hum:
    frequencies, power, segments = _spectrum(recording)
    if not len(power) or recording.duration < _SHORTEST_S or recording.rate < 140:
        return Hum(1.0, 1.0, 0)
    ratios = []
    for hz in FREQUENCIES:
        distance = np.abs(frequencies - hz)
        floor = power[:, (distance > 2.5) & (distance < 8)].mean(axis=1)
        peak = power[:, distance.argmin()]
        ratios.append(float((peak / np.maximum(floor, 1e-9 * power.max(axis=1))).mean()))
    return Hum(ratios[0], ratios[1], segments)


def mains_of(measured: Iterable[Hum]) -> float | None:
    """The frequency whose peak is beyond chance, and at least twice as high as the other's."""
    hums = [hum for hum in measured if hum.segments]
    if not hums:
        return None
    segments = sum(hum.segments for hum in hums)
    # Capped, so that one recording with a loose electrode does not outvote the rest.
    excess = np.minimum([[hum.at_50, hum.at_60] for hum in hums], 100).mean(axis=0) - 1
    chance = max(_LEAST_RATIO - 1, 6 / segments**0.5 + 10 / segments)
    best = int(excess.argmax())
    return FREQUENCIES[best] if excess[best] > max(chance, 2 * excess[1 - best]) else None


def _spectrum(recording: Recording) -> tuple[Floats, Floats, int]:
    """Return the frequencies, the power of each channel that is not flat, and the segment count.

    The power is an average of Hann periodograms in plain NumPy, since importing scipy.signal would
    take longer.
    """
    length = max(1, min(recording.n_samples, round(_SEGMENT_S * recording.rate)))
    count = recording.n_samples // length
    chosen = slice(None, None, count // _MOST_SEGMENTS + 1)
    window = hann(length)
    frequencies = np.fft.rfftfreq(length, 1 / recording.rate).astype(float)
    spectra = []
    for samples in recording.signal if count else ():
        segments = samples[: count * length].reshape(count, length)[chosen]
        centred = segments - segments.mean(axis=1, keepdims=True)
        power = (np.abs(np.fft.rfft(centred * window)) ** 2).mean(axis=0)
        if np.ptp(segments) > 0 and power.sum() > 0:
            spectra.append(power)
    return frequencies, np.reshape(spectra, (-1, len(frequencies))), len(range(count)[chosen])


def subtract_hum(recording: Recording) -> Recording:
    """Removes the mean, and the first seven multiples of both 50 and 60 Hz.

    In blocks of 2 s that overlap by half or more, each line's amplitude and phase may follow a
    parabola, since the mains is never exactly on its frequency. A notch would ring at the ends in
    proportion to the hum, and so leave its level for a model to read.
    """
    signal, n = centred(recording.signal), recording.n_samples
    length = min(n, round(BLOCK_SECONDS * recording.rate))
    lines, fade = _lines(length, recording.rate), hanning(length + 2)[1:-1]
    hum, weight = np.zeros(signal.shape), np.zeros(n)
    count = math.ceil(2 * (n - length) / length) + 1
    starts = np.linspace(0, n - length, count).round().astype(int)
    # Several blocks at a time, since reading `lines` from memory takes most of the time.
    for group in np.array_split(starts, math.ceil(count / max(1, _ROWS_AT_ONCE // len(signal)))):
        blocks = centred(np.concatenate([signal[:, start : start + length] for start in group]))
        fitted = (blocks @ lines.T @ lines * fade).reshape(len(group), len(signal), length)
        for start, part in zip(group, fitted, strict=True):
            hum[:, start : start + length] += part
            weight[start : start + length] += fade
    return recording.replace(signal=signal - hum / weight)


@lru_cache(maxsize=4)
def _lines(length: int, rate: float) -> Floats:
    """Orthonormal rows that span the hum of one block."""
    multiples = np.unique(np.outer(FREQUENCIES, np.arange(1, HARMONICS + 1)))
    phases = 2 * np.pi * np.outer(np.arange(length) / rate, multiples[multiples < rate / 2])
    waves = np.hstack([np.cos(phases), np.sin(phases)])
    terms = max(1, round(_TERMS_PER_SECOND * length / rate))
    drifts = np.polynomial.legendre.legvander(np.linspace(-1, 1, length), terms - 1)
    columns = (waves[:, :, None] * drifts[:, None, :]).reshape(length, -1)
    return np.ascontiguousarray(np.linalg.qr(columns).Q.T)
