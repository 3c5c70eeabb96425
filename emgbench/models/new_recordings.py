"""Recordings without labels, in whichever form a user has them, as a dataset to be scored."""

import os
from collections.abc import Iterator
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any

import pandas as pd

from emgbench.cohort import Dataset, as_recording
from emgbench.core.errors import InputError
from emgbench.core.notices import notice
from emgbench.core.recording import Recording
from emgbench.core.sources import InMemory, Source, changed
from emgbench.dsp.mains import FREQUENCIES
from emgbench.io.signals.assemble import Choice
from emgbench.io.signals.source import FileSignal

NO_LABEL = "unlabelled"


def unlabelled_dataset(
    given: Any, rate: float | None, unit: str | None, mains: float | None, usual_mains: float | None
) -> Dataset:
    """Make a dataset with a subject for each recording. `usual_mains` is the default."""
    is_list = isinstance(given, list | tuple) and not (given and isinstance(given[0], Real))
    items = list(given) if is_list or isinstance(given, Iterator) else [given]
    if not items:
        raise InputError("There is no recording to score.")
    if mains is not None and mains not in FREQUENCIES:
        raise InputError(f"Mains is at 50 or 60 Hz, not {mains!r}.")
    sources: list[Source] = []
    names, simulated = [], []
    for number, item in enumerate(items, 1):
        if isinstance(item, str | os.PathLike):
            source: Source = FileSignal.of(Path(item), Choice(rate, unit))
            simulated.append(_summary(source, item)["simulated"])
        elif unit is not None:
            raise InputError("`unit` is for files. Arrays and recordings are in µV: convert them.")
        else:
            source = InMemory(recording := as_recording(item, rate))
            simulated.append(recording.simulated)
        sources.append(changed(source, partial(_with_mains, usual=usual_mains)))
        names.append(os.fspath(item) if isinstance(item, str | os.PathLike) else str(number))
    table = pd.DataFrame({"subject": names, "label": NO_LABEL, "recording": names})
    table["simulated"] = simulated
    return Dataset("the new data", table, sources, mains=mains)


def _summary(source: Any, name: Any) -> dict[str, Any]:
    """Give the summary of a file, and pass on what reading it had to say."""
    summary: dict[str, Any] = source.summary()
    if "error" in summary:
        raise InputError(f"{name}: {summary['error']}")
    for message in summary["notices"]:
        notice(f"{name}: {message}")
    return summary


def _with_mains(recording: Recording, usual: float | None) -> Recording:
    return recording.replace(mains=recording.mains or usual)
