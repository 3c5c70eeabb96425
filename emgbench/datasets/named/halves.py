"""Odd-numbered subjects calibrate simulators and design models; even-numbered ones judge them."""

from emgbench.core.dataset import Dataset
from emgbench.core.errors import unknown_name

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
