"""Drafts a manifest from the names of a folder's files."""

import os
from pathlib import Path

import pandas as pd

from emgbench.core.errors import InputError
from emgbench.core.files import atomic_path
from emgbench.core.labels import SEVERAL_LABELS
from emgbench.core.notices import notice
from emgbench.core.text import counted, to_csv
from emgbench.datasets.manifest.cells import ALIASES, REQUIRED
from emgbench.datasets.manifest.pattern import Pattern
from emgbench.io import read_table

# In a table of people these can only mean the subject. In a manifest they may mean the recording.
_NAMES_OF_PEOPLE = dict.fromkeys(["id", "person", "code", "name"], "subject")


def draft_manifest(
    folder: str | Path, pattern: str, *, labels: str | Path | None = None
) -> pd.DataFrame:
    """A row for each file that matches a pattern such as `{label}/{subject}_*.csv`.

    Each `{name}` becomes a column; `*` is any text in a name and `**/` any folders. A pattern
    that can split a name in several ways is refused; `{name:EXPRESSION}` matches only that regular
    expression. `labels` is a table of subjects, whose other columns are joined on. Paths are
    relative to `folder`.
    """
    folder = Path(folder)
    if not folder.is_dir():
        raise InputError(f"{folder}: there is no such folder.")
    splitter = Pattern(pattern)
    files = (file.relative_to(folder) for file in folder.rglob("*") if file.is_file())
    names = sorted(f.as_posix() for f in files if not any(p.startswith(".") for p in f.parts))
    splits = splitter.split_all(names)
    rows = pd.DataFrame([{"path": name, **split} for name, split in splits.items()], dtype=object)
    others = [name for name in names if name not in splits]
    if rows.empty:
        example = f"Its files have paths such as {names[0]!r}." if names else "It is empty."
        raise InputError(f"{folder}: no file matches {pattern!r}. {example}")
    if others:
        notice(f"{counted(len(others), 'file')} did not match, such as {', '.join(others[:3])}.")
    if labels is not None:
        rows = _with_labels(rows, Path(labels))
    elif "label" not in rows:
        notice("The pattern has no {label}: fill that column in, or name a table with --labels.")
        rows["label"] = ""
    if (rows["label"].str.lower().groupby(rows["subject"]).nunique() > 1).any():
        notice(f"Some subjects have several labels. {SEVERAL_LABELS}.")
    return rows[[*REQUIRED, *(column for column in rows if column not in REQUIRED)]]


def check_draft_target(target: Path) -> None:
    if os.path.lexists(target):
        raise InputError(f"{target} exists, and may hold your edits. Choose another --out.")
    if target.suffix.lower() != ".csv":
        raise InputError(f"{target}: a draft is a CSV file, so its name must end in .csv.")


def save_draft(rows: pd.DataFrame, folder: Path, target: Path) -> None:
    """Write a new file, with paths relative to it."""
    check_draft_target(target)
    prefix = Path(os.path.relpath(folder.resolve(), target.resolve().parent))
    moved = rows.assign(path=[(prefix / path).as_posix() for path in rows["path"]])
    try:
        with atomic_path(target) as temporary:
            # With a byte-order mark, Excel shows accents as they are.
            temporary.write_text(to_csv(moved), encoding="utf-8-sig", errors="replace")
    except OSError as error:
        raise InputError(f"{target}: cannot write there: {error.strerror}.") from error


def _with_labels(rows: pd.DataFrame, path: Path) -> pd.DataFrame:
    people = read_table(
        path, ["subject", "label"], ALIASES | _NAMES_OF_PEOPLE
    ).cells.drop_duplicates()
    people = people[people["subject"] != ""]
    keys = people["subject"].map(_subject_key)
    if keys.duplicated().any():
        row = keys.index[keys.duplicated()][0]
        raise InputError(f"{path}: row {row} lists subject {people['subject'][row]!r} again.")
    own = rows["subject"].map(_subject_key)
    if unknown := sorted(set(rows["subject"][~own.isin(keys)])):
        notice(f"{path} lacks {counted(len(unknown), 'subject')}: {', '.join(unknown[:10])}.")
    if unused := sorted(people["subject"][~keys.isin(own)]):
        notice(
            f"No file was found for {counted(len(unused), 'subject')}: {', '.join(unused[:10])}."
        )
    joined = people.set_index(keys).reindex(own).fillna("").reset_index(drop=True)
    kept = rows.drop(columns="label", errors="ignore")
    return kept.join(joined.drop(columns=kept.columns, errors="ignore"))


def _subject_key(name: str) -> str:
    """A spreadsheet turns 007 into 7."""
    return name.lstrip("0") or "0" if name.isdecimal() else name.casefold()
