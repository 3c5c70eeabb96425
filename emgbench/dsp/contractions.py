"""Finds the contractions in a long recording, for all of its channels together.

Every threshold is a ratio to the recording's own rest, so gain and unit do not matter.
"""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from emgbench.core.errors import NotApplicableError
from emgbench.core.recording import Floats, Recording
from emgbench.dsp.mains import subtract_hum
from emgbench.dsp.quality import NEEDLE_RATE
from emgbench.dsp.spectra import hann

SHORTEST_S = 0.4
"""A shorter burst is a twitch or an artefact, and a shorter pause is no rest."""

_SHORTEST_AT_AN_END_S = 1.0
_STEP_S = 0.02
_FRAME_S = 0.12
_BAND_HZ = (30.0, 400.0)
_LOWEST_RATE = 200.0
_FRAMES_AT_ONCE = 2000
_REST_QUANTILE = 0.1
_LOWEST_QUANTILE = 0.02
_SILENCE_AS_REST = 0.2
_OVER_SILENCE = 1e4
_RISE_DB = 3.0
_EVEN_DB = 3.0
_VALLEY_SHARE = 0.4
_EDGE_DB = 9.0
_AT_REST_DB, _WELL_ABOVE_DB, _FAR_ABOVE_DB = 1.5, 10.0, 18.0
_FAR_AT_A_NEEDLE_DB = 22.0
_LONG_AT_REST = 0.3


def find_contractions(recording: Recording) -> Floats:
    """Find the contractions in a recording that also holds rest.

    Parameters
    ----------
    recording : Recording
        Raw EMG. Hum does no harm.

    Returns
    -------
    ndarray
        A row for each contraction, with its start and its end in seconds. There is no row if the
        level never rises clearly: then all of the recording is rest, or all is one contraction.

    Examples
    --------
    >>> bursts = {"shape": "bursts", "duration": 12, "period": 4}
    >>> recording = emgbench.simulate.draw("sim-sarcopenia", 0, examination=bursts).recording
    >>> len(emgbench.find_contractions(recording))
    3
    """
    if recording.rate < _LOWEST_RATE:
        raise NotApplicableError(
            f"Contractions are found in raw EMG at {_LOWEST_RATE:g} Hz or more, and a recording "
            f"has {recording.rate:g} Hz."
        )
    if not np.isfinite(recording.signal).all():
        raise NotApplicableError("Contractions cannot be found in a signal with missing values.")
    if recording.duration < 2 * SHORTEST_S:
        return np.zeros((0, 2))
    hop, level = round(_STEP_S * recording.rate), _held_level(recording)
    spans = np.reshape([_edges(level, *hill) for hill in _hills(level)], (-1, 2))
    seconds = ((spans - 0.5) * hop / recording.rate).round(3).clip(0, recording.duration)
    if len(seconds):
        apart = seconds[1:, 0] - seconds[:-1, 1] >= SHORTEST_S
        seconds = np.column_stack([seconds[np.r_[True, apart], 0], seconds[np.r_[apart, True], 1]])
    is_cut_off = (seconds[:, 0] < _STEP_S) | (seconds[:, 1] > recording.duration - _STEP_S)
    least = np.where(is_cut_off, _SHORTEST_AT_AN_END_S, SHORTEST_S)
    return seconds[np.diff(seconds)[:, 0] >= least]


def part_of(recording: Recording, start: float, end: float) -> Recording:
    """Cut a recording from `start` to `end`, in seconds."""
    samples = slice(round(start * recording.rate), round(end * recording.rate))
    return recording.replace(signal=recording.signal[:, samples])


def has_rests(recording: Recording) -> bool:
    """Tell whether a recording holds rest beside its effort, and is no sustained contraction.

    A weak or unsteady effort has dips too. So a rest lies very far below the effort, or else well
    below it, at one level that the recording keeps for long and comes back to. At a needle only
    the first holds, since it may hear so few units that the level steps when one of them pauses.
    """
    is_readable = recording.rate >= _LOWEST_RATE and np.isfinite(recording.signal).all()
    if not is_readable or recording.duration < 2 * SHORTEST_S:
        return False
    level = _held_level(recording)
    level -= np.quantile(level, _REST_QUANTILE)
    if recording.rate >= NEEDLE_RATE:
        return bool(level.max() >= _FAR_AT_A_NEEDLE_DB)
    at_rest, at_work = level <= _AT_REST_DB, level >= _WELL_ABOVE_DB
    changes = np.count_nonzero(np.diff(at_rest[at_rest | at_work]))
    return bool(level.max() >= _FAR_ABOVE_DB or (changes > 1 and at_rest.mean() >= _LONG_AT_REST))


def _held_level(recording: Recording) -> Floats:
    """Give the level in dB over the lowest, without what lasts less than `SHORTEST_S`."""
    from scipy.ndimage import median_filter

    level = _level(recording, round(_STEP_S * recording.rate))
    level = median_filter(level, 2 * round(SHORTEST_S / _STEP_S) - 1, mode="mirror")
    return np.asarray(level - np.quantile(level, _LOWEST_QUANTILE))


def _level(recording: Recording, hop: int) -> Floats:
    """Give the power over that at rest in dB, every `hop` samples, as the mean of the channels."""
    powers = [_log_power(x, recording.rate, hop) for x in recording.signal if np.ptp(x) > 0]
    powers = [power for power in powers if not np.isnan(power).all()]
    if not powers:
        return np.zeros(1)
    if all(map(_rests_in_silence, powers)):
        ratios = [np.where(np.isnan(power), 1.0, _OVER_SILENCE) for power in powers]
    else:  # a silence is a dead sensor or lost data, which must not pass for the level of rest
        above = [power - np.nanquantile(power, _REST_QUANTILE) for power in powers]
        ratios = [np.exp(np.nan_to_num(each)) for each in above]
    return 10 * np.log10(sum(ratios) / len(ratios))


def _rests_in_silence(power: Floats) -> bool:
    """Tell whether a channel is without noise: often silent, and with no other level of rest."""
    from emgbench.dsp.activity import runs

    silent, steps = np.isnan(power), round(SHORTEST_S / _STEP_S)
    if silent.mean() < _SILENCE_AS_REST:
        return False
    for first, last in runs(~silent):
        if last - first >= 2 * steps:
            spans = sliding_window_view(10 / np.log(10) * power[first:last], steps)
            lows, highs = spans.min(axis=1), spans.max(axis=1)
            if (highs[highs - lows <= _EVEN_DB] <= lows.max() - _RISE_DB).any():
                return False
    return True


def _log_power(x: Floats, rate: float, hop: int) -> Floats:
    """Give the logarithm of one channel's power, which is NaN where it is silent.

    The power is a geometric mean over frequencies, in which the few lines of hum count little.
    """
    from scipy.ndimage import uniform_filter1d

    from emgbench.dsp.activity import covered, runs

    length = round(_FRAME_S * rate)
    still = runs(np.diff(x, prepend=x[0]) == 0)
    is_dead = covered(still[np.diff(still)[:, 0] >= length] - np.array([1, 0]), len(x))
    # The step to a dead sensor's value would spread over the block in which hum is fitted.
    x = np.where(is_dead, np.median(x[~is_dead] if not is_dead.all() else x), x)
    # Scaled, so that squares neither overflow nor vanish whatever the unit.
    clean = subtract_hum(Recording(x / (np.ptp(x) or 1), rate)).signal[0]
    frames = sliding_window_view(np.pad(clean, length // 2, "reflect"), length)[::hop]
    hertz = np.fft.rfftfreq(length, 1 / rate)
    band = (hertz >= _BAND_HZ[0]) & (hertz <= min(_BAND_HZ[1], 0.45 * rate))
    logs = []
    for part in np.array_split(frames, len(frames) // _FRAMES_AT_ONCE + 1):
        power = np.abs(np.fft.rfft(part * hann(length))[:, band]) ** 2
        logs.append(np.log(power + 1e-12).mean(axis=1))
    smooth = uniform_filter1d(np.concatenate(logs), round(0.1 / _STEP_S))
    steps = np.pad(np.diff(x, prepend=x[0]) == 0, length // 2, "edge")
    silent = sliding_window_view(steps, length)[::hop].all(axis=1)
    return np.where(silent, np.nan, smooth)


def _hills(level: Floats) -> list[tuple[int, int]]:
    """Cut the level at its valleys, so that each part holds one hill that stands out.

    A dip is a valley only if it goes a good part of the way down to rest.
    """
    from scipy.signal import find_peaks

    peaks, found = find_peaks(np.pad(level, 1), prominence=_RISE_DB)
    peaks = peaks - 1
    tops = peaks[found["prominences"] >= _VALLEY_SHARE * level[peaks]]
    valleys = [a + int(level[a:b].argmin()) for a, b in pairwise(tops)]
    return list(pairwise([0, *valleys, len(level)])) if len(tops) else []


def _edges(level: Floats, first: int, last: int) -> tuple[int, int]:
    """Give the frames in which a hill is within `_EDGE_DB` of its plateau, or half its height."""
    hill = level[first:last]
    top, base = int(hill.argmax()), max(hill.min(), 0)
    plateau = np.median(hill[hill >= base + (hill[top] - base) / 3])
    is_low = hill < max(plateau - _EDGE_DB, (plateau + base) / 2)
    foot = is_low & (hill < hill[top] * (1 - _VALLEY_SHARE))
    start = max(np.flatnonzero(foot[:top]), default=-1) + 1
    stop = top + min(np.flatnonzero(foot[top:]), default=len(hill) - top)
    high = start + np.flatnonzero(~is_low[start:stop])
    return first + high[0], first + high[-1] + 1
