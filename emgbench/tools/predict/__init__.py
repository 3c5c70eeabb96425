"""`emgbench predict` as a function."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.errors import EmgbenchError, InputError, ModelError
from emgbench.core.notices import notice
from emgbench.core.predictions import RECORDING
from emgbench.core.user_code import describe_error
from emgbench.datasets.contractions import in_contractions
from emgbench.models.base import BaseModel
from emgbench.models.mvc_trials import without_mvc
from emgbench.models.new_recordings import NO_LABEL, unlabelled_dataset
from emgbench.models.rests import is_cut
from emgbench.models.saving import read_model
from emgbench.models.training_data import SIMULATED, TRAINED_ON
from emgbench.tools.predict.manifests import listed_recordings

_KNOWN_SUBJECT = "It was trained on a subject of this name, and may only recognise the person."


def predict(
    model: str | Path | BaseModel,
    recordings: Any,
    *,
    rate: float | None = None,
    unit: str | None = None,
    mains: float | None = None,
    contractions: bool = False,
) -> pd.DataFrame:
    """Score and label new recordings with a trained model.

    Parameters
    ----------
    model : str, Path or BaseModel
        A file that `train` saved, or a fitted model. Loading the file runs its code.
    recordings : path, Recording or array, or a list of those; or a manifest or a Dataset
        A manifest needs only the column `path`. With `subject`, subjects are scored too.
    rate : float, optional
        The sampling rate in Hz, for arrays and for files that state none.
    unit : str, optional
        V, mV, uV or counts, for files that state none.
    mains : float, optional
        50 or 60 Hz. By default it is that of the training data; a manifest's is detected.
    contractions : bool, default False
        Score each contraction of a long recording. A model that was trained so always does.

    Returns
    -------
    DataFrame
        `recording`, the class `predicted`, and `score` and `threshold` or each `p_<class>`.
        `note` says how a recording differs from the training data. Subjects follow the
        recordings, and `level` tells the two apart.

    Examples
    --------
    >>> emgbench.predict("needle.model", ["biceps.edf", "deltoid.edf"])  # doctest: +SKIP
    """
    fitted = model if isinstance(model, BaseModel) else read_model(Path(model))
    dataset = _dataset(recordings, rate, unit, mains, getattr(fitted, "mains_", None))
    if contractions or (fitted.training_ is not None and fitted.training_.contractions):
        cut = in_contractions(dataset)
        for note in cut.notes[len(dataset.notes) :] if not is_cut(dataset) else ():
            notice(note)
        dataset = cut
    try:
        table = fitted.predict(dataset)
    except InputError as error:
        raise type(error)(" ".join([str(error), *getattr(error, "__notes__", [])])) from error
    except EmgbenchError:
        raise
    except Exception as error:
        raise ModelError(f"The model failed: {describe_error(error)}") from error
    dataset = without_mvc(dataset)
    table["note"] = _notes(fitted, dataset, table)
    if (dataset.table["subject"] == dataset.table["recording"]).all():
        table = table[table["level"] == RECORDING].drop(columns=["level", "subject"])
    if dataset.classes == (NO_LABEL,):
        table = table.drop(columns="label")
    return table.dropna(axis=1, how="all")


def _dataset(
    given: Any, rate: float | None, unit: str | None, mains: float | None, usual: float | None
) -> Dataset:
    items = list(given) if isinstance(given, list | tuple) else [given]
    for item in items:
        found = listed_recordings(item, rate, unit, mains) if _may_list(item) else None
        if found is not None and len(items) > 1:
            raise InputError(f"{item} is a dataset. Give one dataset, or only recordings.")
        if found is not None:
            return found if found.mains else found.replace(mains=usual)
    return unlabelled_dataset(given, rate, unit, mains, usual)


def _may_list(item: Any) -> bool:
    return isinstance(item, str | os.PathLike | Dataset)


def _notes(fitted: BaseModel, dataset: Dataset, table: pd.DataFrame) -> list[str]:
    """Give each row's note. A subject's row has the remarks on all of its recordings."""
    training = fitted.training_
    remarks = training.remarks(dataset) if training else [[] for _ in range(len(dataset))]
    known = fitted.subjects_.among(dataset) if fitted.subjects_ else [False] * len(dataset)
    simulated = dataset.table.get("simulated", [dataset.simulated] * len(dataset))
    for own, is_known, is_simulated in zip(remarks, known, simulated, strict=True):
        own[:0] = ["SIMULATED recording."] * bool(is_simulated)
        own += [_KNOWN_SUBJECT] * (is_known and TRAINED_ON not in own)
    rows = dataset.rows_by_subject()
    for subject in table["subject"][len(dataset) :]:
        remarks.append([remark for row in rows[subject] for remark in remarks[row]])
    shared = [SIMULATED] if training and training.simulated else []
    return [" ".join(dict.fromkeys([*shared, *own])) for own in remarks]
