"""Features as shares of those in a subject's maximal voluntary contractions (MVC)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from emgbench.core.errors import NotApplicableError
from emgbench.core.notices import notice
from emgbench.core.recording import Context

MVC_EFFORT = 1.0
SAME_PLACE = ("muscle", "side")

_WORDS = ("mvc", "max", "maximal")


def relative_to_mvc(tables: Sequence[Any], contexts: Sequence[Context]) -> list[Any]:
    """Divide each feature by its mean in the subject's maximal contractions.

    Give it to a `Model` as its `subject_stage`. A recording is maximal if its `effort` is 1, or
    `MVC` in a manifest, and it serves the recordings of the same `muscle` and `side`. A model
    gives it one maximal recording for them, which has each channel from its strongest trial.

    Parameters
    ----------
    tables : sequence of DataFrame or ndarray
        What a front end gave for each of one subject's recordings. With `channels="columns"`, each
        channel has its own maximum. Raw windows are divided by each channel's RMS.
    contexts : sequence of mapping
        The context of each recording.

    Returns
    -------
    list
        The tables as shares, which suits features that are positive.

    Examples
    --------
    >>> from sklearn.svm import SVC
    >>> front_end = emgbench.FrontEnd(features="rms, wl", window=0.25, channels="columns")
    >>> model = emgbench.Model(front_end, SVC(), subject_stage=emgbench.relative_to_mvc)
    """
    places = [tuple(context.get(key) for key in SAME_PLACE) for context in contexts]
    maximal: dict[tuple[Any, ...], list[np.ndarray]] = {place: [] for place in places}
    for table, context, place in zip(tables, contexts, places, strict=True):
        if effort_of(context) == MVC_EFFORT:
            maximal[place].append(_mean(np.asarray(table)))
    for place in (place for place, own in maximal.items() if not own):
        where = " ".join(str(word) for word in place[::-1] if word is not None)
        raise NotApplicableError(
            f"A subject has no maximal contraction{f' of the {where}' if where else ''} to "
            "normalise by. In the column `effort`, mark one as MVC."
        )
    if all(effort_of(context) == MVC_EFFORT for context in contexts):
        raise NotApplicableError(
            "Every recording of a subject is maximal, so there is no other to normalise."
        )
    at_mvc = {place: np.mean(own, axis=0) for place, own in maximal.items()}
    if any((values <= 0).any() for values in at_mvc.values()):
        notice("A feature is zero or negative in a maximal contraction, so its share means little.")
    return [
        table / np.where(at_mvc[place] == 0, np.nan, at_mvc[place])
        for table, place in zip(tables, places, strict=True)
    ]


def effort_of(context: Context) -> float:
    effort = context.get("effort", np.nan)
    try:
        return float(effort)
    except (TypeError, ValueError):  # a word, such as "mild"
        return MVC_EFFORT if str(effort).casefold() in _WORDS else np.nan


def _mean(values: np.ndarray) -> np.ndarray:
    if values.ndim == 2:
        return values.mean(axis=0)
    return np.sqrt(np.square(values).mean(axis=(0, -1), keepdims=True))[0]
