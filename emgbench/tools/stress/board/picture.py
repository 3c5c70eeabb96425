"""The picture that opens a stress board: the AUC of each model under each condition."""

from typing import Any

import numpy as np

from emgbench.boards.report.plots import short_name
from emgbench.core.predictions import CLEAN
from emgbench.report import Figure, new_figure
from emgbench.tools.stress.board.cells import MEAN, WORST
from emgbench.tools.stress.board.plan import DISEASE, EXAMINATION, LABORATORY, SWAPPED
from emgbench.tools.stress.board.results import StressBoard, has_fallen

FALLEN_MARK = "↓"
HEADINGS = {
    CLEAN: "clean",
    SWAPPED: "steadiness swapped",
    MEAN: "nuisances, mean",
    WORST: "nuisances, worst",
    DISEASE: "disease alone",
    EXAMINATION: "examination alone",
    LABORATORY: "other laboratory",
}
OF_TWINS = (DISEASE, EXAMINATION, LABORATORY)

_MOST_TASKS = 6


def main_conditions(board: StressBoard, task: str) -> dict[str, str]:
    """Give the headings of the conditions that a task's main table shows."""
    nuisances = board.nuisances.get(task, {})
    shown = HEADINGS | (dict(nuisances) if len(nuisances) == 1 else {})
    return {
        c: h for c, h in shown.items() if any(board.row(task, m, c) for m in board.models(task))
    }


def board_figure(board: StressBoard) -> Figure | None:
    tasks = [task for task in board.tasks if board.models(task)][:_MOST_TASKS]
    if not tasks:
        return None
    heights = [len(board.models(task)) + 1.0 for task in tasks]
    size = {"width": 4.9, "height": 0.75 * len(tasks) + 0.2 * sum(heights)}
    figure, grid = new_figure(len(tasks), 1, height_ratios=heights, squeeze=False, **size)
    for axes, task in zip(grid.flat, tasks, strict=True):
        _draw(axes, board, task)
    caption = (
        f"The AUC of each model under each condition. {FALLEN_MARK} marks a measurable fall from "
        "the clean AUC. Orange columns are simulated twins. In examination alone nobody is ill, so "
        "a model that reads only the disease has 0.5 there."
    )
    return Figure(figure, "stress-board", caption)


def _draw(axes: Any, board: StressBoard, task: str) -> None:
    models, conditions = board.models(task), main_conditions(board, task)
    rows = [[board.row(task, model, condition) for condition in conditions] for model in models]
    values = np.array([[row.value if row else np.nan for row in line] for line in rows])
    shade, of_twins = ((values - 0.5) / 0.5).clip(0, 1), np.isin(list(conditions), OF_TWINS)
    for colours, chosen in (("Blues", ~of_twins), ("Oranges", of_twins)):
        shown = np.where(chosen, shade**2, np.nan)
        axes.pcolormesh(shown, cmap=colours, vmin=0, vmax=1.25, edgecolors="white", linewidth=1)
    for (y, x), value in np.ndenumerate(values):
        mark = FALLEN_MARK * (not of_twins[x] and has_fallen(rows[y][x]))
        style = {"color": "white" if shade[y, x] > 0.85 else "black", "fontsize": 8}
        style["weight"] = "bold" if models[y] in board.own else "normal"
        text = "–" if np.isnan(value) else f"{value:.2f}{mark}"
        axes.text(x + 0.5, y + 0.53, text, ha="center", va="center", **style)
    axes.set_yticks(np.arange(len(models)) + 0.5, map(short_name, models), fontsize=8)
    for label, model in zip(axes.get_yticklabels(), models, strict=True):
        label.set_weight("bold" if model in board.own else "normal")
    headings = [h.replace(",", "").replace(" ", "\n", 1) for h in conditions.values()]
    headings = [
        h.replace("examination", "exam.") + "\n(sim.)" * bool(t)
        for h, t in zip(headings, of_twins, strict=True)
    ]
    axes.xaxis.tick_top()
    axes.set_xticks(np.arange(len(conditions)) + 0.5, headings, fontsize=6.5)
    axes.set_title(short_name(task, 44) + " (simulated)" * board.tasks[task].simulated, fontsize=9)
    axes.tick_params(length=0)
    axes.invert_yaxis()
    axes.spines[:].set_visible(False)
