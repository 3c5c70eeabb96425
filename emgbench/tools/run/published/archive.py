"""One task's published predictions as a compressed file of plain arrays."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from pydantic import BaseModel

from emgbench.core.files import atomic_path
from emgbench.core.predictions import RECORDING, SUBJECT, score_columns
from emgbench.tasks.task import Task
from emgbench.tools.run.record import Entry

FORMAT_VERSION = 1


class About(BaseModel):
    """`signals` is the task's `signal_digest`, and `version` that of the emgbench that fitted."""

    format_version: int = FORMAT_VERSION
    version: str
    signals: str
    entries: list[Entry]


@dataclass(frozen=True)
class Archive:
    path: Path

    def about(self) -> About:
        with np.load(self.path) as arrays:
            return About.model_validate_json(arrays["about"].tobytes())

    def tables(self, task: Task, models: Iterable[str]) -> dict[str, pd.DataFrame]:
        """Each model's predictions, with the names that this copy of the data has."""
        classes = np.array(task.info().ordered, object)
        with np.load(self.path) as arrays:
            of_subject, repeat, fold, row = arrays["rows"].astype(int)
            rows = task.tested.table.iloc[row][["subject", "recording", "label"]]
            rows = rows.reset_index(drop=True).assign(repeat=repeat, fold=fold)
            rows["level"] = np.where(of_subject, SUBJECT, RECORDING)
            rows["recording"] = rows["recording"].mask(of_subject == 1, "")
            rows = rows.assign(predicted="", score=np.nan, threshold=np.nan)
            tables = {}
            for model in models:
                numbers = arrays[f"{model}.whole"].astype(float) + arrays[f"{model}.rest"]
                columns = dict(zip(_number_columns(task), numbers, strict=True))
                tables[model] = rows.assign(
                    predicted=classes[arrays[f"{model}.predicted"]], **columns
                )
        return tables

    def write(self, task: Task, about: About, predictions: pd.DataFrame) -> None:
        """Scores keep 7 digits of their distance from a whole number, so that those next to 0 and
        to 1 keep their order."""
        arrays = {"about": np.frombuffer(about.model_dump_json().encode(), np.uint8)}
        for model, table in predictions.groupby("model", sort=False):
            rows = _rows(task, table)
            if not np.array_equal(arrays.setdefault("rows", rows), rows):
                raise ValueError(f"{model} answered for other rows than the first model did.")
            numbers = table[_number_columns(task)].to_numpy(float).T
            whole = np.rint(np.nan_to_num(numbers)).astype(np.float32)
            codes = pd.Index(task.info().ordered).get_indexer(table["predicted"])
            arrays[f"{model}.whole"] = whole
            arrays[f"{model}.rest"] = (numbers - whole).astype(np.float32, order="C")
            arrays[f"{model}.predicted"] = codes.astype(np.int8)
        with atomic_path(self.path) as temporary:
            np.savez_compressed(temporary, **arrays)  # type: ignore[arg-type]


def _number_columns(task: Task) -> list[str]:
    classes = task.info().ordered
    return score_columns(classes) + ["threshold"] * (len(classes) == 2)


def _rows(task: Task, table: pd.DataFrame) -> np.ndarray:
    """Whether each is a subject's, its repeat and fold, and a row of the tested dataset."""
    tested, of_subject = task.tested.table, (table["level"] == SUBJECT).to_numpy()
    firsts = {key: rows[0] for key, rows in tested.groupby(["subject", "label"]).indices.items()}
    first = [firsts[key] for key in zip(table["subject"], table["label"], strict=True)]
    own = pd.Index(tested["recording"]).get_indexer(table["recording"])
    return np.array(
        [of_subject, table["repeat"], table["fold"], np.where(of_subject, first, own)], np.int32
    )
