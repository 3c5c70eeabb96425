"""From the decisions of a stress test to its curves, and to one line for each."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from emgbench.core.predictions import CLEAN, CONDITION, in_order
from emgbench.core.task_info import TaskInfo
from emgbench.core.workers.jobs import Outcome
from emgbench.inject.probes import Probe
from emgbench.report import Document
from emgbench.stats.intervals import clopper_pearson

DETECTION_GOAL = 0.8

_NO_CARRIER = "The task has no healthy test subject to give it to."
_COLUMNS = (
    *("kind", "injector", "severity", "amount", "unit", "metric", "value", "low", "high"),
    *("n_subjects", "n_flipped", "new_alarms", "new_misses", "status", "note"),
)


@dataclass(frozen=True, eq=False)
class StressResult:
    """The tables of a stress test.

    `curves` is stress.csv, and the other tables are the files of their names. `carrier` is the
    class that got the anomalies, normally the healthy one. `page` makes its report for a notebook.
    """

    curves: pd.DataFrame
    summary: pd.DataFrame
    decisions: pd.DataFrame
    task: TaskInfo
    carrier: str | None
    notes: tuple[str, ...] = ()
    predictions: pd.DataFrame = field(default_factory=pd.DataFrame)
    page: Callable[["StressResult"], Document] | None = field(default=None, repr=False)
    conditions: pd.DataFrame = field(default_factory=pd.DataFrame)

    @property
    def failed(self) -> bool:
        """Whether the model raised an error, died or hung under some condition."""
        return bool((self.curves["status"] == "failed").any())

    def _repr_html_(self) -> str | None:
        return self.page(self)._repr_html_() if self.page else None


def decisions_of(predictions: pd.DataFrame, probes: Sequence[Probe]) -> pd.DataFrame:
    """Give the predictions with an injector and a severity in place of each condition."""
    known = {CLEAN: ("", 0.0)} | {p.condition(s): (p.name, s) for p in probes for s in p.severities}
    parts = pd.DataFrame(
        predictions[CONDITION].map(known).tolist(), columns=["injector", "severity"]
    )
    return in_order(parts.join(predictions.drop(columns=["repeat", CONDITION])), [*parts, "fold"])


def curves(
    predictions: pd.DataFrame,
    probes: Sequence[Probe],
    failures: Mapping[str, Outcome],
    carrier: str | None,
) -> pd.DataFrame:
    """Make a row for each probe and severity, 0 included.

    A failure in one fold voids the row, since the other folds' subjects are no fair sample.
    """
    subjects = predictions[predictions["level"] == "subject"].set_index(["subject", "label"])
    decided = dict(iter(subjects.groupby(CONDITION)["predicted"]))
    clean, rows = decided[CLEAN], []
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
            condition = probe.condition(severity) if severity else CLEAN
            if failure := failures.get(condition):  # a model that breaks is a finding
                status = "skipped" if failure.status == "skipped" else "failed"
                rows.append({**row, "status": status, "note": failure.reason})
            elif before.empty:
                rows.append({**row, "status": "skipped", "note": _NO_CARRIER})
            else:
                after = decided[condition].reindex(before.index)
                rows.append({**row, **_compared(before, after, carrier, is_nuisance)})
    counts = dict.fromkeys(["n_subjects", "n_flipped", "new_alarms", "new_misses"], "Int64")
    return pd.DataFrame(rows, columns=list(_COLUMNS)).astype(counts)


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """Give each probe's worst or best point, and where 80% are first detected."""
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
    """Find where the line through the points first reaches the goal; NaN if it never does."""
    reached = np.flatnonzero(shares >= DETECTION_GOAL - 1e-12)
    if not reached.size:
        return math.nan
    around = slice(max(0, reached[0] - 1), reached[0] + 1)
    return float(np.interp(DETECTION_GOAL, shares[around], severities[around]))


def _compared(
    before: pd.Series, after: pd.Series, carrier: str | None, is_nuisance: bool
) -> dict[str, Any]:
    """Count the changed decisions. A subject with several, as in a paired dataset, counts once."""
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
