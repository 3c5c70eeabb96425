"""A BIDS-EMG folder as a dataset."""

from pathlib import Path

import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError
from emgbench.core.options import Reading
from emgbench.datasets.manifest import table_dataset
from emgbench.io import TextTable, read_table
from emgbench.io.formats import bids
from emgbench.io.tables.table import problem_list

_LABEL_COLUMNS = {"diagnosis": "label", "group": "label", "pathology": "label"}


def is_bids(folder: Path) -> bool:
    return (folder / "dataset_description.json").is_file()


def read_bids(root: Path, reading: Reading, jobs: int | None = 1) -> Dataset:
    """Read a BIDS folder. Labels come from `participants.tsv`; a file's task is its `action`."""
    files = bids.recordings(root)
    if not files:
        raise InputError(f"{root}: this BIDS folder has no files sub-*/emg/*_emg.edf or .bdf.")
    people = read_table(root / "participants.tsv", ["participant_id", "label"], _LABEL_COLUMNS)
    listed = people.cells.rename(columns={"participant_id": "subject"})
    rows = pd.DataFrame(
        {
            "path": file.relative_to(root).as_posix(),
            "subject": f"sub-{bids.entities(file).get('sub', '')}",
            "action": bids.entities(file).get("task", ""),
            "session": bids.entities(file).get("ses", ""),
        }
        for file in files
    )
    labelled = set(listed["subject"][~listed["label"].isin(["", "n/a"])])
    problems = [f"{name} has no label" for name in sorted(set(rows["subject"]) - labelled)]
    problems += [f"{s} is listed twice" for s in listed["subject"][listed["subject"].duplicated()]]
    if problems:
        raise problem_list(people.path, problems)
    extra = [column for column in listed if column not in rows or column == "subject"]
    rows = rows.merge(listed[extra], on="subject").astype(object)
    rows.index += 1
    opened = table_dataset(
        root.absolute().name, TextTable(root, rows, separator="\t"), root, reading, jobs
    )
    note = f"Labels are the column {people.headings['label']!r} of participants.tsv."
    return opened.replace(notes=[note, *opened.notes])
