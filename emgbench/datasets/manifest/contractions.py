"""A manifest with a row for each contraction, to be corrected by hand."""

import os
from pathlib import Path
from typing import Any

import pandas as pd

from emgbench.core.errors import InputError
from emgbench.core.notices import notice
from emgbench.core.options import Reading
from emgbench.datasets.contractions import CONTRACTION, in_contractions
from emgbench.datasets.manifest import manifest_in, table_dataset
from emgbench.datasets.manifest.cells import ALIASES, REQUIRED, flagged, without_units_row
from emgbench.io import TextTable, read_table
from emgbench.io.signals.export import RECORDINGS
from emgbench.io.signals.source import FileSignal

_MARKS = ("simulated", "paired", "controlled", "steadied")


def listed_contractions(path: Path, reading: Reading) -> tuple[pd.DataFrame, Path]:
    """Give the contractions of a manifest's rows, and the folder from which their paths lead."""
    manifest = manifest_in(path) if path.is_dir() else path
    if manifest is None:
        raise InputError(f"{path}: there is no manifest.csv here. Draft one with --pattern.")
    table = read_table(manifest, REQUIRED, ALIASES)
    return _contraction_rows(table, manifest.parent, reading), manifest.parent


def drafted_contractions(rows: pd.DataFrame, folder: Path) -> pd.DataFrame:
    """Give the contractions of a draft's rows, whose labels may still be empty or mixed."""
    cells = rows.astype(str).astype(object).set_axis(range(2, len(rows) + 2))
    labels = dict(zip(cells["path"], cells["label"], strict=True))
    found = _contraction_rows(TextTable(folder, cells.assign(label="any")), folder, Reading())
    return found.assign(label=found["path"].map(labels))


def _contraction_rows(table: TextTable, folder: Path, reading: Reading) -> pd.DataFrame:
    table = without_units_row(table)
    whole = table_dataset(table.path.stem, table, folder, reading, jobs=None)
    signals: list[Any] = [getattr(source, "source", source) for source in whole.sources]
    own = {"path": [Path(os.path.relpath(each.path, folder)).as_posix() for each in signals]}
    origins = _origins(table, signals)
    own |= {m: flagged(table, m, []).loc[origins].tolist() for m in _MARKS if m in table.cells}
    given = {"rate": reading.rate, "unit": reading.unit, "mains": whole.mains}
    rows = whole.table.assign(**own)
    for name, value in given.items():
        if value is not None and (name != "mains" or name in table.cells):
            rows[name] = rows[name].fillna(value) if name in rows else value
    cut = in_contractions(whole.replace(table=rows), jobs=None)
    for note in cut.notes:
        notice(note)
    first = [*REQUIRED, CONTRACTION, "start", "end"]
    rest = [name for name in cut.table if name not in first]
    if "recording" not in table.cells:
        rest.remove("recording")
    return cut.table.reindex(columns=[*first, *rest])


def _origins(table: TextTable, signals: list[FileSignal]) -> list[int]:
    """Give each recording's row in the table, where one row may take every row of a matrix."""
    origins: list[int] = []
    for row, values in table.cells.to_dict("index").items():
        signal = signals[len(origins)]
        takes_all = signal.choice.rows == RECORDINGS and not values.get("file_block")
        origins += [row] * (signal.block(None).summary()["blocks"] if takes_all else 1)
    return origins
