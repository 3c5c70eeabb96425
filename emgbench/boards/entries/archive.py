"""One model's published predictions on one task, as a compressed file of plain arrays."""

import json
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from emgbench.core.files import atomic_path
from emgbench.core.predictions import CONDITION, RECORDING, SUBJECT, changed_rows, score_columns
from emgbench.tasks.task import Task

FORMAT_VERSION = 2

_NAMES = ["subject", "recording", "label"]
_LEVELS = pd.Series([RECORDING, SUBJECT]).array


@dataclass(frozen=True)
class Archive:
    """A file of predictions. Rows refer to recordings by number, so any copy of the data serves.

    A fold step or a condition makes recordings that the task lacks. Their names are then stored as
    `copies`. The answers for a task's mimics are in a file of their own.
    """

    path: Path
    of_mimics: bool = False

    def read(self, task: Task) -> pd.DataFrame:
        classes = pd.Series(task.info().ordered).array
        with np.load(self.path) as arrays:
            of_subject, repeat, fold, row = arrays["rows"].astype(int).cumsum(axis=1)
            copies = json.loads(arrays["about"].tobytes())["copies"]
            numbers = arrays["whole"].astype(float) + arrays["rest"]
            predicted = classes.take(arrays["predicted"])
        known = pd.DataFrame(copies) if copies else self._scored(task)[_NAMES]
        columns = {name: column.array.take(row) for name, column in known.items()}
        columns["recording"][of_subject == 1] = ""
        columns |= {"repeat": repeat, "fold": fold, "level": _LEVELS.take(of_subject)}
        columns |= {"predicted": predicted, "score": np.nan, "threshold": np.nan}
        return pd.DataFrame(columns | dict(zip(number_columns(task), numbers, strict=True)))

    def write(self, task: Task, table: pd.DataFrame) -> None:
        """Save the predictions.

        Scores keep 7 digits of their distance from a whole number, so that those next to 0 and to 1
        keep their order. Those of mimics are never ranked, and keep 3. Every decision stays.
        """
        of_subject, copies = (table["level"] == SUBJECT).to_numpy(), {}
        conditions = [CONDITION] * bool(changed_rows(table, task.by).any())
        if task.fold_step is None and not conditions:
            row = _rows(self._scored(task), table, of_subject)
        else:
            names = table[[*_NAMES, *(conditions or filter(None, [task.by]))]].fillna("")
            row = names.groupby(list(names), sort=False).ngroup().to_numpy()
            copies = names.drop_duplicates().to_dict("list")
        numbers = table[number_columns(task)].to_numpy(float).T
        whole = np.rint(np.nan_to_num(numbers)).astype(np.float32)
        rest = (numbers - whole).astype(np.float32, order="C")
        about = json.dumps({"format_version": FORMAT_VERSION, "copies": copies})
        rows = np.array([of_subject, table["repeat"], table["fold"], row], np.int32)
        with atomic_path(self.path) as temporary:
            np.savez_compressed(
                temporary,
                about=np.frombuffer(about.encode(), np.uint8),
                rows=np.diff(rows, prepend=np.int32(0)),  # small steps compress better
                whole=whole,
                rest=_halved(rest) if self.of_mimics else rest,
                predicted=pd.Index(task.info().ordered)
                .get_indexer(table["predicted"])
                .astype("i1"),
            )

    def _scored(self, task: Task) -> pd.DataFrame:
        dataset = task.mimics if self.of_mimics else task.tested
        assert dataset is not None
        return dataset.table


def number_columns(task: Task) -> list[str]:
    classes = task.info().ordered
    return score_columns(classes) + ["threshold"] * (len(classes) == 2)


def _halved(rest: np.ndarray) -> np.ndarray:
    """Cut to 16 bits towards zero, so that no score under 0.5 is rounded up to it."""
    cut = np.clip(rest, -0.5, 0.5).view(np.uint32) & np.uint32(0xFFFFE000)
    return cut.view(np.float32).astype(np.float16)


def _rows(tested: pd.DataFrame, table: pd.DataFrame, of_subject: np.ndarray) -> np.ndarray:
    """Find each prediction's row in the tested dataset. That of a subject is their first."""
    firsts = {key: rows[0] for key, rows in tested.groupby(["subject", "label"]).indices.items()}
    first = [firsts[key] for key in zip(table["subject"], table["label"], strict=True)]
    return np.where(
        of_subject, first, pd.Index(tested["recording"]).get_indexer(table["recording"])
    )
