"""Recordings together with the table that no model sees."""

import dataclasses
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from emgbench.core.cache.fingerprint import fingerprint
from emgbench.core.cache.opened import unwatched
from emgbench.core.errors import InputError, unknown_name
from emgbench.core.labels import SEVERAL_LABELS, columns_that_are_the_label
from emgbench.core.recording import KNOWN_CONTEXT, Recording
from emgbench.core.sources import (
    Cached,
    Change,
    Changed,
    InMemory,
    PinnedSource,
    Source,
    mark_of,
    rate_of,
    unpinned,
)
from emgbench.dsp.changes import Steady, as_control, control_for, in_order


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Dataset:
    """Recordings, and a table of what is known about them that no model sees.

    Most users make one with `load_dataset` or `Dataset.from_arrays`.

    Parameters
    ----------
    name : str
        What results and messages call it.
    table : DataFrame
        A row for each recording, with the columns `subject`, `label` and `recording` (a unique
        name, numbered if absent), and any others. Subjects that share a value in the optional
        column `split_group` always fall on the same side of a split.
    sources : sequence
        For each row, an object whose `load()` gives the `Recording`.
    context_columns : sequence of str
        The only columns that reach a model.
    simulated : bool, default False
        Whether results on it are marked as simulated. They are, if a recording in memory is.
    paired : bool, default False
        Whether a subject may have several labels, as with altered copies or gestures.
    mains : float, optional
        The power-line frequency in Hz.
    credit : str, optional
        Who recorded and labelled the data. It is shown with every result.
    notes : sequence of str, optional
        They are shown with every result too.
    control : callable, optional
        Your own function in place of `emgbench.control`. It joins the `changes`.
    hidden_columns : sequence of str, optional
        Context columns that give the label away, which no model sees. By default they are detected.
    partly_real : bool, default False
        Whether it may hold real people, although it is marked as simulated. That is so where only
        some recording says that it is simulated, as one with an injected anomaly does.
    changes : sequence of callable, optional
        What each recording passes last, after any injection: one rate, one length, the control.
        Each takes a `Recording` and gives one. A fitted model does the same to new recordings.
    applied : int, default 0
        How many of the `changes` the sources have passed already.
    together : int, optional
        How many of a subject's recordings a model may see together. The default is all.

    Examples
    --------
    >>> dataset = emgbench.load_dataset("sim-needle")
    >>> dataset.classes
    ('healthy', 'myopathy', 'neuropathy')
    """

    name: str
    table: pd.DataFrame
    sources: Sequence[Source]
    context_columns: Sequence[str] = KNOWN_CONTEXT
    simulated: bool = False
    paired: bool = False
    mains: float | None = None
    credit: str = ""
    notes: Sequence[str] = ()
    control: dataclasses.InitVar[Change | None] = None
    hidden_columns: Sequence[str] | None = None
    partly_real: bool = False
    changes: Sequence[Change] = ()
    applied: int = 0
    together: int | None = None

    def __post_init__(self, control: Change | None) -> None:
        table = _checked_table(self.name, self.table, paired=self.paired)
        if len(table) != len(self.sources):
            raise InputError(f"{self.name}: {len(table)} rows for {len(self.sources)} signals.")
        for column in self.context_columns:
            if column in ("subject", "label", "recording", "path", "split_group"):
                raise InputError(f"{self.name}: a model must not see the column {column!r}.")
            if column not in table and column not in KNOWN_CONTEXT:
                raise unknown_name(f"context column of {self.name}", column, table.columns)
        visible = [column for column in self.context_columns if column in table]
        hidden, notes = self.hidden_columns, list(self.notes)
        if hidden is None:  # only once: in a few rows, any column may match the label by chance
            hidden = columns_that_are_the_label(table, visible, paired=self.paired)
            notes += [
                f"The column `{c}` gives the label away, so no model sees it." for c in hidden
            ]
        in_memory = [each.recording for each in self.sources if isinstance(each, InMemory)]
        is_found = not self.simulated and any(each.simulated for each in in_memory)
        vars(self).update(
            table=table,
            sources=tuple(self.sources),
            changes=(*self.changes, *([] if control is None else [as_control(control)])),
            simulated=self.simulated or is_found,
            partly_real=self.partly_real or is_found,
            context_columns=tuple(column for column in visible if column not in hidden),
            hidden_columns=tuple(hidden),
            notes=tuple(dict.fromkeys(notes)),
        )

    @classmethod
    def from_arrays(
        cls,
        signals: Iterable[ArrayLike | Recording],
        *,
        subjects: Sequence[Any],
        labels: Sequence[Any],
        rate: float | None = None,
        name: str = "arrays",
        columns: dict[str, Sequence[Any]] | None = None,
        **options: Any,
    ) -> "Dataset":
        """Make a dataset of signals in µV (channels × samples, or one channel) or from recordings.

        `columns` adds to the table, one value per signal; `options` are the other fields.
        """
        recordings = [as_recording(signal, rate) for signal in signals]
        if len({recording.calibrated for recording in recordings}) > 1:
            raise InputError(f"{name}: uncalibrated counts cannot be mixed with signals in µV.")
        values = {"subject": subjects, "label": labels, **(columns or {})}
        for column, entries in values.items():
            if len(entries) != len(recordings):
                raise InputError(
                    f"{name}: {len(entries)} values of {column!r} for {len(recordings)} signals."
                )
        contexts = pd.DataFrame([dict(recording.context) for recording in recordings])
        table = contexts.assign(**{column: list(entries) for column, entries in values.items()})
        dataset = cls(name, table, [InMemory(recording) for recording in recordings], **options)
        if "control" not in options and any(each.controlled for each in recordings):
            dataset = dataset.treated(steadied=any(each.steadied for each in recordings))
        return dataset

    @property
    def classes(self) -> tuple[str, ...]:
        """The labels, sorted."""
        return tuple(sorted(self.table["label"].unique()))

    @property
    def subjects(self) -> tuple[str, ...]:
        """The subjects' names, sorted."""
        return tuple(sorted(self.table["subject"].unique()))

    @property
    def controlled(self) -> bool:
        """Whether the traces of room and amplifier are removed from its recordings."""
        return "controlled" in map(mark_of, self.changes)

    @property
    def steadied(self) -> bool:
        """Whether the slow changes of level in its recordings are replaced too."""
        return "steadied" in map(mark_of, self.changes)

    @property
    def may_alter_real_people(self) -> bool:
        """Whether its subjects may be real even if it is simulated, as with injected copies."""
        return self.paired or self.partly_real

    def source(self, row: int) -> Source:
        """The source of one row, with its context and without its label."""
        hidden = tuple(self.hidden_columns or ())
        described = _Describe(self.context(row), hidden, self.mains, self.simulated)
        return Changed(self._changed(row), (described,))

    def with_changes(self, *changes: Change) -> "Dataset":
        """The same dataset, whose recordings also pass these changes."""
        done, waiting = self.changes[: self.applied], self.changes[self.applied :]
        return self.replace(changes=(*done, *in_order([*waiting, *changes])))

    def treated(self, *, steadied: bool = False) -> "Dataset":
        """The same dataset with the control, and if so asked steadied. Nothing is done twice."""
        dataset = self
        if not self.controlled:
            dataset = self.with_changes(*control_for(map(rate_of, self.sources)))
        is_wanted = steadied and not self.steadied
        return dataset.with_changes(Steady()) if is_wanted else dataset

    def unchanged(self) -> "Dataset":
        """The same dataset with the signals as its sources give them."""
        return self.replace(changes=self.changes[: self.applied])

    def finished(self, *later: Change) -> "Dataset":
        """The same dataset with sources that have passed its changes, and then the `later` ones."""
        sources = [self._changed(row) for row in range(len(self))]
        if later:
            sources = [Changed(source, later) for source in sources]
        return self.replace(sources=sources, applied=len(self.changes))

    def context(self, row: int) -> dict[str, Any]:
        """The values of one row's context columns."""
        return dict(self._contexts[row])

    def rows_by_subject(self) -> dict[str, np.ndarray]:
        """Give each subject's row numbers."""
        return {str(k): rows for k, rows in self.table.groupby("subject").indices.items()}

    def split_groups(self) -> np.ndarray:
        """Number the rows' groups. Rows with equal numbers must stay on one side of any split."""
        groups = "subject " + self.table["subject"]
        if "split_group" in self.table:
            named = self.table["split_group"].replace("", None)
            named = named.groupby(self.table["subject"]).transform("first")
            groups = groups.where(named.isna(), "group " + named.astype(str))
        return np.asarray(pd.factorize(groups, sort=True)[0])

    def class_sizes(self) -> pd.Series:
        """Count the subjects of each label that a split can tell apart."""
        return self.table.assign(group=self.split_groups()).groupby("label")["group"].nunique()

    def take(self, rows: ArrayLike) -> "Dataset":
        """The rows with these numbers, or under this mask."""
        chosen = np.asarray(rows)
        numbers = np.flatnonzero(chosen) if chosen.dtype == bool else chosen.astype(int)
        return self.replace(
            table=self.table.iloc[numbers], sources=[self.sources[row] for row in numbers.tolist()]
        )

    def where(self, **allowed: Iterable[Any] | str) -> "Dataset":
        """The rows whose columns hold the given values: `where(label=["healthy", "als"])`."""
        mask = np.ones(len(self), dtype=bool)
        for column, values in allowed.items():
            if column not in self.table:
                raise unknown_name(f"column of {self.name}", column, self.table.columns)
            wanted = [values] if isinstance(values, str) else list(values)
            mask &= self.table[column].isin(wanted).to_numpy()
        return self.take(mask)

    def replace(self, **changes: Any) -> "Dataset":
        """A copy with other values for some fields."""
        if "control" in changes:
            changes.setdefault("changes", [each for each in self.changes if not mark_of(each)])
        if changes.keys() & {"context_columns", "paired"} and "hidden_columns" not in changes:
            shown = changes.get("context_columns", self.context_columns)
            asked = tuple(dict.fromkeys([*shown, *(self.hidden_columns or ())]))
            table = changes.get("table", self.table)
            kept = [column for column in asked if column in shown or column in table]
            changes |= {"context_columns": kept, "hidden_columns": None}
        return dataclasses.replace(self, **changes)

    def fingerprint(self) -> str:
        """Hash the signals, the table and the code that reads the signals."""
        return fingerprint(self)

    def pinned(self) -> "Dataset":
        """The same data with each source's fingerprint taken now, for the length of one run."""
        pins = [s if isinstance(s, PinnedSource) else PinnedSource(s) for s in self.sources]
        return self.replace(sources=pins)

    def __fingerprint__(self) -> Any:
        signals = [fingerprint(source) for source in self.sources]
        flags = self.mains, self.simulated, self.paired, self.hidden_columns, self.together
        return self.table, signals, self.context_columns, self.changes, self.applied, *flags

    def _changed(self, row: int) -> Source:
        source, waiting = self.sources[row], tuple(self.changes[self.applied :])
        if not waiting:
            return source
        result = Changed(source, waiting, self._names[row])
        # What is kept on disk is read by many models. An injected copy is read once.
        return Cached(result) if isinstance(unpinned(source), Cached) else result

    @cached_property
    def _names(self) -> list[str]:
        return list(self.table["recording"])

    @cached_property
    def _contexts(self) -> list[dict[str, Any]]:
        columns = {column: self.table[column].tolist() for column in self.context_columns}
        return [
            {column: values[row] for column, values in columns.items() if pd.notna(values[row])}
            for row in range(len(self))
        ]

    def __len__(self) -> int:
        return len(self.table)

    def __getitem__(self, row: int) -> Recording:
        with unwatched():
            return self.source(row).load()

    def __iter__(self) -> Iterator[Recording]:
        return (self[row] for row in range(len(self)))

    def __repr__(self) -> str:
        size = f"{len(self.subjects)} subjects, {len(self)} recordings"
        return f"Dataset({self.name!r}, {size}{', simulated' if self.simulated else ''})"


@dataclasses.dataclass(frozen=True)
class _Describe:
    """Gives a recording what its dataset knows of it before a diagnosis, and nothing `hidden`.

    `simulated` is the whole dataset's, or it would tell a model which copies were injected.
    """

    context: dict[str, Any]
    hidden: tuple[str, ...]
    mains: float | None
    simulated: bool

    def __call__(self, recording: Recording) -> Recording:
        own = {name: value for name, value in recording.context.items() if name not in self.hidden}
        mains = self.mains or recording.mains
        return recording.replace(context=own | self.context, mains=mains, simulated=self.simulated)

    def __fingerprint__(self) -> Any:
        return self.context, self.hidden, self.mains


def as_recording(signal: ArrayLike | Recording, rate: float | None) -> Recording:
    if isinstance(signal, Recording):
        return signal
    if rate is None:
        raise InputError("Arrays do not state their sampling rate: pass `rate` in Hz.")
    recording = Recording(signal, rate)
    if len(recording.channels) > recording.n_samples:
        raise InputError(
            f"A signal of shape {recording.signal.shape} has more channels than samples. "
            "Signals are channels × samples: transpose it."
        )
    return recording


def _checked_table(name: str, given: pd.DataFrame, *, paired: bool) -> pd.DataFrame:
    table = given.reset_index(drop=True)
    for column in ("subject", "label"):
        if column not in table:
            raise InputError(f"{name}: the table has no {column!r} column.")
        if table[column].isna().any():
            raise InputError(f"{name}: row {table[column].isna().idxmax() + 1} has no {column}.")
        table[column] = table[column].astype(str).map(str)  # NumPy's strings print with their type
    if "recording" not in table:
        number = table.groupby("subject").cumcount() + 1
        table["recording"] = table["subject"] + "/" + number.astype(str)
    table["recording"] = table["recording"].astype(str)
    if (repeated := _first_repeat(table["recording"].tolist())) is not None:
        raise InputError(f"{name}: the recording {repeated!r} is listed twice.")
    pairs = dict.fromkeys(zip(table["subject"].tolist(), table["label"].tolist(), strict=True))
    if not paired and (subject := _first_repeat(each for each, _ in pairs)) is not None:
        labels = sorted(set(table["label"][table["subject"] == subject]))
        raise InputError(
            f"{name}: subject {subject!r} has the labels {' and '.join(map(repr, labels))}. "
            f"{SEVERAL_LABELS}."
        )
    return table


def _first_repeat(names: Iterable[str]) -> str | None:
    """Find the first name that occurs twice. Every fold does this, and pandas would be slower."""
    seen = set()
    for name in names:
        if name in seen:
            return name
        seen.add(name)
    return None
