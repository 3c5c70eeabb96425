"""Recordings that hold the same signal. Hashes propose pairs, and the signals confirm them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from emgbench.auditing.profile import Profile
from emgbench.cohort import Dataset
from emgbench.core.recording import Recording

_LEAST_MATCHES = 2
_LEAST_CORRELATION = 0.98
"""Of the steps between samples. Those of two separate recordings are nearly uncorrelated."""
_MARGIN_S = 0.065
_ALIGNMENTS_TRIED = 3


@dataclass(frozen=True)
class Duplicate:
    """Two recordings that hold the same signal.

    `kind` is exact, scaled, shifted or partial. The second recording is `gain` times the first, and
    what they share comes `shift_s` later in it. `leaks` says that a split can part them.
    """

    first: str
    second: str
    kind: str
    gain: float
    shift_s: float
    shared_s: float
    same_subject: bool
    same_label: bool
    leaks: bool


def find_duplicates(dataset: Dataset, profiles: Sequence[Profile]) -> list[Duplicate]:
    """Find the pairs of recordings that hold the same signal.

    k copies of one signal give k − 1 pairs. A paired set's intended copies give none.
    """
    names, subjects, labels = (dataset.table[c].tolist() for c in ("recording", "subject", "label"))
    groups = dataset.split_groups()
    load = lru_cache(maxsize=4)(dataset.__getitem__)

    def intended(a: int, b: int) -> bool:
        return dataset.paired and subjects[a] == subjects[b]

    found: dict[tuple[int, int], tuple[str, float, float, float]] = {}
    originals: dict[str, int] = {}
    for row, profile in enumerate(profiles):
        if profile.digest and (first := originals.setdefault(profile.digest, row)) != row:
            found[first, row] = "exact", 1.0, 0.0, profile.measures["length"]
    for a, b, *alignment in _candidates({row: profiles[row] for row in originals.values()}):
        fresh = (a, b) not in found and not intended(a, b)
        if fresh and (match := _confirmed(load(a), load(b), *alignment)):
            found[a, b] = match
    return [
        Duplicate(
            names[a],
            names[b],
            *match,
            same_subject=subjects[a] == subjects[b],
            same_label=labels[a] == labels[b],
            leaks=bool(groups[a] != groups[b]),
        )
        for (a, b), match in sorted(found.items())
        if not intended(a, b)
    ]


def _candidates(profiles: dict[int, Profile]) -> Iterator[tuple[int, ...]]:
    """Rows, channels, lag and span of the alignments on which several landmarks agree."""
    if not profiles:
        return
    row = np.repeat(list(profiles), [len(profile.landmarks) for profile in profiles.values()])
    hashes, channel, place = np.concatenate([p.landmarks for p in profiles.values()]).T
    order = np.argsort(hashes, kind="stable")
    # Only neighbours in the sorted list are paired, so the work is n log n even for many copies.
    a, b = order[:-1], order[1:]
    equal = (hashes[a] == hashes[b]) & (row[a] != row[b])
    a, b = a[equal], b[equal]
    keys = {"a": row[a], "b": row[b], "of_a": channel[a], "of_b": channel[b]}
    votes = pd.DataFrame({**keys, "lag": place[b] - place[a], "place": place[a]})
    tally = votes.groupby([*keys, "lag"])["place"].agg(["min", "max", "size"]).reset_index()
    tally = tally[tally["size"] >= _LEAST_MATCHES]
    tally = tally.sort_values(["a", "b", "size"], ascending=[True, True, False])
    best = tally.groupby(["a", "b"]).head(_ALIGNMENTS_TRIED).drop(columns="size")
    yield from map(tuple, best.to_numpy().tolist())


def _confirmed(
    first: Recording, second: Recording, of_first: int, of_second: int, lag: int, *span: int
) -> tuple[str, float, float, float] | None:
    a, b = first.signal[of_first], second.signal[of_second]
    overlap = max(0, -lag), min(len(a), len(b) - lag)
    matched = span[0], min(span[1] + round(_MARGIN_S * first.rate), overlap[1])
    for start, end in (overlap, matched):
        x, y = np.diff(a[start:end]), np.diff(b[start + lag : end + lag])
        if abs(x @ y) > _LEAST_CORRELATION * np.sqrt((x @ x) * (y @ y)):
            whole = (start, end) == overlap
            kind = "shifted" if whole and lag else "partial"
            if whole and not lag and first.signal.shape == second.signal.shape:
                kind = "scaled"
            return kind, float(x @ y / (x @ x)), lag / first.rate, (end - start) / first.rate
    return None
