"""The continuous Morlet transform of windows, reduced to what its features need."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from emgbench.core.errors import NotApplicableError
from emgbench.core.notices import notice
from emgbench.core.recording import Floats
from emgbench.dsp.filters import require_under_nyquist
from emgbench.features.definition import Windows

_CENTRE = 0.8125  # of PyWavelets' `morl`, in cycles per sample at scale 1
_HALF_SUPPORT = 8  # the same wavelet's, in scales

FREQUENCIES = _CENTRE * 2000 / (3.6 + np.arange(60))
"""In Hz, 451 down to 26: the scales 3.6, 4.6, … 62.6 of a recording at 2000 Hz."""

DENSITY_POINTS = 100
LONGEST_WINDOW = 500_000
"""In samples. The transform takes about 2 kB for each."""


class Scalogram(NamedTuple):
    power: Floats
    """(..., scales): the mean square of the coefficients."""
    density: Floats
    """(..., DENSITY_POINTS): of all coefficients, over their range, up to a factor."""


def scalogram(x: Windows, rate: float) -> Scalogram:
    """Compute each window's power at each scale, and the density of its wavelet coefficients.

    The coefficients are those of `pywt.cwt(x, scales, "morl")`, made for one window at a time.
    """
    from scipy import fft

    from emgbench.features.kernels.density import power_and_density

    n = x.shape[-1]
    if n > LONGEST_WINDOW:
        raise NotApplicableError(
            f"The CWT features take windows of up to {LONGEST_WINDOW:,} samples, not {n:,}. "
            "Choose a shorter window."
        )
    require_under_nyquist("The slowest wavelet of the CWT features", FREQUENCIES[-1], rate)
    if rate / 2 <= FREQUENCIES[0]:
        notice(f"The CWT features leave out wavelets past the Nyquist frequency, {rate / 2:g} Hz.")
    responses, size = _responses(n, rate)
    spectra = fft.rfft(x.reshape(-1, n), size)
    power, density = zip(
        *(
            power_and_density(fft.irfft(responses * spectrum, size), n, DENSITY_POINTS)
            for spectrum in spectra
        ),
        strict=True,
    )
    return Scalogram(*(np.reshape(part, (*x.shape[:-1], -1)) for part in (power, density)))


@lru_cache(maxsize=1)
def _responses(n: int, rate: float) -> tuple[np.ndarray, int]:
    """Each scale's frequency response, taken from what PyWavelets makes of an impulse."""
    import pywt
    from scipy import fft

    scales = _CENTRE * rate / FREQUENCIES[rate / 2 > FREQUENCIES]
    reach = min(n - 1, math.ceil(_HALF_SUPPORT * scales[-1]) + 1)
    impulse = np.zeros(2 * reach + 1)
    impulse[reach] = 1
    kernels, _ = pywt.cwt(impulse, scales, "morl", method="fft")
    size = fft.next_fast_len(n + reach, real=True)
    wrapped = np.zeros((len(scales), size))
    wrapped[:, np.arange(-reach, reach + 1)] = kernels
    return fft.rfft(wrapped), size
