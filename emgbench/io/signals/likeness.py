"""What a column's values tell about its kind, whatever its name."""

from typing import NamedTuple

import numpy as np

from emgbench.io.signals.export import Column

_VALUES_SAMPLED = 20_000
_LEVEL_WIDTH = 0.1
"""How far a switch's noise may lie from a level, as a share of the step between its levels."""
_SHORTEST_DWELL = 10
_EMG_RMS_FACTOR = 5
_IDLE_RMS_FACTOR = 1.5
_OFFSET_IN_RMS = 3
_FEWEST_CROSSINGS = 0.01
"""Per sample. EMG crosses its mean some 200 times a second, and is sampled at up to 20 kHz."""


class Level(NamedTuple):
    """A column's mean, and its RMS around that mean."""

    mean: float
    rms: float

    @classmethod
    def of(cls, column: Column) -> "Level":
        values = _sampled(column.values)
        return cls(float(values.mean()), float(values.std())) if len(values) else cls(0.0, 0.0)

    def is_as_strong_as(self, other: "Level", factor: float = _EMG_RMS_FACTOR) -> bool:
        return other.rms / factor < self.rms < other.rms * factor


def is_switch(values: np.ndarray, *, may_drop_out: bool) -> bool:
    """Tell whether a column rests at one of two levels, and only now and then changes over.

    In a channel that `may_drop_out`, one dead level beside a live one is a dropout and no switch.
    """
    sample = _sampled(values)
    if len(sample) < 100 or not sample.min() < (middle := (sample.min() + sample.max()) / 2):
        return False
    low, high = sample[sample < middle], sample[sample >= middle]
    width = _LEVEL_WIDTH * (high.mean() - low.mean())
    if any((np.abs(level - level.mean()) > width).mean() > 0.05 for level in (low, high)):
        return False
    if may_drop_out and (np.ptp(low) == 0) != (np.ptp(high) == 0):
        return False
    is_high = values >= middle
    changes = np.count_nonzero(is_high[1:] != is_high[:-1])
    return bool(min(is_high.sum(), (~is_high).sum()) >= _SHORTEST_DWELL * changes / 2)


def is_idle(level: Level, muscles: list[Level], others: list[Level]) -> bool:
    """Tell whether a column has the offset and noise of inputs that are no EMG, and no muscle's."""
    return all(abs(level.mean - m.mean) > _OFFSET_IN_RMS * level.rms for m in muscles) and any(
        level.is_as_strong_as(other, _IDLE_RMS_FACTOR) and abs(level.mean - other.mean) < level.rms
        for other in others
    )


def swings_fast(values: np.ndarray) -> bool:
    """Tell whether a column crosses its mean as often as raw EMG does, at any usual rate."""
    part = values[:_VALUES_SAMPLED].astype(float)
    is_above = part > np.nanmean(part)
    return bool((is_above[1:] != is_above[:-1]).mean() > _FEWEST_CROSSINGS)


def is_constant(values: np.ndarray) -> bool:
    head = values[:100]
    if np.fmin.reduce(head) < np.fmax.reduce(head):
        return False
    return bool(np.fmin.reduce(values) == np.fmax.reduce(values))


def rises(values: np.ndarray) -> bool:
    head = values[:5000].astype(float)
    steps = np.diff(head[np.isfinite(head)])
    return len(steps) > 3 and bool((steps >= 0).all() and (steps > 0).mean() > 0.02)


def oscillates(values: np.ndarray) -> bool:
    head = values[:1000]
    return bool(np.count_nonzero(head[1:] < head[:-1]) > len(head) / 5)


def counts_or_marks(values: np.ndarray) -> bool:
    """Tell whether a column is a counter or a marker.

    Such a column nearly always rises, or holds whole numbers that nearly never change.
    """
    head = values[:1000].astype(float)
    if len(head) > 100 and (head[1:] > head[:-1]).mean() > 0.9:
        return True
    if len(head) < 5 or (head != np.round(head)).any():
        return False
    steps = np.diff(values.astype(float))
    changes = np.count_nonzero(steps)
    return bool((steps == 1).mean() > 0.9 or 0 < changes < min(len(steps) / 100, 5000))


def _sampled(values: np.ndarray) -> np.ndarray:
    sample = values[:: len(values) // _VALUES_SAMPLED | 1].astype(float)
    return sample[np.isfinite(sample)]
