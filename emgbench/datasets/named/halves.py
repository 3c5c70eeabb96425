"""Odd-numbered subjects calibrate simulators and design models; even-numbered ones judge them."""

import re

import pandas as pd

from emgbench.core.dataset import Dataset
from emgbench.core.errors import unknown_name
from emgbench.core.task_info import CONTROLLED_SUFFIX

FITTED_RECIPES = {"messekher": "sim-needle", "biopatrec": "sim-forearm"}
"""The recipe that is fitted to each dataset's odd-numbered subjects."""

_HALVES = {"odd": (1,), "even": (0,), "all": (0, 1)}


def half_of(dataset: Dataset, half: str) -> Dataset:
    """Select the subjects whose names end in an `odd` or in an `even` number, or `all` of them."""
    if half not in _HALVES:
        raise unknown_name("half", half, _HALVES)
    digits = dataset.table["subject"].str[-1].astype(int)
    chosen = dataset.take((digits % 2).isin(_HALVES[half]).to_numpy())
    return chosen if half == "all" else chosen.replace(name=f"{dataset.name} ({half}-numbered)")


def holds_half(dataset: Dataset, name: str, half: str) -> bool:
    """Tell whether a dataset holds any subject of that half of the named dataset."""
    if re.sub(rf" \(\w+-numbered\)|{CONTROLLED_SUFFIX}", "", dataset.name) != name:
        return False
    if half == "all":
        return True
    digits = pd.to_numeric(dataset.table["subject"].str[-1], errors="coerce")
    return bool((digits % 2).isin(_HALVES[half]).any())


def is_fitted_to(recipe: str, dataset: Dataset) -> bool:
    """Tell whether the built-in recipe of this name was fitted to any of a dataset's subjects."""
    name = recipe.removesuffix(CONTROLLED_SUFFIX)
    return any(holds_half(dataset, real, "odd") for real, r in FITTED_RECIPES.items() if r == name)
