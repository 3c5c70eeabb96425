"""Made-up recordings on which a saved model shows that it still gives the same scores."""

import random
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.notices import collect_notices
from emgbench.core.predictions import RECORDING, score_columns
from emgbench.core.recording import KNOWN_CONTEXT, Recording
from emgbench.models.base import BaseModel
from emgbench.models.mvc import MVC_EFFORT, effort_of
from emgbench.models.mvc_trials import mvc_trials
from emgbench.models.per_context import PerContext

TOLERANCE = 1e-3
"""Scores that differ by less are the same. Another processor rounds differently."""

_BAND_TOPS_HZ = (120, 400, 1500)
_MVC_TIMES_TASK = (1.5, 3.0, 6.0)


class Layout(TypedDict):
    """The channels of a made-up subject's recordings, and the context of each."""

    channels: list[str] | None
    contexts: list[dict[str, Any]]


def layout_of(fitted: BaseModel, dataset: Dataset) -> Layout:
    """Lay a subject out as the training data does, so that a subject stage finds what it needs.

    A context that may describe a person, such as age, gets its median or its first word.
    """
    seen = fitted.seen(dataset)
    rows = np.flatnonzero(~mvc_trials(seen))[:1]
    if fitted.sees_whole_subjects:
        rows = next(iter(seen.rows_by_subject().values()))
    per = [fitted.column] if isinstance(fitted, PerContext) else []
    columns = dict.fromkeys([*seen.context_columns, *per])
    table = seen.table[list(columns)].iloc[rows].copy()
    for column in (column for column in columns if column not in (*KNOWN_CONTEXT, *per)):
        values = seen.table[column].dropna()
        is_number = pd.api.types.is_numeric_dtype(values)
        table[column] = values.median() if is_number else values.astype(str).min()
    contexts = [
        {k: v for k, v in own.items() if pd.notna(v)} for _, own in table.astype(object).iterrows()
    ]
    return {"channels": list(seen.sources[rows[0]].load().channels), "contexts": contexts}


def probe_scores(fitted: BaseModel, layout: Layout | None = None, seed: int = 0) -> list[float]:
    """Score noise that has the rate, length, channels and size of the training recordings.

    The noise holds nothing of any subject. Saved files rely on it, so it must never change. `seed`
    is for a model that draws at random while it predicts.
    """
    training = fitted.training_
    assert training is not None
    shown = list(training.context)
    if layout is None:  # a file of version 0.4
        shown = list(KNOWN_CONTEXT)
        known = list(fitted.channels_) if len(fitted.channels_) == training.channels[0] else None
        words = {column: values[0] for column, values in training.context.items() if values}
        layout = {"channels": known, "contexts": [words]}
    names, contexts = layout["channels"], layout["contexts"]
    rate, count = training.rates[0], len(names) if names else training.channels[0]
    least, most = (max(rms, 1e-9) for rms in training.rms)
    levels = np.geomspace(least, most, len(_BAND_TOPS_HZ) + 2)[1:-1]
    stream = np.random.RandomState(0)  # unlike a Generator, it is the same in every NumPy
    recordings, subjects = [], []
    for number, (level, top) in enumerate(zip(levels, _BAND_TOPS_HZ, strict=True)):
        for context in contexts:
            noise = stream.laplace(size=(count, round(training.seconds[0] * rate)))
            window = np.ones(max(1, round(rate / 2 / top)))
            signal = np.array([np.convolve(row, window, "same") for row in noise])
            signal *= level / signal.std()
            if len(contexts) > 1 and effort_of(context) == MVC_EFFORT:
                signal *= _MVC_TIMES_TASK[number]
            calibrated = training.units[0] != "counts"
            recordings.append(Recording(signal, rate, names, calibrated=calibrated))
            subjects.append(f"probe {number}")
    labels = [fitted.classes_[0]] * len(subjects)
    columns = pd.DataFrame(contexts * len(levels)).to_dict("list")
    shown = [column for column in shown if column in columns]
    with collect_notices(), _seeded(seed):
        dataset = Dataset.from_arrays(
            recordings, subjects=subjects, labels=labels, columns=columns, context_columns=shown
        )
        rows = fitted.predict(dataset.replace(mains=getattr(fitted, "mains_", None)))
    scores = rows[rows["level"] == RECORDING][score_columns(fitted.classes_)]
    return [float(each) for each in scores.to_numpy().ravel()]


@contextmanager
def _seeded(seed: int) -> Iterator[None]:
    """Seed the global generators, and then give the caller theirs back."""
    torch, of_python, of_numpy = sys.modules.get("torch"), random.getstate(), np.random.get_state()  # noqa: NPY002
    with torch.random.fork_rng(devices=[]) if torch else nullcontext():
        random.seed(seed)
        np.random.seed(seed)  # noqa: NPY002
        if torch:
            torch.default_generator.manual_seed(seed)
        try:
            yield
        finally:
            random.setstate(of_python)
            np.random.set_state(of_numpy)  # noqa: NPY002
