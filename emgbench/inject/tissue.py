"""A needle signal in two parts: the muscle's, which disease changes, and the room's."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy import fft
from scipy.ndimage import uniform_filter1d

from emgbench.core.recording import Floats, Recording
from emgbench.dsp.mains import subtract_hum
from emgbench.inject.changes import Edit
from emgbench.inject.registry import Marker
from emgbench.inject.trace import Trace

_DRIFT_HZ = 15.0
_NOISE_BAND = (0.25, 0.3)  # as shares of the rate: above the EMG, and below an anti-aliasing filter
_SMOOTHING_HZ = 100.0
_STRETCH_S = 0.016
_FADE_S = 0.002


@lru_cache(maxsize=1)
def muscle_of(trace: Trace) -> Floats:
    """The signal without its offset, drift and hum, and without the bands that noise fills."""
    if not np.ptp(trace.x) > 0:
        return np.zeros(trace.x.size)
    cosines, hertz = _cosines(subtract_hum(Recording(trace.x, trace.rate)).signal[0], trace.rate)
    bins = max(8, round(2 * _SMOOTHING_HZ * len(hertz) / trace.rate))
    power = np.maximum(uniform_filter1d(cosines**2, bins), 1e-300)
    low, high = (int(2 * share * len(hertz)) for share in _NOISE_BAND)
    above_noise = np.clip(1 - np.median(power[low : high + 1]) / power, 0, 1)
    above_drift = hertz**8 / (hertz**8 + _DRIFT_HZ**8)
    return fft.idct(cosines * above_noise * above_drift)[: trace.x.size]


def below(x: Floats, rate: float, corner: float) -> Floats:
    """The slow part of `x`, by a zero-phase filter that passes half the amplitude at `corner`."""
    cosines, hertz = _cosines(x, rate)
    return fft.idct(cosines / (1 + (hertz / corner) ** 2))[: len(x)]


def _cosines(x: Floats, rate: float) -> tuple[Floats, Floats]:
    """Return the cosine transform of `x`, and the frequency of each coefficient.

    A cosine transform mirrors the signal. A Fourier transform would join its ends, with a click.
    """
    size = fft.next_fast_len(len(x), real=True)
    return fft.dct(np.pad(x, (0, size - len(x)), "symmetric")), np.arange(size) * rate / (2 * size)


@dataclass(frozen=True)
class Level:
    """The RMS of the muscle's part: all of it, or that below `corner` Hz."""

    corner: float | None = None

    def of(self, muscle: Floats, rate: float) -> float:
        return float((muscle if self.corner is None else below(muscle, rate, self.corner)).std())

    def __call__(self, x: Floats, original: Trace) -> float:
        return self.of(x - original.x + muscle_of(original), original.rate)

    def marker(self, name: str, rises: bool) -> Marker:
        return Marker(name, 1 if rises else -1, self)

    def replaced(self, trace: Trace, ill: Floats, factor: float) -> Edit:
        """Replace the muscle's part of the signal with `ill`, scaled to `factor` times its level.

        Which units die is chance, so the level would not follow the severity by itself.
        """
        muscle, reached = muscle_of(trace), self.of(ill, trace.rate)
        ill = ill * (self.of(muscle, trace.rate) / reached) if reached > 0 else muscle
        return Edit(trace.x + (factor * ill - muscle))


def stretches(x: Floats, rate: float) -> np.ndarray:
    """Cut `x` into stretches of about one potential, and give each sample its stretch's number.

    The cuts are made where `x` is quiet.
    """
    step = max(1, round(_STRETCH_S * rate))
    size = uniform_filter1d(np.abs(x), max(1, round(2 * _FADE_S * rate)))
    quietest = size[: len(x) // step * step].reshape(-1, step).argmin(axis=1)
    cuts = np.zeros(len(x), int)
    cuts[quietest + step * np.arange(len(quietest))] = 1
    return np.cumsum(cuts)


def faded(chosen: np.ndarray, rate: float) -> Floats:
    """Smooth the steps of `chosen` into a gain for each sample."""
    width = max(1, round(_FADE_S * rate))
    return uniform_filter1d(uniform_filter1d(chosen.astype(float), width), width)
