"""A run's predictions on disk. Those of a large published board are compressed, in a file apart."""

import gzip
from pathlib import Path

import pandas as pd

from emgbench.boards.record import RunRecord
from emgbench.core.errors import InputError
from emgbench.core.files import OutputFolder
from emgbench.core.text import to_csv
from emgbench.io import limits, read_text

MOST_PUBLISHED_ROWS = 100_000
"""So many take 14 MB as plain text, in the folder of every run."""


def published_part(name: str) -> str:
    """Name the file that holds the published rows of the table `name`."""
    return f"published-{name}.gz"


def prediction_files(tables: dict[str, pd.DataFrame], record: RunRecord) -> dict[str, str]:
    """Give the texts of these tables of predictions, by the names of their files."""
    published = [(entry.task, entry.model) for entry in record.entries if entry.published_by]
    apart = {
        name: pd.MultiIndex.from_frame(table[["task", "model"]]).isin(published)
        for name, table in tables.items()
        if published
    }
    if sum(rows.sum() for rows in apart.values()) <= MOST_PUBLISHED_ROWS:
        return {name: to_csv(table) for name, table in tables.items()}
    files = {name: to_csv(table[~apart[name]]) for name, table in tables.items()}
    return files | {published_part(n): to_csv(table[apart[n]]) for n, table in tables.items()}


def write_file(folder: OutputFolder, name: str, text: str) -> None:
    """Write a text, and compress it if its name says so."""
    if not name.endswith(".gz"):
        folder.write_text(name, text)
        return
    with folder.file(name) as path:
        path.write_bytes(gzip.compress(text.encode(), compresslevel=2, mtime=0))


def published_lines(table: Path) -> str:
    """Give the lines that continue a run's table, or nothing if it is whole."""
    path = table.with_name(published_part(table.name))
    if not path.exists():
        return ""
    header, _, lines = read_text(path, limits.TABLE_BYTES).partition("\n")
    if header != read_text(table, limits.TABLE_BYTES).partition("\n")[0]:
        raise InputError(f"{path}: its columns are not those of {table.name}, which it continues.")
    return lines
