"""The stress board: several models under the conditions that a reviewer asks about."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from emgbench.boards.augmentation import Augmentation
from emgbench.boards.lineup import Lineup, chosen_tasks, named, one_or_many
from emgbench.core.errors import InputError
from emgbench.core.files import OutputFolder
from emgbench.core.options import Execution, Reading, with_flat_options
from emgbench.core.predictions import CONDITION, in_order
from emgbench.datasets.absent import listing_absent_datasets
from emgbench.gate import gated
from emgbench.models import MODELS
from emgbench.report import save_report
from emgbench.tasks.selection import Data, adjusted
from emgbench.tasks.suites import load_suite
from emgbench.tools.stress.board.cells import RECALIBRATED, cells_of, with_recalibrated
from emgbench.tools.stress.board.plan import MILDNESS, StressPlan, stress_plan
from emgbench.tools.stress.board.report import board_document
from emgbench.tools.stress.board.results import StressBoard
from emgbench.tools.stress.board.scoring import evaluate_stress
from emgbench.tools.stress.board.tables import comparisons_table, conditions_table, detection_table
from emgbench.tools.stress.report import amount_in_words

TABLES = ("conditions", "comparisons", "detection", "predictions")


@with_flat_options
def stress_board(
    suite: str | Path | None = None,
    *,
    models: Any = None,
    tasks: Any = None,
    data: Data | None = None,
    only: bool = False,
    features: Any = None,
    positive: str | None = None,
    prevalence: float | None = None,
    injectors: Sequence[str] | None = None,
    severities: Sequence[float] | None = None,
    channel: str | None = None,
    refit: bool = False,
    out: str | Path | None = None,
    command: str = "",
    model: Any = None,
    task: Any = None,
    augment: str | Sequence[str] | None = None,
    reading: Reading,
    execution: Execution,
) -> StressBoard:
    """Find what models read: score each under changed steadiness, causes, equipment and clinic.

    It uses each task's first repeat, with the folds and seeds of `run`.

    Parameters
    ----------
    suite : str or Path, optional
        A suite's name or file. Its table `stress`, if it has one, names the tasks and the models.
    models, model, tasks, task, data, only, features, positive, prevalence, refit, augment
        As for `run`. Without a suite, only the given models are scored.
    injectors : sequence of str, optional
        Try only these, in place of the board's conditions; as for `stress`.
    severities : sequence of float, optional
        Those of the anomalies and diseases. The default is 0.2, 0.5 and 1.
    channel : str, optional
        The name of the channel that gets the anomalies. The default is all.
    rate, unit, mains, context, controlled, steadied, contractions, min_subjects
        As for `load_dataset`.
    seed, jobs, timeout, scheduler, threads, cache
        As for `run`.
    out : str or Path, optional
        The folder for the tables and the page.
    command : str, optional
        It is noted on the page as what made it.

    Returns
    -------
    StressBoard
        Its `conditions`, `comparisons`, `detection` and `predictions` are data frames.

    Examples
    --------
    >>> emgbench.stress_board("needle", model="mine.py:model").conditions  # doctest: +SKIP
    """
    seed, models, tasks = execution.seed, one_or_many(models, model), one_or_many(tasks, task)
    listed = None if suite is None else load_suite(suite).for_stress()
    if listed is None and (not named(models) or (data is None and not named(tasks))):
        raise InputError("Give a suite, such as `needle`, or a --model with a --task or --data.")
    if data is None and reading.describes_files:
        raise InputError("--rate, --unit, --mains and --context describe --data.")
    if channel == "lead":
        raise InputError("A stress board has no lead channel: give a channel's name, or none.")
    asked = Lineup.of(listed, models, only=only or listed is None)
    with listing_absent_datasets(asked.is_built_in and execution.cache and not refit):
        given = chosen_tasks(
            listed, tasks, data, positive, seed=seed, jobs=execution.jobs, **vars(reading)
        )
    given = {name: gated(each.without_mimics(), execution) for name, each in given.items()}
    changes = injectors, severities, None if channel == "all" else channel
    plans = {
        name: stress_plan(adjusted(each, prevalence=prevalence), seed, *changes)
        for name, each in given.items()
    }
    lineup, facts = asked.models([plan.task for plan in plans.values()], features)
    own, first = list(lineup)[: asked.given], next(iter(plans.values())).task.dataset
    lineup, facts, augments = Augmentation.of(augment, first, seed).beside(lineup, facts, own)
    own = [name for name in lineup if augments.get(name, name) in own]
    expected = (*(f"{name}.csv" for name in TABLES), "index.html", "report.md")
    folder = None if out is None else OutputFolder(out, "stress", expected=expected)

    published = [name for name in lineup if name in MODELS and execution.cache and not refit]
    evaluation = evaluate_stress(plans, lineup, execution, published, facts)
    predictions = with_recalibrated(evaluation.predictions)
    cells = {
        (name, model): list(cells_of(plans[name], rows.drop(columns=["task", "model"])))
        for (name, model), rows in predictions.groupby(["task", "model"], sort=False)
    }
    conditions = conditions_table(plans, cells, evaluation.entries)
    board = StressBoard(
        conditions,
        comparisons_table(cells, own),
        detection_table(plans, conditions),
        _marked(predictions, plans),
        {name: plan.task.info() for name, plan in plans.items()},
        evaluation.entries,
        own,
        {name: _nuisances_in_words(plan) for name, plan in plans.items()},
        f"Stress board: {Path(suite).stem}" if suite else "Stress board",
        command,
        seed,
        board_document,
    )
    if folder is not None:
        save_report(board_document(board), folder, {name: getattr(board, name) for name in TABLES})
    return board


def _nuisances_in_words(plan: StressPlan) -> dict[str, str]:
    words = {}
    for each in plan.conditions:
        if each.name in plan.nuisances and (probe := each.probe):
            amount = amount_in_words(probe.scale.level(each.severity), probe.scale.unit)
            words[each.name] = f"{probe.name} at {amount}"
    return words


def _marked(predictions: Any, plans: dict[str, StressPlan]) -> Any:
    """Say of each row whether it is simulated, and whether its subject has several labels."""
    simulated, paired = (predictions["task"].isin([]) for _ in range(2))
    for name, plan in plans.items():
        info, of_task = plan.task.info(), predictions["task"] == name
        changed = {each.name: each.question for each in plan.conditions if each.simulated}
        twins = [RECALIBRATED, *(each for each in changed if changed[each] != MILDNESS)]
        simulated |= of_task & (predictions[CONDITION].isin([*twins, *changed]) | info.simulated)
        paired |= of_task & (predictions[CONDITION].isin(twins) | info.paired)
    return in_order(predictions.assign(simulated=simulated, paired=paired))
