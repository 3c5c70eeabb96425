"""How much of a recording is drift and hum: all that the model `shortcuts` sees."""

import numpy as np

from emgbench.core.errors import NotApplicableError
from emgbench.core.recording import Floats, Recording
from emgbench.dsp.mains import FREQUENCIES
from emgbench.dsp.slow_rates import LOWEST_RAW_RATE
from emgbench.dsp.spectra import welch

_SLOW_BANDS_HZ = ((0, 2), (2, 6), (6, 15))
HARMONICS = (1, 2, 3, 5)
_LINE_HALF_WIDTH_HZ = 1.5
_LEAST_SHARE = 1e-12

ARTEFACTS = (
    *(f"share_{low}_to_{high}_hz" for low, high in _SLOW_BANDS_HZ),
    *(f"share_mains_x{harmonic}" for harmonic in HARMONICS),
)


def artefact_shares(recording: Recording) -> dict[str, float]:
    """Logarithms of seven shares of the power: three bands under 15 Hz, and four mains lines."""
    if recording.rate < LOWEST_RAW_RATE:
        raise NotApplicableError(
            f"Drift and hum can be told from EMG at {LOWEST_RAW_RATE:g} Hz or more, and a "
            f"recording has {recording.rate:g} Hz."
        )
    return shares_in(*welch(recording.signal, recording.rate, segment=1.0), recording.mains)


def shares_in(hz: Floats, power: Floats, mains: float | None) -> dict[str, float]:
    """Compute the log shares of drift and hum from a spectrum for each channel.

    If `mains` is not known, the lines of both 50 and 60 Hz count.
    """
    fundamentals = np.array([mains] if mains else FREQUENCIES)[:, None]
    bands = [(hz >= low) & (hz < high) for low, high in _SLOW_BANDS_HZ]
    bands += [(abs(hz - k * fundamentals) <= _LINE_HALF_WIDTH_HZ).any(axis=0) for k in HARMONICS]
    total = power.sum(axis=1, keepdims=True)
    shares = power @ np.transpose(bands) / np.where(total > 0, total, 1)
    means = shares.sum(axis=0) / max(np.count_nonzero(total), 1)  # without flat channels
    return dict(zip(ARTEFACTS, np.log(np.maximum(means, _LEAST_SHARE)).tolist(), strict=True))
