"""The measures of quantitative EMG, for real and simulated motor unit potentials alike."""

from typing import NamedTuple

import numpy as np

from emgbench.core.recording import Floats
from emgbench.dsp.turns import find_turns

BEFORE_MS, AFTER_MS = 20.0, 30.0
"""A potential is averaged and measured over this window about its sharpest peak."""

BASELINE_UV = 20.0
TURN_UV = 25.0

_BASELINE_MS = 4.0
_QUIET_MS = 1.5


class Measures(NamedTuple):
    """The measures of one potential.

    `onset_ms` is the start of its duration, counted from the time of discharge.
    """

    amplitude_uv: float
    duration_ms: float
    area_uv_ms: float
    phases: int
    turns: int
    thickness_ms: float
    size_index: float
    onset_ms: float


def window(rate: float) -> tuple[int, int]:
    """Return the number of samples before a discharge, and the number in the whole window."""
    return round(BEFORE_MS * rate / 1000), round((BEFORE_MS + AFTER_MS) * rate / 1000)


def windowed(template: Floats, rate: float) -> Floats:
    """Cut the window around the steepest edge of a potential, which is 0 beyond its ends."""
    before, length = window(rate)
    steepest = int(np.abs(np.diff(template)).argmax())
    return np.pad(template, (before, length))[steepest : steepest + length]


def levelled(potential: Floats, rate: float) -> Floats:
    """Subtract the baseline: the straight line through the means of the first and the last 4 ms."""
    edge, n = max(1, round(_BASELINE_MS * rate / 1000)), potential.shape[-1]
    ends = potential[..., :edge], potential[..., -edge:]
    first, last = (end.mean(axis=-1, keepdims=True) for end in ends)
    return potential - first - (last - first) * (np.arange(n) - (edge - 1) / 2) / (n - edge)


def measure(potential: Floats, rate: float) -> Measures:
    """The measures of a potential in µV that fills the window, at `rate` Hz.

    It lasts from its largest peak outwards, until it stays within 20 µV of the baseline for 1.5 ms.
    Under 100 µV from peak to peak, the limits shrink in proportion, or nothing would be left.
    """
    x, step_ms = levelled(np.asarray(potential, float), rate), 1000 / rate
    shrink = min(1.0, float(np.ptp(x)) / (5 * BASELINE_UV))
    off = np.flatnonzero(np.abs(x) > shrink * BASELINE_UV)
    if not len(off) or not shrink:
        return Measures(0.0, 0.0, 0.0, 0, 0, np.nan, np.nan, 0.0)
    stretches = np.split(off, np.flatnonzero(np.diff(off) * step_ms > _QUIET_MS) + 1)
    off = max(stretches, key=lambda stretch: np.abs(x[stretch]).max())
    inside = np.pad(x[off[0] : off[-1] + 1], 1)
    amplitude, area = float(np.ptp(inside)), float(np.abs(inside).sum() * step_ms)
    return Measures(
        amplitude_uv=amplitude,
        duration_ms=float((off[-1] - off[0] + 1) * step_ms),
        area_uv_ms=area,
        phases=1 + int(np.count_nonzero(np.diff(x[off] > 0))),
        turns=len(find_turns(inside, shrink * TURN_UV)),
        thickness_ms=area / amplitude,
        size_index=float(2 * np.log10(amplitude / 1000) + area / amplitude),
        onset_ms=float((off[0] - window(rate)[0]) * step_ms),
    )
