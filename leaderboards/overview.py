"""The tables of this folder's README, computed from the published CSV files."""

import re

import pandas as pd
from scipy.stats import spearmanr

from emgbench.core.files import atomic_path
from emgbench.report import Estimate
from emgbench.tools.run.record import RunRecord
from leaderboards.boards import HERE, QUESTIONS, REPORTS, REPRODUCTIONS, RUNS, folder_of

_NO_MUSCLE = ("chance", "shortcuts")
_RHO = "**Spearman's ρ**"


def overview() -> str:
    """The README, with what stands between each `<!-- NAME -->` and `<!-- end -->` made anew."""
    parts = {
        "suites": _suites(),
        "reproductions": _reports(REPRODUCTIONS),
        "reports": _reports(REPORTS),
        "trust": _trust(),
    }
    return re.sub(
        r"<!-- (\w+) -->\n.*?<!-- end -->",
        lambda found: f"<!-- {found[1]} -->\n{parts[found[1]]}\n<!-- end -->",
        (HERE / "README.md").read_text(encoding="utf-8"),
        flags=re.DOTALL,
    )


def rewrite_overview() -> None:
    text = overview()
    with atomic_path(HERE / "README.md") as path:
        path.write_text(text, encoding="utf-8")


def ranked_rows(name: str) -> pd.DataFrame:
    """A board's rows at the level that ranks each task."""
    levels = pd.read_csv(folder_of(name) / "standings.csv")[["task", "level"]].drop_duplicates()
    return pd.read_csv(folder_of(name) / "leaderboard.csv").merge(levels).query("status == 'ok'")


def _aucs(name: str) -> pd.DataFrame:
    return ranked_rows(name).query("metric == 'auc'")


def _suites() -> str:
    rows = []
    for name in RUNS:
        link = f"[{name}](suites/{name}/leaderboard.md)"
        for task, info in RunRecord.read(folder_of(name) / "run.json").tasks.items():
            own = _aucs(name).query("task == @task")
            best = own.loc[own["value"].idxmax()]
            equal = list(own["model"][own["value"] == best["value"]])
            leaders = ", ".join(equal) if len(equal) < 4 else f"{len(equal)} models"
            auc = Estimate(best["value"], best["low"], best["high"], ".3f")
            kind = "injected" if info.paired else "simulated" if info.simulated else "real"
            rows.append([link, task, kind, best["n_subjects"], leaders, auc])
            link = ""
    return _table(["board", "task", "test data", "subjects", "highest AUC", "AUC (95%)"], rows)


def _reports(commands: dict[str, str]) -> str:
    rows = [
        [f"[{name}]({folder_of(name).parent.name}/{name}/report.md)", f"`emgbench {line}`"]
        for name, line in commands.items()
    ]
    return _table(["report", "command"], rows)


def _trust() -> str:
    both = pd.concat([_aucs("needle-simulated"), _aucs("needle")]).query("model not in @_NO_MUSCLE")
    aucs = both.pivot(index="model", columns="task", values="value")
    aucs = aucs.sort_values("messekher-controlled/myopathy", ascending=False)
    columns = {}
    for question in QUESTIONS:
        simulated, real = (
            aucs[f"{data}/{question}"].dropna()
            for data in ("sim-needle-large-controlled", "messekher-controlled")
        )
        rho = spearmanr(simulated, real[simulated.index]).statistic
        cells = {model: f"{auc:.2f} / {real[model]:.2f}" for model, auc in simulated.items()}
        columns[question] = cells | {_RHO: f"**{rho:.2f}** ({len(cells)} models)"}
    rows = [
        [row, *(cells.get(row, "–") for cells in columns.values())] for row in [*aucs.index, _RHO]
    ]
    return _table(["AUC, simulated / real", *QUESTIONS], rows)


def _table(headings: list[str], rows: list[list[object]]) -> str:
    lines = [headings, ["---"] * len(headings), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)
