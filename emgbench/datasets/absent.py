"""Datasets that are not on this machine, known by their lists of files.

A list is enough to show published predictions, which need the labels and folds and no signal.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from emgbench.cohort import Dataset
from emgbench.core.recording import Recording
from emgbench.core.sources import unpinned
from emgbench.datasets.registry import DATASETS, locate

_LISTING = ContextVar("listing absent datasets", default=False)


@dataclass(frozen=True)
class Absent:
    """A recording of one channel in the named `dataset`, of which only the size is known."""

    dataset: str
    stated_rate: float
    seconds: float

    def load(self) -> Recording:
        raise DATASETS.get(self.dataset).absence()


@contextmanager
def listing_absent_datasets(wanted: bool = True) -> Iterator[None]:
    """Let a dataset that is not here open with `Absent` sources, if its files are known."""
    token = _LISTING.set(wanted)
    try:
        yield
    finally:
        _LISTING.reset(token)


def locate_unless_listed(name: str) -> Path | None:
    """Find a dataset as `locate` does, or give None where its list of files is to serve."""
    return DATASETS.get(name).location() if _LISTING.get() else locate(name)


def absent_of(*datasets: Dataset) -> Absent | None:
    """Give an absent recording of these datasets, if they have any."""
    firsts = (unpinned(each.sources[0]) for each in datasets if len(each))
    return next((source for source in firsts if isinstance(source, Absent)), None)


def first_layout(dataset: Dataset) -> Recording:
    """Give a recording with the rate, length and channels of the first. It may be silent."""
    if absent := absent_of(dataset):
        return Recording(np.zeros(round(absent.seconds * absent.stated_rate)), absent.stated_rate)
    return dataset.sources[0].load()
