"""EMAHA-DB1's files: one matrix of five channels and five rows of labels, in MAT 7.3."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from itertools import pairwise
from typing import Any

import numpy as np

from emgbench.core.cache import cached
from emgbench.core.cache.fingerprint import fingerprint
from emgbench.core.errors import InputError
from emgbench.core.recording import Recording
from emgbench.io import limits
from emgbench.io.failures import explained
from emgbench.io.formats import hdf5
from emgbench.io.members import Member

RATE = 2000.0
CHANNELS = ("BR", "FCR", "FCU", "BB", "APB")

_ROWS = 10
_ACTIVITY, _REPETITION, _TRIAL = 6, 8, 9


@dataclass(frozen=True)
class EmahaTrial:
    """The source of one trial: its rest, its action and its release."""

    member: Member
    start: int
    stop: int

    def load(self) -> Recording:
        with _matrix(self.member) as matrix:
            signal = matrix[: len(CHANNELS), self.start : self.stop]
        if not np.isfinite(signal).all():
            raise InputError(f"{self.member}: the trial from sample {self.start + 1} has a gap.")
        return Recording(signal, RATE, CHANNELS)


def trials(member: Member) -> list[tuple[int, int, int, int]]:
    """The activity, the repetition, the first sample and the end of each trial."""

    def find() -> list[tuple[int, int, int, int]]:
        with _matrix(member) as matrix:
            labels = matrix[[_ACTIVITY, _REPETITION, _TRIAL]]
        if not (np.abs(labels) < 1000).all() or (labels != np.round(labels)).any():
            raise InputError(f"{member}: rows 7, 9 and 10 do not hold EMAHA-DB1's labels.")
        edges = [0, *(np.flatnonzero(np.diff(labels[2])) + 1).tolist(), labels.shape[1]]
        return [
            (int(labels[0, start:stop].max()), int(labels[1, start:stop].max()), start, stop)
            for start, stop in pairwise(edges)
            if labels[2, start] > 0
        ]

    return cached("tables", (trials, member), find)


@contextmanager
def _matrix(member: Member) -> Iterator[Any]:
    content = (
        member.path if member.entry is None else io.BytesIO(_packed(member, fingerprint(member)))
    )
    with explained(member, "MAT 7.3"), hdf5.opened(content) as file:
        found = [item for item in file.values() if getattr(item, "ndim", 0) == 2]
        found = [item for item in found if item.shape[0] == _ROWS < item.shape[1]]
        if len(found) != 1:
            raise InputError(f"{member}: one matrix of {_ROWS} columns is expected in this file.")
        limits.check_unpacked(member, member.size(), found[0].nbytes, limits.FILE_BYTES)
        yield found[0]


@lru_cache(maxsize=1)
def _packed(member: Member, content: str) -> bytes:
    return member.read()
