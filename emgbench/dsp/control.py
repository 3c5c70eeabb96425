"""The control: removes from a recording what the room and the amplifier added to it.

A filter is not enough, because a logarithm undoes any fixed gain. So what a band held is taken out
altogether, and noise takes its place whose level follows nothing but the EMG's own power.
"""

import hashlib

import numpy as np

from emgbench.core.errors import NotApplicableError
from emgbench.core.recording import Floats, Recording
from emgbench.dsp.changing_hum import without_changing_hum
from emgbench.dsp.filters import RemoveMean
from emgbench.dsp.mains import FREQUENCIES, subtract_hum_in_place
from emgbench.dsp.spectra import hanning, median

LOWEST_HZ = 30.0
HIGHEST_HZ = 5000.0
HIGHEST_SHARE_OF_RATE = 0.4
REPLACED_HARMONICS = 5
LINE_HALF_WIDTH_HZ = 2.5
NOISE_FLOOR = 0.005
"""The power of the white noise in the kept band, as a share of the EMG's."""
PHASE_HZ = 60.0
"""The phase is turned by a / f radians, with this standard deviation of a."""

LOWEST_RATE = 250.0
SHORTEST_SECONDS = 0.5

_FILL_PER_HZ = 5e-4  # well above what leaks in from the neighbouring frequencies
_FILL_SPREAD = 0.5  # the SD of its natural logarithm, from one band to the next
_ABOVE_THE_BAND = 0.01  # of the floor's density: more would swamp zero crossings and turns
_FLOOR_UP_TO = 1.25  # times the top of the band; a recording's own floor is measured up to there
_PADDING_S = 0.5
_SMOOTHING_HZ = 50.0
_PEAK = 10.0  # times the median of its neighbours; one bin of noise in 1000 is as high


def control(recording: Recording) -> Recording:
    """Remove hum, drift, the noise floor and the amplifier's high-pass from one recording.

    Parameters
    ----------
    recording : Recording
        At least 0.5 s, at 250 Hz or more.

    Returns
    -------
    Recording
        Of the same shape, rate and unit. The same signal always gives the same result.
    """
    return control_below(recording, HIGHEST_SHARE_OF_RATE)


def control_below(
    recording: Recording, share_of_rate: float, floor: float = NOISE_FLOOR
) -> Recording:
    """Apply the control with this noise `floor`, up to this share of the rate or to 5 kHz."""
    from scipy import fft

    if recording.rate < LOWEST_RATE or recording.duration < SHORTEST_SECONDS:
        raise NotApplicableError(
            f"The control needs {SHORTEST_SECONDS:g} s or more at {LOWEST_RATE:g} Hz or more, and "
            f"a recording has {recording.duration:g} s at {recording.rate:g} Hz."
        )
    centred = RemoveMean()(recording).signal
    rng = generator_of(centred)
    # Fitted and subtracted first, since strong hum reaches far beyond its own frequency.
    signal = np.stack([without_changing_hum(samples, recording.rate) for samples in centred])
    signal -= signal.mean(axis=1, keepdims=True)
    subtract_hum_in_place(signal, recording.rate)
    margin = min(round(_PADDING_S * recording.rate), recording.n_samples - 1)
    length = fft.next_fast_len(recording.n_samples + 2 * margin, real=True)
    # The margins hold less than their length's worth of power, and the noise fills them all.
    fullness = length / (recording.n_samples + 0.75 * margin)
    top = min(HIGHEST_HZ, share_of_rate * recording.rate)
    # Higher bins are neither measured nor kept, and all get the same noise.
    reach = (_FLOOR_UP_TO * top + 2 * _SMOOTHING_HZ) * length / recording.rate
    hz = np.arange(min(int(reach), length // 2 + 1)) * (1 / (length * (1 / recording.rate)))
    turn = np.exp(1j * (rng.normal(0, PHASE_HZ) / np.maximum(hz[hz <= top], LOWEST_HZ)))
    for samples in signal:
        spectrum = fft.rfft(_padded(samples, margin, length))
        kept, noise_power = _kept_and_noise(spectrum[: len(hz)], hz, top, floor, rng)
        noise_size = np.sqrt(fullness * noise_power / 2)
        rng.standard_normal(out=spectrum.view(float))
        spectrum[: len(hz)] *= noise_size
        spectrum[len(hz) :] *= noise_size[-1]
        spectrum[: len(turn)] += kept[: len(turn)] * turn
        samples[:] = fft.irfft(spectrum, length)[margin:][: len(samples)]
    signal.flags.writeable = False  # so that the recording needs no copy
    return recording.replace(signal=signal, controlled=True)


def control_once(recording: Recording) -> Recording:
    """Apply the control, unless the recording has passed through it already."""
    return recording if recording.controlled else control(recording)


def generator_of(signal: Floats) -> np.random.Generator:
    """Make a random generator that is seeded by the signs of the samples.

    Only the signs count, so that another gain, unit or processor draws the same noise.
    """
    digest = hashlib.sha256(np.packbits(signal > 0).tobytes()).digest()
    return np.random.default_rng(int.from_bytes(digest[:16], "big"))


def _padded(samples: Floats, margin: int, length: int) -> Floats:
    """Extend both ends with mirrored samples that fade out, and then with zeros up to `length`.

    A step at the ends would spread drift over all frequencies.
    """
    fade = hanning(2 * margin)
    before, after = samples[margin:0:-1] * fade[:margin], samples[::-1][1:][:margin] * fade[margin:]
    return np.concatenate([before, samples, after, np.zeros(length - len(samples) - 2 * margin)])


def _kept_and_noise(
    spectrum: np.ndarray, hz: Floats, top: float, floor_share: float, rng: np.random.Generator
) -> tuple[np.ndarray, Floats]:
    """Return the kept part of one channel's spectrum, and the noise power to add to each bin."""
    power = spectrum.real**2 + spectrum.imag**2
    bands = _replaced_bands(top)
    passed = _passed(hz, bands, top)
    level = _local_level(power, hz)
    # Narrow peaks are higher harmonics of the mains, or other equipment.
    is_peak = (power > _PEAK * np.log(2) * level) & (hz > bands[-1][1])
    gain = passed * np.sqrt(np.divide(level, power, out=np.ones(len(hz)), where=is_peak))

    own_floor = median(power[(hz > top) & (hz <= _FLOOR_UP_TO * top)]) / np.log(2)
    total = float(gain**2 @ power)
    emg = max(total - own_floor * float(passed @ passed), 0.1 * total)
    floor = floor_share * emg / np.count_nonzero(hz <= top)
    if own_floor > floor:  # noise cannot be taken out, but the spectrum can be made to hide it
        wanted = np.maximum(level - own_floor + floor, floor / 4)
        gain *= np.sqrt(wanted / np.maximum(level, wanted))

    noise = passed**2 * max(floor - own_floor, 0) + (hz > top) * _ABOVE_THE_BAND * floor
    for low, high in bands:
        within = slice(*np.searchsorted(hz, [low - 1, high + 1]))
        fill = _FILL_PER_HZ * hz[1] * emg * rng.lognormal(0, _FILL_SPREAD)
        noise[within] += fill * (1 - passed[within] ** 2)
    return spectrum * gain, noise


def _replaced_bands(top: float) -> list[tuple[float, float]]:
    """List the bands that noise replaces: the drift, and the mains harmonics below `top`.

    The harmonics of both 50 and 60 Hz are listed, so that not even a recording's country shows.
    """
    lines = np.unique(np.outer(FREQUENCIES, np.arange(1, REPLACED_HARMONICS + 1)))
    around = [(hz - LINE_HALF_WIDTH_HZ, hz + LINE_HALF_WIDTH_HZ) for hz in lines[lines < top]]
    return [(0.0, LOWEST_HZ), *around]


def _passed(hz: Floats, bands: list[tuple[float, float]], top: float) -> Floats:
    """The gain: 0 in the bands and above `top`, and 1 a little further away."""
    passed = np.clip((top - hz) / (0.05 * top), 0, 1)
    for low, high in bands:
        near = slice(*np.searchsorted(hz, [low - 1, high + 1]))
        passed[near] *= np.clip(np.maximum(low - hz[near], hz[near] - high), 0, 1)
    return passed


def _local_level(power: Floats, hz: Floats) -> Floats:
    """The mean power of a bin's neighbours, from their median, which narrow peaks do not move."""
    width = round(_SMOOTHING_HZ / hz[1])
    whole = len(power) // width * width
    medians = median(power[:whole].reshape(-1, width))
    return np.interp(hz, hz[:whole].reshape(-1, width).mean(axis=1), medians / np.log(2))
