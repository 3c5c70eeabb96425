"""The tables of a stress board: its cells, and the tests between models."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

import pandas as pd

from emgbench.boards.record import ModelRecord
from emgbench.core.predictions import CLEAN
from emgbench.stats.corrections import adjusted
from emgbench.stats.intervals import Interval
from emgbench.stats.paired import Difference, corrected_interval, delong, differences
from emgbench.stats.registry import METRICS
from emgbench.stats.scored import Scored
from emgbench.tools.stress.cells import MEAN, WORST, BoardCell, Cells
from emgbench.tools.stress.plan import DISEASE, EXAMINATION, LOCAL_CONTROLS, MIMICS, OLD, StressPlan

DISEASE_LEAD, FALSE_POSITIVES = "disease_lead", "false_positive_rate"

COLUMNS = (
    *("task", "model", "condition", "metric", "value", "low", "high"),
    *("level", "n_subjects", "simulated", "reference", "change", "change_low", "change_high"),
    *("p", "p_adjusted", "status", "note", "published_by"),
)
COMPARISON_COLUMNS = (
    *("task", "condition", "model_a", "model_b", "metric", "difference", "low", "high", "p"),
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
    if not cell.has_every_class:
        return
    scored, before = cell.scored, cell.before
    changes = differences(scored, before) if before else {}
    if cell.question == MIMICS:
        yield _row(cell, FALSE_POSITIVES, scored.recalls[1].interval, changes["sensitivity"])
        if before and cell.condition == OLD:  # all mimics have the same twins
            yield _row(cell, FALSE_POSITIVES, before.recalls[1].interval) | {"condition": DISEASE}
        return
    for metric in _METRICS:
        if (found := METRICS.get(metric)(scored)) is not None:
            yield _row(cell, metric, found, changes.get(metric))
    if before and cell.condition == EXAMINATION and "auc" in changes:
        yield _row(cell, DISEASE_LEAD, _lead(before, scored)) | {"condition": DISEASE}


def _row(
    cell: BoardCell, metric: str, found: Interval, change: Difference | None = None
) -> dict[str, Any]:
    row: dict[str, Any] = dict(zip(("value", "low", "high"), map(float, found[:3]), strict=True))
    row |= {"condition": cell.condition, "metric": metric, "question": cell.question}
    row |= {"level": cell.level, "status": "ok", "note": found.note, "simulated": cell.simulated}
    row["n_subjects"] = cell.scored.design.n_subjects
    if change:
        bounds = map(float, change.interval[:3])
        row |= dict(zip(("change", "change_low", "change_high"), bounds, strict=True))
        row |= {"reference": cell.reference, "p": float(change.p)}
    return row


def _lead(disease: Scored, examination: Scored) -> Interval:
    """Subtract the AUC for the examination alone from that for the disease alone.

    A model that ranks the examinations in reverse reads them no less, so that AUC is mirrored.
    """
    if examination.score is not None and examination.area.value < 0.5:
        examination = replace(examination, score=-examination.score)
    return delong(disease, examination).interval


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
        for cell in (c for c in each if c.question != MIMICS and c.has_every_class):
            if cell.scored.score is not None:
                fields.setdefault((task, cell.condition), {})[model] = cell
    rows = []
    for names, field in fields.items():
        for a, b in combinations(sorted(field, key=lambda model: model not in own), 2):
            if a in own or not own:
                found = delong(field[a].scored, field[b].scored)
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
