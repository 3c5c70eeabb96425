"""A stress board by injector and severity: its curves, and one line for each of them."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from emgbench.boards.record import ModelRecord
from emgbench.core.predictions import CLEAN, CONDITION, SUBJECT, in_order
from emgbench.inject.probes import Probe, condition_name
from emgbench.stats.intervals import Interval, clopper_pearson
from emgbench.tools.stress.cells import BoardCell, Cells
from emgbench.tools.stress.plan import StressPlan

DETECTION_GOAL = 0.8

_COUNTS = ("n_subjects", "n_flipped", "new_alarms", "new_misses")
_CURVES = (
    *("task", "model", "kind", "injector", "severity", "amount", "unit", "metric"),
    *("value", "low", "high", *_COUNTS, "status", "note"),
)
_SUMMARY = (
    *("kind", "injector", "unit", "metric", "most", "low", "high", "at_severity", "at_amount"),
    *("severity_80", "amount_80", "first_tried_80", "false_alarms", "task", "model"),
)
_DETECTION = (
    *("task", "model", "injector", "false_alarms", "most_detected", "first_tried_80"),
    *("severity_80", "amount_80", "unit", "kind"),
)
_NOBODY = "skipped", "No test subject was scored under it."


def curves_table(
    plans: Mapping[str, StressPlan],
    cells: Cells,
    predictions: pd.DataFrame,
    entries: Sequence[ModelRecord],
) -> pd.DataFrame:
    """Make `stress.csv`: a row for each model, probe and severity, 0 included.

    A failure in one fold voids the row, since the other folds' subjects are no fair sample.
    """
    subjects = predictions[predictions["level"] == SUBJECT]
    subjects = subjects.set_index(["subject", "label", "fold"])
    decided = dict(iter(subjects.groupby(["task", "model", CONDITION])["predicted"]))
    rows = []
    for entry in (entry for entry in entries if entry.status == "ok"):
        plan, key = plans[entry.task], (entry.task, entry.model)
        unscored = {c.name: ("skipped", c.skipped) for c in plan.conditions} | entry.unscored
        own, clean = {cell.condition: cell for cell in cells[key]}, decided[(*key, CLEAN)]
        probes = {each.probe.name: each.probe for each in plan.conditions if each.probe}
        for probe in sorted(probes.values(), key=lambda probe: (probe.kind, probe.name)):
            scored = {s: own[name] for s in probe.severities if (name := probe.condition(s)) in own}
            if probe.kind == "nuisance":
                after = {0.0: clean} | {s: decided[(*key, c.condition)] for s, c in scored.items()}
                points = {s: _flipped(clean, a, plan.tested.carrier) for s, a in after.items()}
            else:
                points = dict(_detected(scored))
            for severity in (0.0, *probe.severities):
                status, note = unscored.get(probe.condition(severity), _NOBODY)
                lacking = {"status": "skipped" if status == "skipped" else "failed", "note": note}
                row = {"task": entry.task, "model": entry.model, **_place(probe, severity)}
                rows.append(row | points.get(severity, lacking))
    return pd.DataFrame(rows, columns=list(_CURVES)).astype(dict.fromkeys(_COUNTS, "Int64"))


def _place(probe: Probe, severity: float) -> dict[str, Any]:
    return {
        "kind": probe.kind,
        "injector": probe.name,
        "severity": severity,
        "amount": round(probe.scale.level(severity), 9),
        "unit": probe.scale.unit,
        "metric": "flipped" if probe.kind == "nuisance" else "detected",
    }


def _flipped(before: pd.Series, after: pd.Series, carrier: str | None) -> dict[str, Any]:
    """Count the changed decisions. A subject with several, as in a paired dataset, counts once."""
    after = after.reindex(before.index)
    flipped = after != before
    counted = flipped.groupby(level="subject").mean()
    share = clopper_pearson(counted.sum(), len(counted))
    alarms, misses = flipped & (before == carrier), flipped & (after == carrier)
    return _point(share, len(counted), flipped.sum(), alarms.sum(), misses.sum())


def _detected(scored: Mapping[float, BoardCell]) -> Iterator[tuple[float, dict[str, Any]]]:
    """Give each cell's sensitivity, and at severity 0 that of the unchanged recordings."""
    for severity, cell in scored.items():
        before = cell.before
        assert before is not None
        was_ill = before.right[before.truth == 1]
        for at, after in (0.0, before), (severity, cell.scored):
            is_ill = after.right[after.truth == 1]
            counts = is_ill != was_ill, is_ill & ~was_ill, was_ill & ~is_ill
            yield at, _point(after.recalls[1].interval, after.design.n_subjects, *map(sum, counts))


def _point(share: Interval, *counts: int) -> dict[str, Any]:
    bounds = dict(zip(("value", "low", "high"), map(float, share[:3]), strict=True))
    return bounds | dict(zip(_COUNTS, counts, strict=True)) | {"status": "ok", "note": ""}


def summary_table(curves: pd.DataFrame) -> pd.DataFrame:
    """Make `summary.csv`: each curve's highest point, and where 80% are first detected."""
    ladders: dict[tuple[str, str, str], list[Any]] = {}
    for point in curves[curves["status"] == "ok"].itertuples():
        ladders.setdefault((point.task, point.model, point.injector), []).append(point)
    rows = []
    for clean, *stressed in (each for each in ladders.values() if len(each) > 1):
        top = max(stressed, key=lambda point: point.value)
        row = top._asdict() | {"most": top.value}
        row |= {"at_severity": top.severity, "at_amount": top.amount}
        if top.metric == "detected":
            row |= {"false_alarms": clean.value, **_first_reaching([clean, *stressed])}
        rows.append(row)
    return pd.DataFrame(rows, columns=list(_SUMMARY))


def _first_reaching(points: Sequence[Any]) -> dict[str, float]:
    """Find the first point that reaches the goal, and where the line to it does.

    The clean signal is no end of that line: nothing shows how the curve rises from there.
    """
    found = dict.fromkeys(("first_tried_80", "severity_80", "amount_80"), math.nan)
    first = next((k for k, p in enumerate(points) if p.value >= DETECTION_GOAL - 1e-12), None)
    if first is not None:
        found["first_tried_80"] = points[first].severity
    if first is not None and first > 1:
        ends = points[first - 1 : first + 1]
        for name in ("severity", "amount"):
            along = [getattr(point, name) for point in ends]
            found[f"{name}_80"] = float(np.interp(DETECTION_GOAL, [p.value for p in ends], along))
    return found


def detection_table(summary: pd.DataFrame) -> pd.DataFrame:
    """Make `detection.csv`: the lines of the summary that are about diseases and anomalies."""
    lines = summary[summary["metric"] == "detected"].rename(columns={"most": "most_detected"})
    return lines[list(_DETECTION)].reset_index(drop=True)


def decisions_table(predictions: pd.DataFrame, curves: pd.DataFrame) -> pd.DataFrame:
    """Make `decisions.csv`: the predictions with an injector and a severity for each condition."""
    tried = curves.loc[curves["severity"] > 0, ["injector", "severity"]].drop_duplicates()
    known = {CLEAN: ("", 0.0)} | {condition_name(*each): each for each in tried.itertuples(False)}
    parts = pd.DataFrame(list(known.values()), list(known), ["injector", "severity"])
    rows = predictions[predictions[CONDITION].isin(known)].join(parts, on=CONDITION)
    rows = rows.drop(columns=["repeat", CONDITION, "simulated", "paired"])
    own = [column for column in rows if column not in ("task", "model")]
    return in_order(rows, [*parts, "fold", *own]).reset_index(drop=True)
