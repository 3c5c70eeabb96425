"""Which bands and moments of a recording move a model's score, found by taking each out."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy import fft

from emgbench.cohort import Dataset
from emgbench.core.predictions import CLEAN, CONDITION, RECORDING, score_columns
from emgbench.core.recording import Recording
from emgbench.dsp.slow_rates import band_scale
from emgbench.engine import Fold, FoldResults, ScoringCondition
from emgbench.models.mvc_trials import with_references
from emgbench.stats.answers import Answers
from emgbench.stats.paired import delong

BAND, MOMENT = "band", "moment"
MOMENTS = 8
COLUMNS = [
    *("kind", "part", "start", "end", "shift", "shift_low", "shift_high"),
    *("auc_change", "auc_change_low", "auc_change_high"),
]

_LOWEST_EDGE_HZ = 31.25
_MOST_BANDS = 9
_FILL = 1e-3
_FADE_S = 0.002


@dataclass(frozen=True)
class Gap:
    """A band from `start` to `end` in Hz, or a moment from and to these shares of the length."""

    kind: str
    start: float
    end: float

    @property
    def name(self) -> str:
        if self.kind == MOMENT:
            return f"{100 * self.start:.3g}–{100 * self.end:.3g}% of the time"
        start, end = (f"{hz:.0f}" if hz >= 10 else f"{hz:.2g}" for hz in (self.start, self.end))
        return f"{start}–{end} Hz" if self.end < math.inf else f"over {start} Hz"

    def taken_from(self, recording: Recording) -> Recording:
        """Replace this part by noise at a thousandth of the RMS, as silence has no logarithm."""
        mean = recording.signal.mean(axis=1, keepdims=True)
        x, n = recording.signal - mean, recording.n_samples
        noise = np.random.default_rng(0).standard_normal(x.shape) * _FILL * x.std(1, keepdims=True)
        if self.kind == BAND:
            hertz = np.arange(n) * recording.rate / (2 * n)
            inside = (self.start <= hertz) & (hertz < self.end)
            x = x + fft.idct(fft.dct(noise - x) * inside)
        else:
            times, fade = np.arange(n) / recording.rate, _FADE_S
            first, last = (share * recording.duration for share in (self.start, self.end))
            x = x + (noise - x) * np.clip(np.minimum(times - first, last - times) / fade + 1, 0, 1)
        return recording.replace(signal=x + mean)

    def __call__(self, fold: Fold) -> Dataset:
        """Give a fold's test recordings without this part. It goes after any control."""
        return with_references(fold.test).finished(self.taken_from)


def parts_of(rate: float) -> list[Gap]:
    """List the octaves that this rate holds, and equal moments."""
    lowest = _LOWEST_EDGE_HZ * band_scale(rate)
    edges = [edge for k in range(_MOST_BANDS - 1) if (edge := lowest * 2**k) < 0.4 * rate]
    bands = [Gap(BAND, *ends) for ends in pairwise([0.0, *edges, math.inf])]
    return bands + [Gap(MOMENT, k / MOMENTS, (k + 1) / MOMENTS) for k in range(MOMENTS)]


def conditions_of(parts: Sequence[Gap]) -> list[ScoringCondition]:
    return [ScoringCondition(part.name, part) for part in parts]


def occlusion_table(folds: FoldResults, parts: Sequence[Gap], notes: list[str]) -> pd.DataFrame:
    """Tabulate how far each part moves the score and the AUC. `notes` get the parts that fail."""
    reasons: dict[str, list[str]] = {}
    for name, why in folds.failures.items():
        reasons.setdefault(why.reason, []).append(name)
    notes += [
        f"It gives no answer without {', '.join(names)}: {why}" for why, names in reasons.items()
    ]
    return pd.DataFrame(_rows(folds, parts), columns=COLUMNS)


def _rows(folds: FoldResults, parts: Sequence[Gap]) -> Iterator[tuple[Any, ...]]:
    info, table = folds.assignment.task.info(), folds.predictions()
    rows = dict(iter(table[table["level"] == RECORDING].groupby(CONDITION)))
    # The question is about these fitted models, so the variance of training is left out.
    fixed = replace(info, cross_validated=False)
    answers = {name: Answers.of(own, fixed) for name, own in rows.items()}
    clean, columns = answers[CLEAN], score_columns(info.classes)
    for part in (part for part in parts if part.name in answers):
        without = answers[part.name]
        moved = np.abs(without.rows[columns].to_numpy(float) - clean.rows[columns].to_numpy(float))
        shift = clean.scored.mean(moved.max(axis=1).clip(0, 1))
        change = (np.nan,) * 3
        if clean.scored.score is not None and without.scored.score is not None:
            change = delong(without.scored, clean.scored).interval[:3]
        yield part.kind, part.name, part.start, part.end, *map(float, (*shift[:3], *change))
