"""The things that are not disease, as one number (or one share per value) for each subject."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from emgbench.auditing.profile import Profile
from emgbench.cohort import Dataset
from emgbench.dsp.artefacts import ARTEFACTS
from emgbench.dsp.mains import FREQUENCIES
from emgbench.models.pipelines.shortcuts import SHORTCUTS
from emgbench.models.pipelines.steadiness import STEADINESS
from emgbench.models.rests import CONTRACTION, SPARE_COLUMN, is_cut

_BOOKKEEPING = (
    *("subject", "label", "recording", "number", "id", "path", "split_group"),
    *("start", "end", "contraction_number", "rate", "channels"),
)
_KNOWN_BEFORE_SIMULATION = frozenset({"age", "sex", "site"})
_MOST_VALUES = 200
_MOST_ACTIONS = 10
_LEAST_SHARE = 0.01
_OTHER_EDGE = 1.3  # a cliff is found a little sooner in a spectrum that falls by itself


@dataclass(frozen=True, eq=False)
class ShortcutCandidate:
    """Something other than disease that may predict the label, with its value for each subject.

    `values` is indexed by label and subject. If the candidate takes several names as its values,
    there is a column for each name.

    `share_of` names the candidate of which this is the share of the power. `relative` is this size
    as such a share, where larger EMG alone would raise the size. `tilt` is the fall of the spectrum
    in dB where a floor was measured. A `certain` shortcut needs no test.
    """

    name: str
    title: str
    values: pd.Series | pd.DataFrame
    unit: str = ""
    share_of: str | None = None
    relative: pd.Series | None = None
    tilt: pd.Series | None = None
    certain: bool = False


def by_subject(dataset: Dataset, table: pd.DataFrame | pd.Series) -> pd.DataFrame | pd.Series:
    return table.groupby([dataset.table["label"], dataset.table["subject"]]).mean()


def measured(dataset: Dataset, profiles: Sequence[Profile]) -> pd.DataFrame:
    return by_subject(dataset, pd.DataFrame([profile.measures for profile in profiles]))


def candidates(dataset: Dataset, profiles: Sequence[Profile]) -> Iterator[ShortcutCandidate]:
    means = measured(dataset, profiles)
    if "emg_size" in means:
        yield from _of_signals(means, dataset.mains)
    title = "how much the signal swells and fades (the SD of its log RMS)"
    yield ShortcutCandidate(STEADINESS, title, means["unsteadiness"])
    yield from _of_lengths(dataset, profiles)
    yield ShortcutCandidate("rate", "the sampling rate", means["rate"], "Hz")
    yield ShortcutCandidate("channels", "the number of channels", means["channels"])
    if not dataset.paired:
        counts = dataset.table.groupby(["label", "subject"]).size()
        yield ShortcutCandidate("recording_count", "the number of recordings per subject", counts)
    context = {*dataset.context_columns, *(dataset.hidden_columns or ())}
    numbers_contractions = is_cut(dataset) and SPARE_COLUMN not in dataset.table
    for column in dataset.table:
        # The other columns of a simulation are its ground truth, which is the disease.
        honest = column in context or column in _KNOWN_BEFORE_SIMULATION
        is_ours = column in _BOOKKEEPING or (column == CONTRACTION and numbers_contractions)
        if not is_ours and (honest or not (dataset.simulated or dataset.paired)):
            yield from _of_column(dataset, column)


def _of_signals(means: pd.DataFrame, mains: float | None) -> Iterator[ShortcutCandidate]:
    def present(share: str) -> bool:
        return bool(means[share].groupby("label").quantile(0.75).max() >= _LEAST_SHARE)

    lines = [f"{hz:g}" for hz in ([mains] if mains else FREQUENCIES) if f"hum_size_{hz:g}" in means]
    if lines:
        hz = max(lines, key=lambda line: means[f"hum_size_{line}"].mean())
        title = f"the share of power at the mains frequency ({hz} Hz)"
        yield ShortcutCandidate(
            "mains_share", title, 100 * means[f"hum_share_{hz}"], "%", "mains_hum"
        )
        yield ShortcutCandidate("mains_hum", f"mains hum at {hz} Hz", means[f"hum_size_{hz}"], "µV")
    # Under a hundredth of the power, these two are the EMG's own tail and the error of its mean.
    if present("low_share"):
        share, title = 100 * means["low_share"], "low-frequency power (under 15 Hz)"
        yield ShortcutCandidate(
            "low_frequency_share", f"the share of {title}", share, "%", "low_frequency"
        )
        yield ShortcutCandidate("low_frequency", title, means["low_size"], "µV", relative=share)
    if present("offset_share"):
        # The mean of a rectified signal is its amplitude.
        share, size = means["offset_share"], means["offset_size"]
        signed = share * np.sign(means["offset"])
        yield ShortcutCandidate("offset", "the offset", means["offset"], "µV", relative=signed)
        yield ShortcutCandidate("offset_size", "the size of the offset", size, "µV", relative=share)
    if present("interference_share"):
        title = "the share of power in narrow peaks beside the mains lines"
        yield ShortcutCandidate("interference", title, 100 * means["interference_share"], "%")
    edges = means["band_edge"].groupby("label").median()
    if edges.max() > _OTHER_EDGE * edges.min():
        yield ShortcutCandidate("band_edge", "the upper end of the band", means["band_edge"], "Hz")
    floor, share = means["noise_size"], means["noise_share"]
    yield ShortcutCandidate(
        "noise_floor", "the noise floor", floor, "µV/√Hz", relative=share, tilt=means["noise_tilt"]
    )
    yield ShortcutCandidate(
        SHORTCUTS, "a model of hum and low-frequency power", means[list(ARTEFACTS)]
    )


def _of_lengths(dataset: Dataset, profiles: Sequence[Profile]) -> Iterator[ShortcutCandidate]:
    """Yield the geometric mean length of each subject's recordings as a candidate.

    There is also a candidate for each action, since the protocol sets a length for each.
    """
    logs = pd.Series(np.log([max(profile.measures["length"], 1e-3) for profile in profiles]))
    parts = {"length": ("the length of the recordings", logs)}
    actions = dataset.table.get("action", pd.Series())
    if 1 < actions.nunique() <= _MOST_ACTIONS:
        for action in actions.dropna().unique():
            title = f"the length of the {action} recordings"
            parts[f"length_{action}"] = title, logs.where(actions == action)
    for name, (title, values) in parts.items():
        yield ShortcutCandidate(name, title, np.exp(by_subject(dataset, values)), "s")


def _of_column(dataset: Dataset, column: str) -> Iterator[ShortcutCandidate]:
    cells = dataset.table[column].replace("", np.nan)
    name, title = f"column:{column}", f"the column {column!r}"
    numbers = pd.to_numeric(cells, errors="coerce").astype(float)
    if cells.isna().any():
        missing = by_subject(dataset, 100.0 * cells.isna())
        yield ShortcutCandidate(f"{name}:empty", f"how often {title} is empty", missing, "%")
    labels = dataset.table["label"]
    pairs = len(pd.MultiIndex.from_arrays([cells, labels]).unique())
    # Within a subject, a column cannot follow the label by chance.
    certain = dataset.paired and 1 < pairs == cells.nunique() == labels.nunique()
    units = dataset.table.groupby(["label", "subject"]).ngroups
    if not certain and numbers.count() >= 0.8 * cells.count():  # a few cells may say "unknown"
        finite = numbers.where(np.isfinite(numbers))
        yield ShortcutCandidate(name, title, by_subject(dataset, finite))
    elif certain or cells.nunique() <= min(_MOST_VALUES, max(units / 2, 2)):
        shares = pd.get_dummies(cells.dropna().astype(str), dtype=float).reindex(cells.index)
        shares = 100 * by_subject(dataset, shares)
        if certain:
            yield ShortcutCandidate(name, f"{title}, which equals the label,", shares, certain=True)
        elif shares.shape[1] == 2:
            value = shares.columns[0]
            yield ShortcutCandidate(name, f"how often {title} is {value!r}", shares[value], "%")
        else:
            yield ShortcutCandidate(name, title, shares)
