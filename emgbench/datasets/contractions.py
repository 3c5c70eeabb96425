"""A dataset whose long recordings are cut into their contractions."""

from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from emgbench.cohort import Dataset
from emgbench.core.cache import cached
from emgbench.core.cache.fingerprint import fingerprint
from emgbench.core.errors import InputError
from emgbench.core.parallel import parallel_map
from emgbench.core.recording import Recording
from emgbench.core.sources import Cached, Source, changed
from emgbench.core.text import counted
from emgbench.dsp.contractions import find_contractions, part_of
from emgbench.models.rests import CONTRACTION as CONTRACTION
from emgbench.models.rests import SPARE_COLUMN, is_cut

_MOST_NAMED = 5


@dataclass(frozen=True)
class _Shared:
    """A long recording that is read once for all of its contractions."""

    source: Source
    stated_rate: float

    def load(self) -> Recording:
        return _last_loaded(_Keyed(self.source))


class _Keyed:
    """A source that is known by its content, so that a changed file is read anew."""

    def __init__(self, source: Source) -> None:
        self.source, self._key = source, fingerprint(source)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Keyed) and other._key == self._key


@lru_cache(maxsize=1)
def _last_loaded(keyed: _Keyed) -> Recording:
    return keyed.source.load()


def in_contractions(dataset: Dataset, jobs: int | None = 1) -> Dataset:
    """Give a row for each contraction, with the columns `contraction`, `start` and `end`.

    A recording in which none is found stays whole, and a note names it. A user's own column
    `contraction` stays, and the numbers are then in `contraction_number`.
    """
    table = dataset.table
    if is_cut(dataset):
        note = f"The column `{CONTRACTION}` shows that the recordings are cut already."
        return dataset.replace(notes=[*dataset.notes, note])
    named = list(zip(table["recording"], dataset.sources, strict=True))
    found = list(parallel_map(_found, named, jobs=jobs, label="Finding contractions"))
    column = SPARE_COLUMN if CONTRACTION in table else CONTRACTION
    rows, added, sources = [], [], list[Source]()
    for row, ((name, source), each) in enumerate(zip(named, found, strict=True)):
        spans = each["spans"] or [(0.0, each["seconds"])]
        for number, (start, end) in enumerate(spans, 1):
            rows.append(row)
            added.append((f"{name}, contraction {number}", number, start, end))
            sources.append(
                Cached(
                    changed(_Shared(source, each["rate"]), partial(part_of, start=start, end=end))
                )
            )
    names, numbers, starts, ends = map(list, zip(*added, strict=True))
    cut = table.iloc[rows].reset_index(drop=True)
    earlier = cut["start"].astype(float).fillna(0) if "start" in cut else 0.0
    times = {"start": np.add(earlier, starts).round(6), "end": np.add(earlier, ends).round(6)}
    return dataset.replace(
        table=cut.assign(recording=names, **{column: numbers}, **times),
        sources=sources,
        notes=[*dataset.notes, *_notes([name for name, _ in named], found)],
    )


def _found(named: tuple[str, Source]) -> dict[str, Any]:
    name, source = named

    def find() -> dict[str, Any]:
        recording = source.load()
        spans = find_contractions(recording).tolist()
        return {"spans": spans, "seconds": recording.duration, "rate": recording.rate}

    try:
        return cached("summaries", (find_contractions, source), find)
    except InputError as error:
        raise InputError(f"{name}: {error}") from error


def _notes(names: list[str], found: list[dict[str, Any]]) -> list[str]:
    notes = []
    if counts := [len(each["spans"]) for each in found if each["spans"]]:
        each = " to ".join(map(str, sorted({min(counts), max(counts)})))
        notes.append(
            f"Found {counted(sum(counts), 'contraction')} in {counted(len(counts), 'recording')}, "
            f"{each} in each. The rest between them is not used."
        )
    if whole := [name for name, each in zip(names, found, strict=True) if not each["spans"]]:
        listed = ", ".join(whole[:_MOST_NAMED]) + ", …" * (len(whole) > _MOST_NAMED)
        notes.append(
            f"Kept whole, since no contraction stands out from rest: "
            f"{counted(len(whole), 'recording')} ({listed})."
        )
    return notes
