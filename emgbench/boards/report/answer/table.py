"""The answer's table: a few figures of a few models on each task."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd

from emgbench.boards.report.answer.wording import (
    LONGEST_TASK,
    rounded,
    shared_dataset,
    short,
    task_labels,
)
from emgbench.boards.report.board import Board
from emgbench.report.document import Cell, Table

CLINIC = "PPV in a clinic"
_RANK = "rank"
_INDENT = "  "

Row = tuple[str, dict[str, Any]]


def answer_table(
    shown: Mapping[Board, Sequence[str]], boards: Sequence[Board], *, twins: bool, classes: int
) -> Table:
    """Make the table of each board's shown models.

    Under a board's first model come up to `classes` of its diseases, if it has more than two
    classes, and its less treated `twins`. The names of a single model or task are in the title.
    """
    rows: list[Row] = []
    is_one_model = len({model for models in shown.values() for model in models}) == 1
    for heading, label, board in _labelled(list(shown), boards):
        rows += [(heading, {})] * bool(heading)
        indent = _INDENT * (not is_one_model and len(boards) > 1)
        rows += [(label, {})] * bool(indent)
        for place, model in enumerate(shown[board]):
            name = label if is_one_model and len(boards) > 1 else indent + short(model)
            rows.append((name, _figures(board, model) | _rank(board, model)))
            below = list(_below(board, model, twins, classes)) if place == 0 else []
            rows += [(indent + _INDENT + name, cells) for name, cells in below]
    headings = list(dict.fromkeys(heading for _, cells in rows for heading in cells))
    headings.sort(key=lambda heading: (heading == _RANK, heading == CLINIC, "PPV" in heading))
    lines = [[name, *(cells.get(heading, "") for heading in headings)] for name, cells in rows]
    frame = pd.DataFrame(lines, columns=["", *headings])
    return Table(frame, key_columns=[heading for heading in headings if heading != _RANK])


def _labelled(shown: Sequence[Board], boards: Sequence[Board]) -> Iterator[tuple[str, str, Board]]:
    """Give each board its label, and a heading where the tasks of another dataset begin."""
    if shared_dataset(boards) or not all("/" in board.name for board in boards):
        labels = task_labels(boards)
        yield from (("", labels[board.name], board) for board in shown)
        return
    is_mixed, last = not all(board.info.simulated for board in boards), ""
    for board in shown:
        dataset, _, question = board.name.rpartition("/")
        heading = short(dataset, LONGEST_TASK) + " (simulated)" * (
            is_mixed and board.info.simulated
        )
        yield f"{heading}:" * (heading != last), short(question), board
        last = heading


def _below(board: Board, model: str, twins: bool, classes: int) -> Iterator[Row]:
    for label in board.diseases[:classes]:
        yield f"{short(label, 16)} vs rest", _figures(board, model, f":{label}")
    for treatment, twin in board.twins.items() if twins else ():
        if model in twin.models:
            yield treatment, _figures(twin, model) | _rank(twin, model)


def _figures(board: Board, model: str, of_class: str = "") -> dict[str, Any]:
    metrics = {board.title(name): name for name in (board.ranking_metric, "dor", "ppv")}
    return {
        heading: rounded(board.estimate(model, metric + of_class))
        for heading, metric in (metrics | {CLINIC: "clinic_ppv"}).items()
        if any(math.isfinite(board.exact(each, metric + of_class)[1]) for each in board.models)
        or (metric == board.ranking_metric and not of_class)
    }


def _rank(board: Board, model: str) -> dict[str, Cell]:
    if not board.has_ranks or model not in board.scored:
        return {}
    rank = board.rank(model)
    is_shared = sum(board.rank(other) == rank for other in board.scored) > 1
    return {_RANK: Cell(f"{'=' * is_shared}{rank}/{len(board.scored)}", is_number=True)}
