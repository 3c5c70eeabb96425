"""What two of the judges measure in one channel."""

from functools import cache
from itertools import pairwise

import numpy as np
from scipy import fft

from emgbench.core.recording import Floats
from emgbench.core.seeds import derive_rng
from emgbench.dsp.control import HIGHEST_SHARE_OF_RATE

CENTRES_HZ = 62.5 * 2 ** (np.arange(13) / 2)
MODULATION_EDGES_HZ = (0.2, 1, 4, 8, 16, 32, 64, 128, 250, 500)
PERCENTILES = (10, 50, 90, 99)
KERNELS_PER_DILATION = 32
DILATIONS = (1, 2, 3, 5, 8, 13, 21, 34)

_TAPER_S = 0.01
_TAPS = 9
_TINY = 1e-6


def band_envelopes(x: Floats, rate: float) -> dict[str, float]:
    """Measure each half-octave band and its envelope, as logarithms.

    These are the band's RMS, and over that RMS the envelope's percentiles and its RMS in ranges of
    modulation.
    """
    size = fft.prev_fast_len(len(x), real=True)  # zeros at the end would show in the envelope
    ramp = np.minimum(np.arange(size) / (_TAPER_S * rate), 1)
    spectrum, hz = fft.rfft((x[:size] - x.mean()) * ramp * ramp[::-1]), fft.rfftfreq(size, 1 / rate)
    found = {}
    for centre in CENTRES_HZ[HIGHEST_SHARE_OF_RATE * rate > CENTRES_HZ]:
        inside = (hz > centre / 2**0.5) & (hz < centre * 2**0.5)
        band = spectrum[inside] * np.cos(np.pi * np.log2(hz[inside] / centre))
        # A band that is moved down to 0 Hz keeps its envelope, and needs far fewer samples.
        steps = fft.next_fast_len(2 * len(band) + 2)
        envelope = np.abs(fft.ifft(band, steps)) * steps * 2**0.5 / size
        rms = max(float(np.sqrt(np.mean(envelope**2))), _TINY)
        found[f"{centre:.0f} Hz: RMS"] = rms
        for rank, level in zip(PERCENTILES, np.percentile(envelope, PERCENTILES), strict=True):
            found[f"{centre:.0f} Hz: percentile {rank}"] = level / rms
        power = 2 * np.abs(fft.rfft(envelope) / steps) ** 2
        slow_hz = np.arange(len(power)) * rate / size
        for low, high in pairwise(MODULATION_EDGES_HZ):
            if low < centre / 3:
                depth = np.sqrt(power[(slow_hz >= low) & (slow_hz < high)].sum())
                found[f"{centre:.0f} Hz: modulation {low:g}-{high:g} Hz"] = depth / rms
    return {name: float(np.log(max(value, _TINY))) for name, value in found.items()}


def random_convolutions(x: Floats) -> dict[str, float]:
    """Compute ROCKET's features (Dempster et al. 2020).

    For each random kernel, these are the share of its output above a random bias, and its maximum.
    The signal is brought to unit RMS, which is given too.
    """
    rms = max(float(x.std()), _TINY)
    scaled, found = ((x - x.mean()) / rms).astype(np.float32), {"log RMS": float(np.log(rms))}
    for dilation, (weights, biases) in _kernels().items():
        windows = np.lib.stride_tricks.sliding_window_view(scaled, (_TAPS - 1) * dilation + 1)
        output = weights @ np.ascontiguousarray(windows[:, ::dilation].T)
        above, peaks = (output > biases).mean(axis=1), np.log(output.max(axis=1).clip(_TINY))
        for number, (share, peak) in enumerate(zip(above, peaks, strict=True), 1):
            found[f"dilation {dilation}, kernel {number}: share"] = float(share)
            found[f"dilation {dilation}, kernel {number}: log maximum"] = float(peak)
    return found


@cache
def _kernels() -> dict[int, tuple[np.ndarray, np.ndarray]]:
    """The same in every run, so that the cache can keep their features."""
    rng, kernels = derive_rng(0, "random convolutions"), {}
    for dilation in DILATIONS:
        weights = rng.standard_normal((KERNELS_PER_DILATION, _TAPS), np.float32)
        biases = rng.uniform(-1, 1, (KERNELS_PER_DILATION, 1)).astype(np.float32)
        kernels[dilation] = weights - weights.mean(axis=1, keepdims=True), biases
    return kernels
