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
_STRETCH = 512  # samples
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
    signal = centred(recording.signal)
    subtract_hum_in_place(signal, recording.rate)
    return recording.replace(signal=signal)


def subtract_hum_in_place(signal: Floats, rate: float) -> None:
    """Subtract the hum as `subtract_hum` does, from channels whose means are 0."""
    n = signal.shape[1]
    length = min(n, round(BLOCK_SECONDS * rate))
    space, fade = _hum_space(length, rate), hanning(length + 2)[1:-1]
    count = math.ceil(2 * (n - length) / length) + 1
    starts = np.linspace(0, n - length, count).round().astype(int)
    blocks = [slice(start, start + length) for start in starts]
    weight = np.zeros(n)
    for block in blocks:
        weight[block] += fade
    parts = (signal[:, block] for block in blocks)
    packed = np.stack([space.pack(part - part.mean(axis=1, keepdims=True)) for part in parts])
    fitted = packed.reshape(-1, packed.shape[-1]) @ space.lines @ space.lines.T
    for block, part in zip(blocks, fitted.reshape(packed.shape), strict=True):
        hum = space.unpack(part)
        hum *= fade
        hum /= weight[block]
        signal[:, block] -= hum


class _HumSpace(NamedTuple):
    """The hum that one block can hold, packed so that a fit reads little memory.

    In any stretch of a block, the hum is a sum of a few orthonormal `shapes`. A packed block holds
    their sizes in each of its `stretches`, and then the samples that are left over. The
    orthonormal columns of `lines` span the hum of a packed block.
    """

    shapes: Floats
    stretches: int
    lines: Floats

    def pack(self, blocks: Floats) -> Floats:
        whole, rest = np.hsplit(blocks, [self.stretches * len(self.shapes)])
        sizes = whole.reshape(len(blocks), self.stretches, -1) @ self.shapes
        return np.hstack([sizes.reshape(len(blocks), -1), rest])

    def unpack(self, packed: Floats) -> Floats:
        sizes, rest = np.hsplit(packed, [self.stretches * self.shapes.shape[1]])
        whole = sizes.reshape(len(packed), self.stretches, -1) @ self.shapes.T
        blocks = whole.reshape(len(packed), -1)
        return np.hstack([blocks, rest]) if rest.size else blocks


@lru_cache(maxsize=4)
def _hum_space(length: int, rate: float) -> _HumSpace:
    multiples = np.unique(np.outer(FREQUENCIES, np.arange(1, HARMONICS + 1)))
    phases = 2 * np.pi * np.outer(multiples[multiples < rate / 2], np.arange(length) / rate)
    waves = np.vstack([np.cos(phases), np.sin(phases)])
    terms = max(1, round(_TERMS_PER_SECOND * length / rate))
    drifts = np.polynomial.legendre.legvander(np.linspace(-1, 1, length), terms - 1).T
    stretch = min(_STRETCH, length)
    if not len(waves):
        return _HumSpace(np.eye(stretch), length // stretch, np.zeros((length, 0)))
    first = np.vstack([waves[:, :stretch] * drift[:stretch] for drift in drifts])
    shapes, sizes, _ = np.linalg.svd(first.T, full_matrices=False)
    shapes = np.ascontiguousarray(shapes[:, sizes > 1e-14 * sizes[0]])
    space = _HumSpace(shapes, length // stretch, np.empty(0))
    packed = np.vstack([space.pack(waves * drift) for drift in drifts])
    return space._replace(lines=np.linalg.qr(packed.T).Q)
