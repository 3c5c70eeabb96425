"""BIDS-EMG: where the recordings lie, and what the files beside them add."""

import json
from pathlib import Path
from typing import Any

from emgbench.core.errors import InputError
from emgbench.core.notices import notice
from emgbench.io.signals import units
from emgbench.io.signals.export import Export
from emgbench.io.signals.timing import same_rate
from emgbench.io.tables.table import read_table
from emgbench.io.text import read_text


def recordings(root: Path) -> list[Path]:
    """The EMG files of a BIDS folder, or of one subject's or session's folder in it."""
    folders = ("sub-*/emg", "sub-*/ses-*/emg", "ses-*/emg", "emg", ".")
    return sorted(f for folder in folders for f in root.glob(f"{folder}/sub-*_emg.[eb]df"))


def entities(path: Path) -> dict[str, str]:
    """Parse the entities of a BIDS name: `sub-01_task-grip_emg.edf` gives sub 01 and task grip."""
    parts = (part.partition("-") for part in path.name.split("_")[:-1])
    return {key: value for key, _, value in parts}


def sidecars(path: Path) -> tuple[Path, ...]:
    """The files that describe a recording, from the most general to its own."""
    if not (path.name.startswith("sub-") and path.stem.endswith("_emg")):
        return ()
    folders = list(path.absolute().parents)[:4]
    roots = [n for n, f in enumerate(folders) if (f / "dataset_description.json").is_file()]
    own = entities(path).items()
    return tuple(
        file
        for folder in reversed(folders[: roots[0] + 1 if roots else 1])
        for pattern in ("*emg.json", "*channels.tsv")
        for file in sorted(folder.glob(pattern), key=lambda file: len(file.name))
        if entities(file).items() <= own and not file.name.startswith(".")
    )


def apply_sidecars(path: Path, export: Export) -> None:
    """Add what the BIDS sidecar files say about channels and mains to `export`.

    If they differ from the data file, the data file wins, since its header scales the samples.
    """
    files = sidecars(path)
    settings: dict[str, Any] = {}
    for file in files:
        if file.suffix == ".json":
            settings.update(_read_json(file))
    if tables := [file for file in files if file.suffix == ".tsv"]:
        _apply_channel_table(path, tables[-1], export)
    if settings.get("PowerLineFrequency") in (50, 60):
        export.mains = float(settings["PowerLineFrequency"])
    rate = settings.get("SamplingFrequency")
    rates = [column.rate for column in export.columns if column.rate]
    if isinstance(rate, int | float) and rates and not any(same_rate(rate, r) for r in rates):
        notice(f"{path}: its JSON file says {rate:g} Hz; the header's {max(rates):g} Hz was taken.")
    if files:
        export.format = f"BIDS ({export.format})"


def _apply_channel_table(path: Path, table: Path, export: Export) -> None:
    rows = {row["name"]: row for row in read_table(table, ["name"]).cells.to_dict("records")}
    for column in export.columns:
        row = rows.get(column.name)
        if row is None:
            notice(f"{path}: {table.name} does not list the channel {column.name!r}.")
            continue
        if row.get("type", "").upper() == "EMG":
            column.is_emg = True
        elif units.stated_unit(row.get("type")):
            column.exclude(f"of type {row['type']}")
        if row.get("status", "").lower() == "bad":
            column.exclude("marked as bad")
        listed = units.stated_unit(row.get("units"))
        if column.is_emg and listed and column.unit:
            if units.microvolts(listed) != units.microvolts(column.unit):
                notice(
                    f"{path}: the header says {column.unit} where the channel table says {listed}. "
                    f"{column.unit} was taken: check that."
                )
        else:
            column.unit = column.unit or listed


def _read_json(path: Path) -> dict[str, Any]:
    try:
        settings = json.loads(read_text(path))
    except (json.JSONDecodeError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid JSON ({error}).") from error
    if not isinstance(settings, dict):
        raise InputError(f"{path}: a JSON object is needed here.")
    return settings
