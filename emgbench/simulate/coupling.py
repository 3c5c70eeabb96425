"""Phase-amplitude coupling, planted in the potential. It models no physiology: it is a known
effect on which a measure of coupling can be shown to work."""

import numpy as np
from scipy import fft

from emgbench.simulate.muscle import Array

PHASE_BAND_HZ = (30, 46)
AMPLITUDE_FROM_HZ = 200


def coupled(potential: Array, rate: float, depth: float) -> Array:
    """Plant phase-amplitude coupling in each channel, with a `depth` from 0 to 1.

    The fast part swells and fades with the phase of the slow band, and keeps its mean power.
    """
    if not depth:
        return potential
    spectrum, hz = fft.fft(potential), fft.fftfreq(potential.shape[-1], 1 / rate)
    phase = np.angle(fft.ifft(spectrum * ((hz >= PHASE_BAND_HZ[0]) & (hz <= PHASE_BAND_HZ[1]))))
    fast = fft.ifft(spectrum * (np.abs(hz) >= AMPLITUDE_FROM_HZ)).real
    gain = (1 + depth * np.cos(phase)) / np.sqrt(1 + depth**2 / 2)
    return np.asarray(potential + (gain - 1) * fast)
