"""The lead channel of a movement: the one that an anomaly goes into."""

from collections import defaultdict

import numpy as np

from emgbench.cohort import Dataset
from emgbench.core.cache import cached
from emgbench.core.errors import NotApplicableError, unknown_name
from emgbench.core.notices import notice
from emgbench.dsp.activity import LEAST_CONTRAST, activity_ratio

LEAD, ALL = "lead", "all"


def groups_of(dataset: Dataset, per: str | None) -> list[str]:
    """Give each row's value of the column `per`, as text."""
    if per is None:
        return [""] * len(dataset)
    if per not in dataset.table:
        raise unknown_name(f"column of {dataset.name}", per, dataset.table.columns)
    return [str(value) for value in dataset.table[per]]


def natural_grouping(dataset: Dataset) -> str | None:
    return "action" if "action" in dataset.table else None


def chosen_channels(
    channel: str, dataset: Dataset, train: Dataset, per: str | None, rest: Dataset | None = None
) -> list[str | None]:
    """Choose a channel's name for each row of `dataset`, or None for all of its channels.

    The lead channel is the one that the column `lead_channel` names. Without that column it is
    learned from `train`, for each value of `per`. `rest` holds a resting signal under the name of
    each recording, where the recordings themselves have none.
    """
    if channel != LEAD:
        return [None if channel == ALL else channel] * len(dataset)
    if "lead_channel" in dataset.table:
        return [name or None for name in dataset.table["lead_channel"].fillna("")]
    if len(train[0].channels) == 1:
        return [None] * len(dataset)
    inputs = (train, per, rest and rest.where(recording=train.table["recording"]))
    leads = cached("tables", (_leads, inputs), lambda: _leads(*inputs))
    groups = groups_of(dataset, per)
    if unseen := sorted(set(groups) - set(leads)):
        raise NotApplicableError(
            f"No training recording has the {per} {unseen[0]!r}, so it has no lead channel. "
            "Name a channel, or use `all`."
        )
    return [leads[group] for group in groups]


def _leads(train: Dataset, per: str | None, rest: Dataset | None) -> dict[str, str | None]:
    groups = np.array(groups_of(train, per))
    return {str(group): _lead(train.take(groups == group), rest) for group in np.unique(groups)}


def _lead(train: Dataset, rest: Dataset | None) -> str | None:
    """The largest median ratio of active to resting RMS; with no rest, the largest RMS."""
    rest_row = {name: row for row, name in enumerate(rest.table["recording"])} if rest else {}
    measured: dict[str, list[tuple[float, float]]] = defaultdict(list)
    for name, recording in zip(train.table["recording"], train, strict=True):
        sizes = recording.signal.std(axis=1)
        if rest:
            ratios = sizes / np.maximum(rest[rest_row[name]].signal.std(axis=1), 1e-12)
        else:
            ratios = np.array([activity_ratio(x, recording.rate) for x in recording.signal])
        for channel, ratio, size in zip(recording.channels, ratios, sizes, strict=True):
            measured[channel].append((ratio, size))
    shared = {c: np.median(rows, axis=0) for c, rows in measured.items() if len(rows) == len(train)}
    if not shared:
        notice("The recordings share no channel name, so anomalies go into all their channels.")
        return None
    has_rest = rest or max(ratio for ratio, _ in shared.values()) > LEAST_CONTRAST
    return max(shared, key=lambda channel: shared[channel][0 if has_rest else 1])
