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
from emgbench.tools.stress.cells import Cells
from emgbench.tools.stress.curves import decisions_table, detection_table, summary_table
from emgbench.tools.stress.plan import DISEASE
from emgbench.tools.stress.tables import DISEASE_LEAD, comparisons_table

CHANCE = 0.5
_HIGH_AUC = 0.75  # with a few subjects, even a perfect model is not measurably above chance
LEAST_FALL = 0.02
"""A paired test also finds falls that are too small to matter."""


@dataclass(frozen=True, eq=False, repr=False)
class StressBoard:
    """What `stress` and `stress_board` give. A notebook shows it as the board's page.

    Attributes
    ----------
    conditions : DataFrame
        Each metric of each model under each condition, with its 95% interval and its paired test
        against the `reference` condition: `conditions.csv`.
    curves : DataFrame
        The share of subjects that is detected, or whose decision flips, at each severity of each
        injector: `stress.csv`.
    summary : DataFrame
        Each curve's highest point, and the severity at which 80% are detected: `summary.csv`.
    detection : DataFrame
        The lines of `summary` for the diseases and the anomalies: `detection.csv`.
    comparisons : DataFrame
        The paired tests between models under each condition: `comparisons.csv`.
    predictions : DataFrame
        Every answer under every condition: `predictions.csv`.
    decisions : DataFrame
        The same answers by injector and severity: `decisions.csv`.
    tasks : dict
        What is known of each task.
    entries : list
        How each model fared on each task.
    own : list of str
        The models that were named beside the suite's.
    """

    conditions: pd.DataFrame
    curves: pd.DataFrame
    predictions: pd.DataFrame
    cells: Cells
    tasks: Mapping[str, TaskInfo]
    entries: list[ModelRecord]
    own: list[str]
    nuisances: Mapping[str, Mapping[str, str]] = field(default_factory=dict)
    """For each task, the conditions of its nuisances, in words."""
    title: str = "Stress board"
    command: str = ""
    seed: int = 0
    page: Callable[["StressBoard"], Document] | None = None

    @cached_property
    def summary(self) -> pd.DataFrame:
        return summary_table(self.curves)

    @cached_property
    def detection(self) -> pd.DataFrame:
        return detection_table(self.summary)

    @cached_property
    def comparisons(self) -> pd.DataFrame:
        return comparisons_table(self.cells, self.own)

    @cached_property
    def decisions(self) -> pd.DataFrame:
        return decisions_table(self.predictions, self.curves)

    @property
    def failed(self) -> bool:
        """Whether a model raised an error, died or hung under any condition, or none finished."""
        is_broken = self.conditions["status"].isin(["failed", "timeout"]).any()
        return bool(is_broken or all(entry.status != "ok" for entry in self.entries))

    @property
    def simulated(self) -> bool:
        """Whether all of its tasks are simulated."""
        return all(info.simulated for info in self.tasks.values())

    def row(self, task: str, model: str, condition: str, metric: str = "auc") -> Any:
        """Give one row of `conditions` as a named tuple, or None if it was not scored."""
        return self._rows.get((task, model, condition, metric))

    def lines(self, task: str, model: str, kind: str) -> list[Any]:
        """Give a model's lines of `summary` for the nuisances, the diseases or the anomalies."""
        return self._lines.get((task, model, kind), [])

    def models(self, task: str) -> list[str]:
        """List the models that finished on a task, by their clean AUC."""
        names = [e.model for e in self.entries if e.task == task and e.status == "ok"]
        return sorted(names, key=lambda name: -getattr(self.row(task, name, CLEAN), "value", 0))

    def is_at_chance(self, task: str, model: str) -> bool:
        """Tell whether a model's clean AUC is low, and not measurably above chance."""
        clean = self.row(task, model, CLEAN)
        return bool(clean and clean.low <= CHANCE and clean.value < _HIGH_AUC)

    def by_disease_lead(self, task: str) -> list[Any]:
        """Give the rows of the disease's lead, highest first, of the models that beat chance."""
        able = [model for model in self.models(task) if not self.is_at_chance(task, model)]
        rows = filter(None, [self.row(task, model, DISEASE, DISEASE_LEAD) for model in able])
        return sorted(rows, key=lambda row: -row.value)

    @cached_property
    def _rows(self) -> dict[tuple[str, str, str, str], Any]:
        scored = self.conditions[self.conditions["status"] == "ok"]
        return {(r.task, r.model, r.condition, r.metric): r for r in scored.itertuples()}

    @cached_property
    def _lines(self) -> dict[tuple[str, str, str], list[Any]]:
        lines: dict[tuple[str, str, str], list[Any]] = {}
        for line in self.summary.itertuples():
            lines.setdefault((line.task, line.model, line.kind), []).append(line)
        return lines

    def __getstate__(self) -> dict[str, Any]:
        return {name: each for name, each in vars(self).items() if name not in ("_rows", "_lines")}

    def _repr_html_(self) -> str | None:
        return self.page(self)._repr_html_() if self.page else None

    def __repr__(self) -> str:
        return f"StressBoard(tasks={list(self.tasks)}, failed={self.failed})"


def has_fallen(row: Any) -> bool:
    """Tell whether a row of `conditions` is clearly and significantly under its reference."""
    return bool(row and row.change <= -LEAST_FALL and row.p_adjusted <= ALPHA)


def has_risen(row: Any) -> bool:
    """Tell whether a row of `conditions` is clearly and significantly over its reference."""
    return bool(row and row.change >= LEAST_FALL and row.p_adjusted <= ALPHA)
