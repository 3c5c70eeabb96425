"""The page of a stress board."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace

import pandas as pd

from emgbench.boards.report.board import (
    CORRECTED_MARK,
    DESIGNED_MARK,
    NO_ERROR_MARK,
    PUBLISHED_MARK,
    estimate_of,
    metric_title,
)
from emgbench.boards.report.sentences import LEVELS, joined
from emgbench.core.predictions import CLEAN
from emgbench.report import Block, Bullets, Code, Details, Document, Estimate, Heading, Table, Text
from emgbench.tools.stress.board.cells import MEAN, RECALIBRATED, WORST
from emgbench.tools.stress.board.picture import (
    FALLEN_MARK,
    HEADINGS,
    OF_TWINS,
    board_figure,
    main_conditions,
)
from emgbench.tools.stress.board.plan import DISEASE, EXAMINATION, LABORATORY, SWAPPED
from emgbench.tools.stress.board.results import LEAST_FALL, StressBoard, has_fallen
from emgbench.tools.stress.board.sentences import answers
from emgbench.tools.stress.board.twins import LOCAL_CONTROLS, PEOPLE

_SHORT = {
    SWAPPED: "swapped",
    MEAN: "nuis. mean",
    WORST: "nuis. worst",
    DISEASE: "disease (sim.)",
    EXAMINATION: "exam. (sim.)",
    LABORATORY: "other lab (sim.)",
}
_MOST_PAIRS = 200
_EMPTY = Estimate(math.nan, math.nan, math.nan)
_METHOD = (
    "Each model was fitted on the clean training subjects of each fold of one repeat, and scored "
    "under every condition with no new fit. Intervals are 95%, and their unit is the subject.",
    "Steadiness swapped: each test recording has the slow level of a recording of another class. A "
    "fall shows that the model reads that level. It does not show whether the disease or the "
    "examination caused the level.",
    f"Simulated twins: {PEOPLE} people, each healthy and ill (disease alone); each healthy, and "
    "examined as the controls and as the patients of messekher were (examination alone); and each "
    "healthy and ill with the examination and the equipment of another laboratory. There the "
    f"local threshold lies just above the highest score of {LOCAL_CONTROLS} other healthy people. "
    "These intervals hold for the fitted models and for those local controls.",
    "Anomalies and diseases are given to the healthy test subjects. The 80% point assumes a "
    "straight line between the severities around it, of which 0 is the clean recording.",
    f"{FALLEN_MARK} Lower than clean by {LEAST_FALL:g} or more, and significantly so by a paired "
    f"test with Holm's correction within each question. "
    f"{DESIGNED_MARK} Designed on some of these subjects. "
    f"{PUBLISHED_MARK} Published predictions. {CORRECTED_MARK} Corrected for a cell that is "
    f"empty, or nearly so. {NO_ERROR_MARK} No answer of this kind was wrong. AUC: area under the "
    "ROC curve. Se: sensitivity. Sp: specificity.",
)


def board_document(board: StressBoard) -> Document:
    figure = board_figure(board)
    blocks = [*([figure] if figure else []), *_answers(board), *_tasks(board)]
    credits = list(dict.fromkeys(info.credit for info in board.tasks.values() if info.credit))
    blocks += [Heading("Method"), *(Text(each, "note") for each in _METHOD)]
    blocks += [Code(board.command)] * bool(board.command) + [Text(f"Seed {board.seed}.", "note")]
    blocks += [Bullets(credits)] * bool(credits)
    return _document(board, blocks)


def board_summary(board: StressBoard) -> Document:
    """Make what the terminal shows: the tables, and the answers last."""
    legend: list[Block] = [Text(""), Text(_METHOD[-1], "note"), Heading("In short")]
    return _document(board, [*_tasks(board, brief=True), *legend, *_answers(board)])


def _document(board: StressBoard, blocks: list[Block]) -> Document:
    return Document(board.title, blocks, all(info.simulated for info in board.tasks.values()))


def _answers(board: StressBoard) -> Iterator[Block]:
    for model in _described(board):
        yield Text(
            f"About {model}{', which has the highest clean AUC' * (not board.own)}:", "answer"
        )
        yield Bullets(list(answers(board, model)))


def _tasks(board: StressBoard, *, brief: bool = False) -> Iterator[Block]:
    for task, info in board.tasks.items():
        yield from (Heading(task, simulated=info.simulated), *_task(board, task, brief))


def _described(board: StressBoard) -> list[str]:
    clean = board.conditions.query("condition == @CLEAN and metric == 'auc' and status == 'ok'")
    means = clean.groupby("model")["value"].mean()
    return [m for m in board.own if m in means] if board.own or means.empty else [means.idxmax()]


def _task(board: StressBoard, task: str, brief: bool) -> Iterator[Block]:
    if models := board.models(task):
        clean, main = board.row(task, models[0], CLEAN), main_conditions(board, task)
        yield Text(f"{clean.n_subjects} subjects; {LEVELS[clean.level]}.", "note")
        main = {name: each + " (simulated)" * (name in OF_TWINS) for name, each in main.items()}
        short = {name: _SHORT.get(name, each) for name, each in main.items()}
        table = _by_condition(board, task, short if brief else main, "auc")
        yield replace(table, name=task, legend=f"{task}: AUC with 95% intervals. {_METHOD[-1]}")
        yield from _detection(board, task)
        others = [_by_condition(board, task, main, metric) for metric in ("dor", "ppv")]
        yield Details("DOR and PPV", others[: 1 + board.tasks[task].has_prevalence])
        if nuisances := board.nuisances.get(task):
            metrics, each = ("auc", "balanced_accuracy"), {CLEAN: CLEAN, **nuisances}
            yield Details("Each nuisance", [_by_condition(board, task, each, m) for m in metrics])
        if any(board.row(task, model, RECALIBRATED) for model in models):
            yield Details("The threshold in the other laboratory", [_thresholds(board, task)])
        if len(pairs := board.comparisons.query("task == @task and condition in @main")):
            yield Details("Paired comparisons", [_comparisons(pairs, main)], in_markdown=False)
    yield from _unscored(board, task)
    notes = [*board.tasks[task].notes]
    notes += [f"{e.model}: {note}" for e in board.entries if e.task == task for note in e.notes[:3]]
    if notes:
        yield Details("Notes", [Bullets(notes)])


def _names(board: StressBoard, task: str) -> list[str]:
    entries = {entry.model: entry for entry in board.entries if entry.task == task}
    return [
        model
        + DESIGNED_MARK * entries[model].designed_on_these
        + PUBLISHED_MARK * bool(entries[model].published_by)
        for model in board.models(task)
    ]


def _column(board: StressBoard, task: str, condition: str, metric: str) -> list[Estimate]:
    cells = []
    for model in board.models(task):
        row = board.row(task, model, condition, metric)
        cell = estimate_of(row) if row else _EMPTY
        mark = FALLEN_MARK * (has_fallen(row) and row.reference == CLEAN)
        cells.append(replace(cell, mark=cell.mark + mark, format=cell.format and ".2f"))
    return cells


def _by_condition(board: StressBoard, task: str, shown: Mapping[str, str], metric: str) -> Table:
    columns = {heading: _column(board, task, name, metric) for name, heading in shown.items()}
    at = f" at a prevalence of {100 * board.tasks[task].prevalence:g}%" * (metric == "ppv")
    caption = metric_title(metric)[0].upper() + metric_title(metric)[1:] + at
    return Table(pd.DataFrame({"model": _names(board, task), **columns}), caption)


def _thresholds(board: StressBoard, task: str) -> Table:
    columns = {
        f"{short}, {whose} threshold": _column(board, task, condition, metric)
        for condition, whose in ((LABORATORY, "own"), (RECALIBRATED, "local"))
        for metric, short in (("sensitivity", "Se"), ("specificity", "Sp"), ("dor", "DOR"))
    }
    return Table(pd.DataFrame({"model": _names(board, task), **columns}), "Simulated twins")


def _detection(board: StressBoard, task: str) -> Iterator[Block]:
    lines, models = board.detection[board.detection["task"] == task], board.models(task)
    if lines.empty:
        return
    table = lines.pivot(index="model", columns="injector", values="severity_80")
    table = table.reindex(index=models, columns=lines["injector"].unique())
    table.insert(0, "false alarms", lines.groupby("model")["false_alarms"].max())
    formats = dict.fromkeys(table.columns, ".2f") | {"false alarms": ".0%"}
    table.insert(0, "model", _names(board, task))
    caption = "Simulated: the severity at which 80% are detected. A dash means that they never are"
    yield Details("How mild a disease is caught", [Table(table, caption, formats)])


def _comparisons(pairs: pd.DataFrame, headings: Mapping[str, str]) -> Table:
    rows = [
        {"condition": headings[row.condition], "model": row.model_a, "minus": row.model_b}
        | {
            "difference": Estimate(
                row.difference, row.low_adjusted, row.high_adjusted, ".3f", signed=True
            )
        }
        | {"adjusted p": row.p_adjusted}
        for row in pairs.head(_MOST_PAIRS).itertuples()
    ]
    caption = (
        "AUC on the same subjects. Intervals and p have Holm's correction within each condition"
    )
    caption += f": the first {_MOST_PAIRS} (all: comparisons.csv)" * (len(pairs) > _MOST_PAIRS)
    return Table(pd.DataFrame(rows), caption, {"adjusted p": "p"})


def _unscored(board: StressBoard, task: str) -> Iterator[Block]:
    rows = board.conditions.query("task == @task and status != 'ok'")
    for (status, note), own in rows.groupby(["status", "note"], sort=False):
        models = list(own["model"].unique())
        names = [HEADINGS.get(name, name) for name in own["condition"].unique() if name != CLEAN]
        where = f" under {joined(names)}" * bool(names)
        if status != "skipped":
            yield Text(f"{joined(models)} failed{where}: {note}", "warning")
        elif names and set(models) >= set(board.models(task)):
            yield Text(f"Skipped {joined(names)}. {note}", "note")
        else:
            yield Text(f"Skipped {joined(models)}{where}. {note}", "note")
