"""The tables of a stress board, and single cells of them as a report asks for them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pandas as pd

from emgbench.boards.record import ModelRecord
from emgbench.core.predictions import CLEAN
from emgbench.core.task_info import TaskInfo
from emgbench.report import Document
from emgbench.stats.corrections import ALPHA

LEAST_FALL = 0.02
"""A paired test also finds falls that are too small to matter."""


@dataclass(frozen=True, eq=False, repr=False)
class StressBoard:
    """What `stress_board` gives. A notebook shows it as the board's page.

    Attributes
    ----------
    conditions : DataFrame
        Each metric of each model under each condition, with its 95% interval and its paired test
        against the `reference` condition: `conditions.csv`.
    comparisons : DataFrame
        The paired tests between models under each condition: `comparisons.csv`.
    detection : DataFrame
        The severity at which 80% of each anomaly or disease is detected: `detection.csv`.
    predictions : DataFrame
        Every answer under every condition: `predictions.csv`.
    tasks : dict
        What is known of each task.
    entries : list
        How each model fared on each task.
    own : list of str
        The models that were named beside the suite's.
    """

    conditions: pd.DataFrame
    comparisons: pd.DataFrame
    detection: pd.DataFrame
    predictions: pd.DataFrame
    tasks: Mapping[str, TaskInfo]
    entries: list[ModelRecord]
    own: list[str]
    nuisances: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """For each task, the conditions of its nuisances, in words."""
    title: str = "Stress board"
    command: str = ""
    seed: int = 0
    page: Callable[["StressBoard"], Document] | None = None

    @property
    def failed(self) -> bool:
        """Whether a model raised an error, died or hung under any condition, or none finished."""
        status = self.conditions["status"]
        return bool(status.isin(["failed", "timeout"]).any() or not status.eq("ok").any())

    def row(self, task: str, model: str, condition: str, metric: str = "auc") -> Any:
        """Give one row of `conditions` as a named tuple, or None if it was not scored."""
        return self._rows.get((task, model, condition, metric))

    def models(self, task: str) -> list[str]:
        """List the models that finished on a task, by their clean AUC."""
        rows = [self.row(task, e.model, CLEAN) for e in self.entries if e.task == task]
        return [row.model for row in sorted(filter(None, rows), key=lambda row: -row.value)]

    @cached_property
    def _rows(self) -> dict[tuple[str, str, str, str], Any]:
        scored = self.conditions[self.conditions["status"] == "ok"]
        return {(r.task, r.model, r.condition, r.metric): r for r in scored.itertuples()}

    def _repr_html_(self) -> str | None:
        return self.page(self)._repr_html_() if self.page else None

    def __repr__(self) -> str:
        return f"StressBoard(tasks={list(self.tasks)}, failed={self.failed})"


def has_fallen(row: Any) -> bool:
    """Tell whether a row of `conditions` is clearly and significantly under its reference."""
    return bool(row and row.change <= -LEAST_FALL and row.p_adjusted <= ALPHA)
