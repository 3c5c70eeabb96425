"""The features of a file or of a whole dataset, as tables."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError, NotApplicableError
from emgbench.core.notices import notice
from emgbench.core.options import Reading, Work, with_flat_options
from emgbench.core.parallel import parallel_map
from emgbench.core.predictions import in_order
from emgbench.core.recording import MARKS, Recording
from emgbench.core.sources import Source
from emgbench.core.user_code import describe_error
from emgbench.datasets import load_dataset
from emgbench.datasets.contractions import CONTRACTION, in_contractions
from emgbench.datasets.load import is_dataset
from emgbench.dsp.control import control_once
from emgbench.dsp.steadying import replace_level, steady
from emgbench.features import Feature, extract_recording, resolve
from emgbench.features.registry import Names
from emgbench.io.signals.assemble import Choice
from emgbench.io.signals.reading import channel_list, read_contents
from emgbench.models.mvc import relative_to_mvc
from emgbench.models.mvc_trials import left_out, mvc_trials, with_references

_PLACE = ["channel", "start"]


@with_flat_options
def feature_tables(
    reference: str,
    names: Names,
    *,
    window: float | None = None,
    step: float | None = None,
    filters: Sequence[Callable[[Recording], Recording]] = (),
    channels: str = "",
    mvc: bool = False,
    reading: Reading,
    work: Work,
) -> Iterator[pd.DataFrame]:
    """Give one table for each recording of a file or dataset, all with the same columns.

    With `mvc`, each feature is a share of that in the subject's maximal contractions, which
    have no table themselves.
    """
    extraction = _Extraction(resolve(names), window, step, tuple(filters))
    if not is_dataset(reference):
        if mvc:
            raise InputError("--mvc needs a manifest, whose column `effort` marks the MVC trials.")
        if reading.classes is not None:
            raise InputError("--classes needs a dataset. One file has no label.")
        tables = _of_file(Path(reference), channels, reading, extraction)
    elif channels:
        raise InputError("--channels is for one file. A manifest has a column `channels`.")
    else:
        dataset = load_dataset(reference, seed=work.seed, jobs=work.jobs, reading=reading)
        tables = _of_dataset(dataset, extraction, work.jobs, mvc)
    columns = None
    for table in tables:
        columns = columns or list(table.columns)
        if list(table.columns) != columns:
            raise InputError(f"{reference}: the features give other columns for each recording.")
        yield table


@dataclass(frozen=True)
class _Extraction:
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


def _of_file(
    path: Path, channels: str, reading: Reading, extraction: _Extraction
) -> Iterator[pd.DataFrame]:
    contents = read_contents(path, Choice(reading.rate, reading.unit, channel_list(channels)))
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
    if reading.controlled or reading.steadied:
        first = [control_once, replace_level] if reading.contractions else [steady]
        treatment = first if reading.steadied else [control_once]
        extraction = replace(extraction, filters=(*treatment, *extraction.filters))
    for recording in contents.recordings:
        recording = recording.replace(mains=reading.mains or recording.mains)
        for columns, part in _parts(path, recording) if reading.contractions else [({}, recording)]:
            name = f"{path}, contraction {columns[CONTRACTION]}" if columns else path
            yield _beside(pd.Series(columns, dtype=object), extraction.table(name, part))


def _parts(path: Path, recording: Recording) -> list[tuple[dict[str, float], Recording]]:
    whole = Dataset.from_arrays(
        [recording], subjects=[path.name], labels=[""], columns={"recording": [path.name]}
    )
    cut = in_contractions(whole)
    for note in cut.notes:
        notice(note)
    about = cut.table[[CONTRACTION, "start", "end"]].to_dict("records")
    return list(zip(about, (source.load() for source in cut.sources), strict=True))


def _of_dataset(
    dataset: Dataset, extraction: _Extraction, jobs: int | None, mvc: bool
) -> Iterator[pd.DataFrame]:
    for note in dataset.notes:
        notice(note)
    if mvc and (unscored := left_out(dataset)):
        notice(unscored)
    columns, dataset = dataset.table.columns, with_references(dataset) if mvc else dataset
    about = in_order(
        dataset.table[columns], ["subject", "label", "recording", *dataset.context_columns]
    )
    about = about.assign(**{mark: True for mark in MARKS if getattr(dataset, mark)})
    named = [(name, dataset.source(row)) for row, name in enumerate(about["recording"])]
    tables: Iterable[pd.DataFrame] = parallel_map(extraction, named, jobs=jobs, label="Features")
    is_reference = mvc_trials(dataset) & mvc
    for row, table in enumerate(_relative(dataset, list(tables)) if mvc else tables):
        if not is_reference[row]:
            yield _beside(about.iloc[row], table)


def _beside(about: pd.Series, table: pd.DataFrame) -> pd.DataFrame:
    """Put what is known of a recording before each of its rows."""
    known = pd.DataFrame(dict(about), index=table.index)
    # The feature `muscle` is a code, and the context of that name is text.
    renamed = {name: f"{name}_name" for name in known if name in table}
    renamed |= {name: f"{name}_in_file" for name in ("start", "end")}
    return pd.concat([known.rename(columns=renamed), table], axis=1)


def _relative(dataset: Dataset, tables: list[pd.DataFrame]) -> list[pd.DataFrame]:
    """Divide the features of each subject and channel by those of the maximal contractions."""
    for subject, rows in dataset.rows_by_subject().items():
        shares: dict[int, list[pd.DataFrame]] = {row: [] for row in rows}
        for channel in dict.fromkeys(name for row in rows for name in tables[row]["channel"]):
            own = {row: tables[row][tables[row]["channel"] == channel] for row in rows}
            own = {row: each.drop(columns=_PLACE) for row, each in own.items() if len(each)}
            try:
                found = relative_to_mvc(list(own.values()), [dataset.context(row) for row in own])
            except NotApplicableError as error:
                raise InputError(f"{dataset.name}, subject {subject}: {error}") from error
            for row, table in zip(own, found, strict=True):
                shares[row].append(table)
        for row in rows:
            tables[row] = tables[row][_PLACE].join(pd.concat(shares[row]))
    return tables
