"""Which recordings a model sees together, where it sees more than one at a time."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from emgbench.cohort import Dataset
from emgbench.models.mvc_trials import mvc_trials


class Bundle(NamedTuple):
    """The `rows` that a model sees together. `fresh` marks those that no earlier bundle had."""

    rows: np.ndarray
    fresh: np.ndarray


def bundles(dataset: Dataset, units: list[np.ndarray]) -> Iterator[Bundle]:
    """Deal each unit's rows into bundles of `dataset.together`, so that a model cannot count them.

    The last bundle is filled from the first. Each has all maximal contractions too, and as many
    kinds of recording as it can. The order is that of the rows, and not of the subjects' names.
    """
    is_reference, size = mvc_trials(dataset), dataset.together
    for rows in sorted(units, key=lambda rows: rows[0]):
        own, references = rows[~is_reference[rows]], rows[is_reference[rows]]
        if size is None or len(own) <= size:
            yield Bundle(rows, np.ones(len(rows), bool))
            continue
        dealt = np.resize(_kinds_in_turn(dataset, own), (-(-len(own) // size), size))
        seen: set[int] = set()
        for part in sorted(dealt.tolist(), key=min):
            chosen = np.sort([*part, *references]).astype(int)
            yield Bundle(chosen, ~np.isin(chosen, list(seen)))
            seen.update(chosen.tolist())


def _kinds_in_turn(dataset: Dataset, rows: np.ndarray) -> np.ndarray:
    """Order the rows so that each context has its first, then each its second, and so on."""
    kinds = [repr(dataset.context(row)) for row in rows]
    turns = [kinds[:place].count(kind) for place, kind in enumerate(kinds)]
    return rows[np.lexsort((kinds, turns))]
