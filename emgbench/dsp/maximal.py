"""One recording that shows each channel at its maximum, made from a subject's maximal trials."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from emgbench.core.errors import NotApplicableError
from emgbench.core.recording import Floats, Recording
from emgbench.dsp.filters import HighPass, Resample

AS_STRONG = 0.8
"""A hold with this share of the strongest one's RMS repeats it. A weaker one serves no maximum."""

_HELD = 0.6  # of a trial's highest level; under it lie the rest and the ramps
_STEP_S = 0.05
_FEWEST_IN_STEP = 16
_SHORTEST_STEPS = 5
_DRIFT_HZ = 20.0

Channel = tuple[str, int]
"""A name, and which of the channels of that name it is."""


class _Hold(NamedTuple):
    """A stretch of one channel in which the effort is held. `fast` is the same without drift."""

    samples: Floats
    fast: Floats


def at_maximum(trials: Sequence[Recording], tasks: Sequence[Recording]) -> Recording:
    """Make the reference for the `tasks`, with their rate, channels and median length.

    Each channel comes from the trial that works it hardest, without the rest around the effort.
    Repeats give their mean RMS, since the greatest would grow with their number. The length is
    that of the tasks, so that a sum such as the waveform length can be compared too.
    """
    rate, holds = tasks[0].rate, dict[Channel, list[_Hold]]()
    for trial in trials:
        trial = trial if trial.rate == rate else Resample(rate)(trial)
        finite = trial.replace(signal=np.nan_to_num(trial.signal))
        fast = HighPass(min(_DRIFT_HZ, rate / 50))(finite).signal
        for channel, *both in zip(_channels(trial), trial.signal, fast, strict=True):
            holds.setdefault(channel, []).extend(_holds(_Hold(*both), rate))
    wanted = list(dict.fromkeys(channel for task in tasks for channel in _channels(task)))
    if holds.keys().isdisjoint(wanted):  # named otherwise, which a model settles by position
        wanted = list(holds)
    for name, _ in (channel for channel in wanted if channel not in holds):
        raise NotApplicableError(f"No maximal trial has the channel {name!r}.")
    length = round(float(np.median([task.duration for task in tasks])) * rate)
    signal = [_strongest(holds[channel], length) for channel in wanted]
    return trials[0].replace(signal=signal, rate=rate, channels=[name for name, _ in wanted])


def _channels(recording: Recording) -> Iterator[Channel]:
    met = Counter[str]()
    for name in recording.channels:
        met[name] += 1
        yield name, met[name]


def _holds(whole: _Hold, rate: float) -> list[_Hold]:
    """Cut the rest out of one channel of a trial. A median keeps a click from being its peak."""
    from scipy.ndimage import median_filter

    from emgbench.dsp.activity import runs

    step = max(round(_STEP_S * rate), _FEWEST_IN_STEP)
    count = len(whole.fast) // step
    if count <= _SHORTEST_STEPS:
        return [whole]
    level = np.sqrt(np.square(whole.fast[: count * step]).reshape(count, step).mean(axis=1))
    level = median_filter(level, 2 * _SHORTEST_STEPS - 1, mode="mirror")
    found = []
    for first, last in runs(level >= _HELD * level.max()):
        if last - first >= _SHORTEST_STEPS:  # a step at an edge is partly rest
            part = slice(
                (first + 1) * step * (first > 0), (last - 1) * step if last < count else None
            )
            found.append(_Hold(whole.samples[part], whole.fast[part]))
    return found or [whole]


def _strongest(holds: list[_Hold], length: int) -> Floats:
    """Give the longest of the strong holds, cut or mirrored to `length`, at their mean RMS."""
    sizes = np.array([_rms(hold.fast) for hold in holds])
    is_strong = sizes >= AS_STRONG * sizes.max()
    chosen = holds[max(np.flatnonzero(is_strong), key=lambda n: (len(holds[n].fast), sizes[n]))]
    spare = len(chosen.fast) - length
    places = np.pad(np.arange(len(chosen.fast)), (0, max(-spare, 0)), "reflect")
    places = places[max(spare, 0) // 2 :][:length]
    size = _rms(chosen.fast[places])
    return np.asarray(chosen.samples[places] * (sizes[is_strong].mean() / size if size else 1))


def _rms(x: Floats) -> float:
    return float(np.sqrt(np.square(x).mean()))
