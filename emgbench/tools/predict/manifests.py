"""Manifests of new patients, who have no label yet."""

import dataclasses
from pathlib import Path

import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError
from emgbench.core.notices import collect_notices, notice
from emgbench.core.options import Reading
from emgbench.datasets import load_dataset
from emgbench.datasets.load import is_dataset
from emgbench.datasets.manifest import table_dataset
from emgbench.datasets.manifest.cells import ALIASES
from emgbench.io import TextTable, read_table
from emgbench.models.new_recordings import NO_LABEL

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm")
_BLANKS = ("", "?", "-", "na", "n/a", "nan", "unknown")
_LARGEST_MANIFEST_BYTES = 32 * 2**20


def listed_recordings(
    reference: str | Path | Dataset, rate: float | None, unit: str | None, mains: float | None
) -> Dataset | None:
    """The dataset that the reference names; None if it is one recording."""
    if isinstance(reference, Dataset):
        return load_dataset(reference, mains=mains)
    if (table := _table_of_paths(Path(reference))) is not None:
        dataset = _with_blanks_filled(table, Reading(rate, unit, mains))
    elif is_dataset(reference):
        dataset = load_dataset(reference, rate=rate, unit=unit, mains=mains)
    else:
        return None
    for note in dataset.notes:
        notice(note)
    return dataset


def _table_of_paths(path: Path) -> TextTable | None:
    if path.suffix.lower() not in _TABLE_SUFFIXES or not path.is_file():
        return None
    if path.stat().st_size > _LARGEST_MANIFEST_BYTES:
        return None
    try:
        with collect_notices():
            table = read_table(path, ["path"], ALIASES)
    except InputError:
        return None
    # A device's export may have a line that starts with "File name", above rows of numbers.
    names_files = table.cells["path"].str.contains(r"\.[A-Za-z]\w*$")
    return table if table.cells.empty or names_files.mean() >= 0.5 else None


def _with_blanks_filled(table: TextTable, reading: Reading) -> Dataset:
    cells = table.cells.copy()
    has_subjects = "subject" in cells
    if not has_subjects:
        cells["subject"] = [f"row {row}" for row in cells.index]
    given = cells["label"] if "label" in cells else pd.Series("", cells.index)
    is_blank = given.str.casefold().isin(_BLANKS) & (cells["path"] != "")
    cells["label"] = given.mask(is_blank, NO_LABEL)
    dataset = table_dataset(
        table.path.stem, dataclasses.replace(table, cells=cells), table.path.parent, reading
    )
    rows = dataset.table
    return (
        dataset if has_subjects else dataset.replace(table=rows.assign(subject=rows["recording"]))
    )
