"""From the decisions of a stress test to its curves, and to one line for each."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from emgbench.core.predictions import in_order
from emgbench.core.task_info import TaskInfo
from emgbench.engine import FoldResults
from emgbench.stats.intervals import clopper_pearson
from emgbench.tools.stress.plan import Probe

DETECTION_GOAL = 0.8

_COLUMNS = (
    *("kind", "injector", "severity", "amount", "unit", "metric", "value", "low", "high"),
    *("n_subjects", "n_flipped", "new_alarms", "new_misses", "status", "note"),
)


class Problem(NamedTuple):
    status: str
    note: str


@dataclass(frozen=True, eq=False)
class StressResult:
    """`curves` is stress.csv, `summary` is summary.csv and `decisions` is decisions.csv.

    `carrier` is the class that got the anomalies, normally the healthy one.
    """

    curves: pd.DataFrame
    summary: pd.DataFrame
    decisions: pd.DataFrame
    task: TaskInfo
    carrier: str | None
    notes: tuple[str, ...] = ()

    @property
    def failed(self) -> bool:
        """Whether the model raised an error, died or hung under some condition."""
        return bool((self.curves["status"] == "failed").any())

    def _repr_html_(self) -> str:
        from emgbench.tools.stress.report import stress_document

        return stress_document(self)._repr_html_()


def collected(
    folds: FoldResults, conditions: Sequence[tuple[Probe, float]], first_step: int = 1
) -> tuple[pd.DataFrame, dict[tuple[str, float], Problem]]:
    """Every decision, the clean ones first; and why some conditions have none."""
    tables, problems = [folds.table().assign(injector="", severity=0.0)], {}
    for step, (probe, severity) in enumerate(conditions, first_step):
        if step in folds.failures:  # a model that breaks under a nuisance is a finding
            problems[probe.name, severity] = Problem("failed", folds.failures[step].reason)
        elif reasons := [value for value in folds.values(step) if isinstance(value, str)]:
            problems[probe.name, severity] = Problem("skipped", reasons[0])
        elif len(table := folds.table(folds.values(step))):
            tables.append(table.assign(injector=probe.name, severity=severity))
    decisions = pd.concat(tables, ignore_index=True).drop(columns="repeat")
    return in_order(decisions, ["injector", "severity", "fold"]), problems


def curves(
    decisions: pd.DataFrame,
    probes: Sequence[Probe],
    problems: Mapping[tuple[str, float], Problem],
    carrier: str | None,
) -> pd.DataFrame:
    """A row for each probe and severity, 0 included. A problem in one fold voids the row, since
    the other folds' subjects are no fair sample."""
    subjects = decisions[decisions["level"] == "subject"].set_index(["subject", "label"])
    decided = dict(iter(subjects.groupby(["injector", "severity"])["predicted"]))
    clean, rows = decided["", 0.0], []
    for probe in probes:
        is_nuisance = probe.kind == "nuisance"
        before = clean if is_nuisance else clean[clean.index.get_level_values("label") == carrier]
        for severity in (0.0, *probe.severities):
            row = {
                "kind": probe.kind,
                "injector": probe.name,
                "severity": severity,
                "amount": round(probe.scale.level(severity), 9),
                "unit": probe.scale.unit,
                "metric": "flipped" if is_nuisance else "detected",
            }
            problem = problems.get((probe.name, severity))
            if problem is None and before.empty:
                problem = Problem("skipped", "The task has no healthy test subject to give it to.")
            if problem is not None:
                rows.append({**row, **problem._asdict()})
            else:
                after = decided[probe.name, severity].reindex(before.index) if severity else before
                rows.append({**row, **_compared(before, after, carrier, is_nuisance)})
    counts = dict.fromkeys(["n_subjects", "n_flipped", "new_alarms", "new_misses"], "Int64")
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(counts)


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """For each probe its worst or best point, and where 80% are first detected."""
    rows = []
    for name, all_points in table.groupby("injector", sort=False):
        curve = all_points[all_points["status"] == "ok"]
        stressed = curve[curve["severity"] > 0]
        if stressed.empty:
            continue
        top = stressed.loc[stressed["value"].idxmax()]
        row = {"kind": top["kind"], "injector": name, "unit": top["unit"], "metric": top["metric"]}
        row |= {"most": top["value"], "low": top["low"], "high": top["high"]}
        row |= {"at_severity": top["severity"], "at_amount": top["amount"]}
        reached = math.nan
        if top["metric"] == "detected":
            reached = first_reaching(curve["severity"].to_numpy(), curve["value"].to_numpy())
        tried = curve["severity"][curve["severity"] >= reached - 1e-12].min()
        if tried == stressed["severity"].min():  # no milder one shows where the curve rises
            reached = math.nan
        amount = np.interp(reached, curve["severity"], curve["amount"])
        rows.append({**row, "severity_80": reached, "amount_80": amount, "first_tried_80": tried})
    columns = ["kind", "injector", "unit", "metric", "most", "low", "high", "at_severity"]
    return pd.DataFrame(
        rows, columns=[*columns, "at_amount", "severity_80", "amount_80", "first_tried_80"]
    )


def first_reaching(severities: np.ndarray, shares: np.ndarray) -> float:
    """Where the line through the points first reaches the goal; NaN if it never does."""
    reached = np.flatnonzero(shares >= DETECTION_GOAL - 1e-12)
    if not reached.size:
        return math.nan
    around = slice(max(0, reached[0] - 1), reached[0] + 1)
    return float(np.interp(DETECTION_GOAL, shares[around], severities[around]))


def _compared(
    before: pd.Series, after: pd.Series, carrier: str | None, is_nuisance: bool
) -> dict[str, Any]:
    """In a paired dataset a subject has several decisions; its share of them counts as one."""
    flipped = after != before
    counted = (flipped if is_nuisance else after != carrier).groupby(level="subject").mean()
    value, low, high, _ = clopper_pearson(counted.sum(), len(counted))
    return {
        "value": float(value),
        "low": float(low),
        "high": float(high),
        "n_subjects": len(counted),
        "n_flipped": flipped.sum(),
        "new_alarms": (flipped & (before == carrier)).sum(),
        "new_misses": (flipped & (after == carrier)).sum(),
        "status": "ok",
        "note": "",
    }
