"""Odd-numbered subjects calibrate simulators and design models; even-numbered ones judge them."""

import re
from collections.abc import Mapping, Sequence

import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError, unknown_name
from emgbench.core.task_info import recorded_name

FITTED_RECIPES = {"messekher": "sim-messekher", "biopatrec": "sim-forearm"}
"""The recipe that is fitted to each dataset's odd-numbered subjects."""

# These take their people, their examinations or their laboratory from a fitted recipe.
_BORROWERS = {"sim-needle": "sim-messekher", "sim-examination": "sim-messekher"}
_HALVES = {"odd": (1,), "even": (0,), "all": (0, 1)}


def half_of(dataset: Dataset, half: str) -> Dataset:
    """Select the subjects whose names end in an `odd` or in an `even` number, or `all` of them."""
    if half not in _HALVES:
        raise unknown_name("half", half, _HALVES)
    digits = dataset.table["subject"].str[-1].astype(int)
    chosen = dataset.take((digits % 2).isin(_HALVES[half]).to_numpy())
    return chosen if half == "all" else chosen.replace(name=f"{dataset.name} ({half}-numbered)")


def holds_any(dataset: Dataset, wanted: Mapping[str, str | Sequence[str]]) -> bool:
    """Tell whether a dataset holds any of these subjects: of each named one, a half or a list."""
    names = dataset.table["subject"]
    subjects = wanted.get(recorded_name(re.sub(r" \(\w+-numbered\)", "", dataset.name)), ())
    if not isinstance(subjects, str):
        return bool(names.isin([str(each) for each in subjects]).any())
    digits = pd.to_numeric(names.str[-1], errors="coerce")
    return subjects == "all" or bool((digits % 2).isin(_HALVES[subjects]).any())


def is_fitted_to(recipe: str, dataset: Dataset) -> bool:
    """Tell whether the built-in recipe of this name was fitted to any of a dataset's subjects."""
    name = recorded_name(recipe)
    name = _BORROWERS.get(name, name)
    return holds_any(dataset, {real: "odd" for real, own in FITTED_RECIPES.items() if own == name})


def unseen_by(recipe: str, dataset: Dataset) -> Dataset:
    """Select the subjects to whom the built-in recipe of this name was not fitted."""
    if not is_fitted_to(recipe, dataset):
        return dataset
    unseen = half_of(dataset, "even")
    if unseen.classes != dataset.classes:
        raise InputError(
            f"{recipe} was fitted to the odd-numbered subjects of {dataset.name}, so they cannot "
            "test it. Choose data with even-numbered subjects in every class."
        )
    return unseen
