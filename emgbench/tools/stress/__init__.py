"""`emgbench stress` as a function."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from emgbench.boards.record import ModelRecord
from emgbench.core.errors import InputError
from emgbench.core.files import OutputFolder
from emgbench.core.options import Execution, with_flat_options
from emgbench.core.predictions import CONDITION, in_order
from emgbench.core.workers.jobs import Outcome
from emgbench.engine import Assignment, fit_folds, fold_predictions
from emgbench.gate import gated
from emgbench.inject.probes import Probe, plan_probes
from emgbench.models.loading import built_or_error, model_name, model_or_error
from emgbench.muaps.signals import may_be_needle
from emgbench.report import save_report
from emgbench.tasks.selection import Data, load_task
from emgbench.tasks.task import Task
from emgbench.tools.stress.board.cells import cells_of
from emgbench.tools.stress.board.plan import StressCondition, StressPlan, carrier_of
from emgbench.tools.stress.board.tables import conditions_table
from emgbench.tools.stress.conditions import clean_predictions, conditions_of
from emgbench.tools.stress.diseases import possible_diseases
from emgbench.tools.stress.report import stress_document
from emgbench.tools.stress.tables import StressResult, curves, decisions_of, summary

_FILES = (
    "stress.csv",
    "summary.csv",
    "decisions.csv",
    "predictions.csv",
    "conditions.csv",
    "index.html",
    "report.md",
)


@with_flat_options
def stress(
    model: Any,
    *,
    task: str | Task | None = None,
    data: Data | None = None,
    features: Any = None,
    positive: str | None = None,
    injectors: Sequence[str] | None = None,
    severities: Sequence[float] | None = None,
    channel: str = "lead",
    execution: Execution,
    out: str | Path | None = None,
    **reading: Any,
) -> StressResult:
    """Find how mild an anomaly a model catches, and which harmless changes flip its decisions.

    It uses the task's first repeat, with the folds and seeds of `run`. `stress_board` compares
    several models, and asks what they read.

    Parameters
    ----------
    model : str or object
        Anything that `run` takes as a model.
    task : str or Task, optional
        A task's name, or a task.
    data : str, Path or Dataset, optional
        In place of a task: a dataset whose classes are to be told apart.
    features : str or list, optional
        The features of a bare classifier or detector.
    positive : str, optional
        Of two classes, the one to detect.
    injectors : sequence of str, optional
        Names; the kinds "anomalies", "diseases" and "nuisances"; or amounts in an injector's own
        unit, as in "high-pass=10,20".
    severities : sequence of float, optional
        The severities to try, from 0 to 1.
    channel : str, default "lead"
        The channel that gets the anomalies: its name, "lead" or "all".
    seed, jobs, timeout, scheduler, threads, cache
        As for `run`.
    out : str or Path, optional
        The folder for the tables and the report.
    **reading
        `rate`, `unit`, `mains`, `context`, `controlled`, `steadied` and `contractions`, as for
        `load_dataset`.

    Returns
    -------
    StressResult
        Its `curves`, `summary`, `decisions`, `predictions` and `conditions` are data frames.

    Examples
    --------
    >>> emgbench.stress("amplitude", task="sim-needle/neuropathy").summary  # doctest: +SKIP
    """
    if isinstance(model, list | tuple | dict):
        raise InputError("`stress` takes one model. For several, use `stress_board(models=...)`.")
    # The model first, since its file may define the task.
    built = model_or_error(built_or_error(model), features, model_name(model))
    task_name, loaded = load_task(
        task, data, positive, execution.seed, jobs=execution.jobs, **reading
    )
    loaded = gated(loaded.without_mimics(), execution)
    info, carrier = loaded.info(), carrier_of(loaded.info())
    diseases = possible_diseases(loaded.tested.where(label=[carrier]))
    probes = plan_probes(injectors, severities, diseases, may_be_needle(loaded.tested[0]))
    if not any(probe.kind == "anomaly" for probe in probes):
        channel = "all"
    folder = None if out is None else OutputFolder(out, "stress", expected=_FILES)

    use = clean_predictions if loaded.fold_step else fold_predictions
    conditions = conditions_of(probes, channel, carrier)
    asked = Assignment(loaded, built, use, first_repeat_only=True, conditions=conditions)
    folds = fit_folds([asked], execution)[0].checked("The model failed on clean data:")
    predictions, names = folds.predictions(), {"task": task_name, "model": model_name(model)}
    table = in_order(curves(predictions, probes, folds.failures, carrier).assign(**names), names)
    is_made_ill = predictions[CONDITION].isin(
        [p.condition(severity) for p in probes if p.kind != "nuisance" for severity in p.severities]
    )
    result = StressResult(
        curves=table,
        summary=summary(table),
        decisions=decisions_of(predictions, probes),
        task=info,
        carrier=carrier,
        notes=tuple(folds.notes),
        predictions=in_order(predictions.assign(**names, simulated=is_made_ill | info.simulated)),
        page=stress_document,
        conditions=_conditions(loaded, probes, predictions, folds.failures, names),
    )
    if folder is not None:
        tables = {name: getattr(result, name) for name in ("summary", "decisions", "predictions")}
        tables |= {"conditions": result.conditions} if len(result.conditions) else {}
        save_report(stress_document(result), folder, {"stress": result.curves, **tables})
    return result


def _conditions(
    task: Task,
    probes: Sequence[Probe],
    predictions: pd.DataFrame,
    failures: Mapping[str, Outcome],
    names: Mapping[str, str],
) -> pd.DataFrame:
    """Give the metrics that a stress board would have for these conditions."""
    if task.fold_step is not None:  # whose clean recordings are of one class
        return pd.DataFrame()
    tried = [
        StressCondition.of(probe, each, task.tested)
        for probe in probes
        for each in probe.severities
    ]
    plan = StressPlan(task, tried, carrier_of(task.info()), seed=0)
    unscored = {name: (why.status, why.reason) for name, why in failures.items()}
    entry = ModelRecord(task=names["task"], model=names["model"], unscored=unscored)
    cells = {(entry.task, entry.model): list(cells_of(plan, predictions))}
    return conditions_table({entry.task: plan}, cells, [entry])
