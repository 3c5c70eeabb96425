"""Steadying: replaces the slow changes of a recording's level with random ones.

A level that is only flattened is flatter in some recordings than in others, and a model can read
that. So a random level takes its place, whose depth and speed differ from recording to recording.
"""

import numpy as np

from emgbench.core.errors import InputError
from emgbench.core.recording import Floats, Recording
from emgbench.dsp.contractions import has_rests
from emgbench.dsp.control import control_once, generator_of
from emgbench.dsp.levels import STEP_SECONDS, level_shape, with_level
from emgbench.dsp.windows import centred

DEPTH = 0.25
"""The median standard deviation of the natural logarithm of the new level."""

RAISES_RESTS = (
    "Steadying would raise the rest to the level of a contraction. Cut the contractions out first, "
    "with --contractions."
)

_DEPTH_SPREAD = 0.5
_SLOWEST_HZ = 0.2
_FASTEST_SECONDS = 0.06  # a Gaussian's SD; it passes up to about 3 Hz
_STEEPEST = 1.5  # the power falls as 1/f to at most this exponent
_OWN_SHARE = 0.25  # of a band's variance; the rest is common to all bands


def steady(recording: Recording) -> Recording:
    """Control one recording, and replace the slow changes of its level with random ones.

    Parameters
    ----------
    recording : Recording
        At least 0.5 s, at 250 Hz or more, of one sustained contraction. A step that it has passed
        already is not repeated.

    Returns
    -------
    Recording
        Of the same shape, rate and unit, and with the same power in each half-octave band. The
        same signal always gives the same result.

    Raises
    ------
    InputError
        If the recording holds rest. `find_contractions` tells where to cut it.
    """
    if not recording.steadied and has_rests(recording):
        raise InputError(f"There is rest in the recording. {RAISES_RESTS}")
    return replace_level(control_once(recording))


def replace_level(recording: Recording) -> Recording:
    if recording.steadied:
        return recording
    level = _random_level(*level_shape(recording), generator_of(centred(recording.signal)))
    return with_level(recording, level).replace(controlled=True, steadied=True)


def _random_level(steps: int, bands: int, rng: np.random.Generator) -> Floats:
    from scipy import fft
    from scipy.ndimage import gaussian_filter1d

    hz = fft.rfftfreq(steps, STEP_SECONDS)[:, None]
    slope = np.maximum(hz, _SLOWEST_HZ) ** (-rng.uniform(0, _STEEPEST) / 2)
    gain = (hz > 0) * slope * np.exp(-((2 * np.pi * hz * _FASTEST_SECONDS) ** 2) / 2)
    white = fft.rfft(rng.standard_normal((steps, bands + 1)), axis=0)
    noise = fft.irfft(white * gain, steps, axis=0)
    common, own = noise[:, :1] / noise.std(), gaussian_filter1d(noise[:, 1:], 1, axis=1)
    mixed = np.sqrt(1 - _OWN_SHARE) * common + np.sqrt(_OWN_SHARE) * own / own.std()
    return np.asarray(DEPTH * rng.lognormal(0, _DEPTH_SPREAD) * mixed)
