"""The tables of a stress board: its cells, the tests between models, and what is detected when."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from emgbench.boards.record import ModelRecord
from emgbench.core.predictions import CLEAN
from emgbench.stats.corrections import adjusted
from emgbench.stats.intervals import Interval
from emgbench.stats.paired import corrected_interval, delong, differences
from emgbench.stats.registry import METRICS
from emgbench.tools.stress.board.cells import MEAN, WORST, BoardCell
from emgbench.tools.stress.board.plan import LOCAL_CONTROLS, MILDNESS, StressPlan
from emgbench.tools.stress.tables import first_reaching

Cells = Mapping[tuple[str, str], Sequence[BoardCell]]
"""By task and model."""

COLUMNS = (
    *("task", "model", "condition", "metric", "value", "low", "high"),
    *("level", "n_subjects", "simulated", "reference", "change", "change_low", "change_high"),
    *("p", "p_adjusted", "status", "note", "published_by"),
)
COMPARISON_COLUMNS = (
    *("task", "condition", "model_a", "model_b", "metric", "difference", "low", "high", "p"),
)
DETECTION_COLUMNS = (
    *("task", "model", "injector", "false_alarms", "most_detected", "first_tried_80"),
    *("severity_80", "amount_80", "unit"),
)
_METRICS = ("auc", "dor", "ppv", "sensitivity", "specificity", "balanced_accuracy")


def conditions_table(
    plans: Mapping[str, StressPlan], cells: Cells, entries: Sequence[ModelRecord]
) -> pd.DataFrame:
    """Make `conditions.csv`. A family of tests is one question about one model on one task."""
    rows: list[dict[str, Any]] = []
    for entry in entries:
        plan, names = plans[entry.task], {"task": entry.task, "model": entry.model}
        info = plan.task.info()
        own = [row for cell in cells.get((entry.task, entry.model), ()) for row in _rows(cell)]
        own = [row for row in own if info.has_prevalence or row["metric"] != "ppv"]
        _adjust(own)
        own += [*_worst(own, plan), *_unscored(entry, plan)]
        rows += [
            row | names | {"simulated": row["simulated"] or info.simulated}
            | {"published_by": entry.published_by}
            for row in own
        ]  # fmt: skip
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype({"n_subjects": "Int64"})


def _rows(cell: BoardCell) -> Iterator[dict[str, Any]]:
    if cell.answers.missing_classes:
        return
    scored = cell.answers.scored
    changes = differences(scored, cell.before.scored) if cell.before else {}
    for metric in _METRICS:
        if (found := METRICS.get(metric)(scored)) is None:
            continue
        row = {"condition": cell.condition, "metric": metric, "question": cell.question}
        row |= {"level": cell.level, "status": "ok", "note": found.note}
        numbers: dict[str, Any] = dict(zip(COLUMNS[4:7], map(float, found[:3]), strict=True))
        numbers |= {"n_subjects": scored.design.n_subjects, "simulated": cell.simulated}
        if change := changes.get(metric):
            bounds = map(float, change.interval[:3])
            numbers |= dict(zip(("change", "change_low", "change_high"), bounds, strict=True))
            numbers |= {"reference": cell.reference, "p": float(change.p)}
        yield row | numbers


def _adjust(rows: list[dict[str, Any]]) -> None:
    families: dict[tuple[str, str, bool], list[dict[str, Any]]] = {}
    for row in (row for row in rows if "p" in row):
        key = row["question"], row["metric"], row["condition"] == MEAN
        families.setdefault(key, []).append(row)
    for family in families.values():
        for row, p in zip(family, adjusted([row["p"] for row in family]), strict=True):
            row["p_adjusted"] = p


def _worst(rows: list[dict[str, Any]], plan: StressPlan) -> Iterator[dict[str, Any]]:
    """Repeat for each metric the row of the nuisance under which it is lowest."""
    for metric in (row["metric"] for row in rows if row["condition"] == MEAN):
        own = [
            row for row in rows if row["metric"] == metric and row["condition"] in plan.nuisances
        ]
        if own:
            lowest = min(own, key=lambda row: row["value"])
            yield lowest | {"condition": WORST, "note": lowest["condition"]}


def _unscored(entry: ModelRecord, plan: StressPlan) -> Iterator[dict[str, Any]]:
    known = {each.name: each for each in plan.conditions}
    skipped = {each.name: ("skipped", each.skipped) for each in plan.conditions if each.skipped}
    unscored = entry.unscored | {
        name: why for name, why in skipped.items() if name != LOCAL_CONTROLS
    }
    if entry.status != "ok":
        unscored = {CLEAN: (entry.status, entry.reason)}
    for name, (status, reason) in unscored.items():
        row = {"condition": name, "metric": "auc", "status": status, "note": reason}
        yield row | {"simulated": name in known and known[name].simulated}


def comparisons_table(cells: Cells, own: Collection[str]) -> pd.DataFrame:
    """Test the AUC of each of the `own` models against every other, or with none, all pairs.

    A family of tests is one condition on one task.
    """
    fields: dict[tuple[str, str], dict[str, BoardCell]] = {}
    for (task, model), each in cells.items():
        for cell in (c for c in each if not c.answers.missing_classes):
            if cell.answers.scored.score is not None:
                fields.setdefault((task, cell.condition), {})[model] = cell
    rows = []
    for names, field in fields.items():
        for a, b in combinations(sorted(field, key=lambda model: model not in own), 2):
            if a in own or not own:
                found = delong(field[a].answers.scored, field[b].answers.scored)
                rows.append((*names, a, b, "auc", *map(float, (*found.interval[:3], found.p))))
    table = pd.DataFrame(rows, columns=list(COMPARISON_COLUMNS))
    family = table.groupby(["task", "condition"])["p"]
    columns = (
        *(table[n] for n in COMPARISON_COLUMNS[5:]),
        *map(family.transform, (adjusted, "size")),
    )
    value, low, high, p, corrected, tests = (each.to_numpy(dtype=float) for each in columns)
    _, low, high, _ = corrected_interval(Interval(value, low, high), p, corrected, tests)
    return table.assign(p_adjusted=corrected, low_adjusted=low, high_adjusted=high)


def detection_table(plans: Mapping[str, StressPlan], conditions: pd.DataFrame) -> pd.DataFrame:
    """Find the severity at which the line through the shares detected reaches 80%."""
    rows = []
    for (task, model), own in conditions.groupby(["task", "model"], sort=False):
        values = own.set_index(["condition", "metric"])["value"].to_dict()
        ladders: dict[str, list[Any]] = {}
        for each in plans[task].conditions:
            if each.question == MILDNESS and each.probe and (each.name, "sensitivity") in values:
                ladders.setdefault(each.probe.name, []).append(each)
        for name, steps in ladders.items():
            alarms, scale = 1 - values[steps[0].name, "specificity"], steps[0].probe.scale
            severities = np.array([0, *(step.severity for step in steps)])
            shares = np.array([alarms, *(values[step.name, "sensitivity"] for step in steps)])
            reached = first_reaching(severities, shares)
            tried = severities[severities >= reached - 1e-12].min(initial=np.inf)
            found = np.nan if np.isinf(tried) else tried, reached, scale.level(reached)
            rows.append((task, model, name, alarms, shares[1:].max(), *found, scale.unit))
    return pd.DataFrame(rows, columns=list(DETECTION_COLUMNS))
