"""Each unit's potential in the wide band, averaged with all other units subtracted."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from emgbench.core.recording import Floats
from emgbench.muaps import kernels
from emgbench.muaps.measures import levelled, window

_PASSES = 3
_DISTURBANCE_S = 0.012
_MOST_SWEEPS = 100
_MAD_TO_SD = 1.4826
_NEIGHBOURHOOD_S = 0.004
_ABOVE_NOISE = 2.0


def starts(times: Floats, rate: float) -> np.ndarray:
    """The positions, as the kernels count them, at which the windows of discharges begin."""
    return np.rint((times * rate - window(rate)[0]) * kernels.PHASES).astype(np.int64)


def add_train(x: Floats, rate: float, times: Floats, potential: Floats) -> None:
    """Adds a potential that fills the window to `x` at each of the times."""
    kernels.paste_alike(x, starts(times, rate), potential)


def average(x: Floats, rate: float, trains: list[Floats]) -> tuple[list[Floats], Floats]:
    """The potentials that together fit `x` best, and what they leave of it.

    After the first pass a sweep counts less wherever units that were not found disturb it.
    """
    length = window(rate)[1]
    potentials, residual = [np.zeros(length) for _ in trains], x.copy()
    weights, least = np.ones(len(x)), 1e-12 * x.var()
    for done in range(_PASSES if trains else 0):
        if done:
            _weigh_by_calm(weights, residual, rate, least)
        for unit, times in enumerate(trains):
            mean = kernels.weighted_mean(residual, weights, starts(times, rate), length)
            change = levelled(mean, rate)
            potentials[unit] += change
            add_train(residual, rate, times, -change)
    return potentials, residual


def _weigh_by_calm(weights: Floats, residual: Floats, rate: float, least: float) -> None:
    """Set the weights to the inverse of the local power. In place, since new memory is slow."""
    power = np.square(residual, out=weights)
    uniform_filter1d(power, round(_DISTURBANCE_S * rate), output=power)
    usual = np.median(power[::16])
    np.maximum(power, 0, out=power)
    power += usual / 2
    power += least
    np.reciprocal(power, out=weights)


def denoised(potential: Floats, residual: Floats, rate: float, times: Floats) -> Floats:
    """Fade a potential out wherever it does not stand out of the noise that averaging has left.

    That noise often exceeds the 20 µV at which a potential ends, and would pass for its tail.
    """
    chosen = starts(times[:: len(times) // _MOST_SWEEPS + 1], rate)
    sweeps = levelled(kernels.cut(residual, chosen, len(potential)), rate)
    noise = (_MAD_TO_SD * np.median(np.abs(sweeps))) ** 2 / len(times)
    power = uniform_filter1d(potential**2, round(_NEIGHBOURHOOD_S * rate))
    return potential * np.clip(1 - _ABOVE_NOISE * noise / np.maximum(power, 1e-300), 0, 1)
