"""The picture at the top of the project's README, drawn from a published board."""

from emgbench.boards.report.board import estimate_of
from emgbench.core.files import atomic_path
from emgbench.report import COLOURS, GREY, new_figure
from emgbench.report.style import to_svg
from leaderboards.boards import HERE
from leaderboards.overview import ranked_rows

TASK = "messekher-steadied/myopathy"
_COLUMNS = {"auc": "AUC (95%)", "dor": "DOR (95%)", "ppv": "PPV at 10% (95%)"}


def redraw_picture() -> None:
    rows = ranked_rows("needle").query("task == @TASK")
    aucs = rows.query("metric == 'auc'").sort_values("value", ascending=False)
    models = list(aucs["model"])
    height = 1.1 + 0.18 * len(models)
    figure, (forest, table) = new_figure(1, 2, width=8.4, height=height, width_ratios=[2, 3])
    figure.suptitle(
        f"{TASK}: one real needle recording each of {aucs['n_subjects'].max()} subjects"
    )
    forest.hlines(models, aucs["low"], aucs["high"], color=COLOURS[0])
    forest.plot(aucs["value"], models, "o", color=COLOURS[0], markersize=4)
    forest.axvline(0.5, color=GREY, linestyle=":")
    forest.set(xlabel="AUC", ylim=(len(models) - 0.5, -1.5))
    table.set(xlim=(0, len(_COLUMNS)), ylim=forest.get_ylim())
    table.set_axis_off()
    for place, (metric, heading) in enumerate(_COLUMNS.items()):
        table.text(place + 0.05, -1, heading, va="center", weight="bold")
        for row in rows[rows["metric"] == metric].itertuples():
            table.text(place + 0.05, models.index(row.model), str(estimate_of(row)), va="center")
    with atomic_path(HERE / "picture.svg") as path:
        path.write_text(to_svg(figure), encoding="utf-8")
