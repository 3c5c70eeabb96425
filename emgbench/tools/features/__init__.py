"""The features of a file or of a whole dataset, as tables."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from emgbench.core.dataset import Dataset
from emgbench.core.errors import InputError
from emgbench.core.notices import notice
from emgbench.core.parallel import parallel_map
from emgbench.core.recording import Recording
from emgbench.core.sources import Source
from emgbench.core.user_code import describe_error
from emgbench.datasets import load_dataset
from emgbench.datasets.load import is_dataset
from emgbench.features import Feature, extract_recording, resolve
from emgbench.features.registry import Names
from emgbench.io.signals.assemble import Choice
from emgbench.io.signals.reading import channel_list, read_contents
from emgbench.io.signals.write import MARKS


def feature_tables(
    reference: str,
    names: Names,
    *,
    window: float | None = None,
    step: float | None = None,
    filters: Sequence[Callable[[Recording], Recording]] = (),
    rate: float | None = None,
    unit: str | None = None,
    channels: str = "",
    seed: int = 0,
    jobs: int | None = None,
) -> Iterator[pd.DataFrame]:
    """One table for each recording of a file or dataset, all with the same columns."""
    work = _Work(resolve(names), window, step, tuple(filters))
    if not is_dataset(reference):
        tables = _of_file(Path(reference), Choice(rate, unit, channel_list(channels)), work)
    elif channels:
        raise InputError("--channels is for one file. A manifest has a column `channels`.")
    else:
        dataset = load_dataset(reference, seed=seed, rate=rate, unit=unit, jobs=jobs)
        tables = _of_dataset(dataset, work, jobs)
    columns = None
    for table in tables:
        columns = columns or list(table.columns)
        if list(table.columns) != columns:
            raise InputError(f"{reference}: the features give other columns for each recording.")
        yield table


@dataclass(frozen=True)
class _Work:
    features: tuple[Feature, ...]
    window: float | None
    step: float | None
    filters: tuple[Callable[[Recording], Recording], ...]

    def table(self, name: object, recording: Recording) -> pd.DataFrame:
        if not recording.calibrated:
            notice("The signal is uncalibrated, so amplitudes are in counts and not in µV.")
        try:
            for apply in self.filters:
                recording = apply(recording)
            return extract_recording(recording, self.features, self.window, self.step)
        except InputError as error:
            raise type(error)(f"{name}: {error}") from error
        except Exception as error:  # a user's registered feature
            raise InputError(f"{name}: a feature failed: {describe_error(error)}") from error

    def __call__(self, named: tuple[str, Source]) -> pd.DataFrame:
        return self.table(named[0], named[1].load())


def _of_file(path: Path, choice: Choice, work: _Work) -> Iterator[pd.DataFrame]:
    contents = read_contents(path, choice)
    if contents.left_out:
        names = ", ".join(name for name, _ in contents.left_out[:8])
        more = ", …" if len(contents.left_out) > 8 else ""
        notice(f"Left out: {names}{more}. `emgbench inspect` gives the reasons.")
    if len(contents.recordings) > 1:
        rates = " and ".join(f"{recording.rate:g}" for recording in contents.recordings)
        notice(
            f"The channels have different rates, {rates} Hz, and many features depend on the "
            "rate. --rate picks one group, and --resample makes them alike."
        )
    if marks := [mark for mark in MARKS if getattr(contents.recordings[0], mark)]:
        notice(f"{path} holds a {' and '.join(marks)} signal.")
    return (work.table(path, recording) for recording in contents.recordings)


def _of_dataset(dataset: Dataset, work: _Work, jobs: int | None) -> Iterator[pd.DataFrame]:
    for note in dataset.notes:
        notice(note)
    about = dataset.table[["subject", "label", "recording", *dataset.context_columns]]
    about = about.assign(**{mark: True for mark in MARKS if getattr(dataset, mark)})
    named = [(name, dataset.source(row)) for row, name in enumerate(about["recording"])]
    for row, table in enumerate(parallel_map(work, named, jobs=jobs, label="Features")):
        # The feature `muscle` is a code, and the context of that name is text.
        renamed = {name: f"{name}_name" for name in about.columns if name in table}
        repeated = about.iloc[[row] * len(table)].rename(columns=renamed).reset_index(drop=True)
        yield pd.concat([repeated, table], axis=1)
