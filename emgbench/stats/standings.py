"""Each model's rank on a task, what the tests say of it, and the verdict on its reliability."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from scipy import special

from emgbench.stats.comparisons import Field
from emgbench.stats.corrections import ALPHA, adjusted
from emgbench.stats.diagnostic import RELIABILITY, subjects_to_be_reliable, unmet_criteria
from emgbench.stats.ranks import lead, places

FLOORS = ("amplitude", "shortcuts")
"""Those whose columns the standings always have. A run adds each model that declares itself one."""
TOO_FEW = "too few subjects"

_VERDICTS = ["verdict", "verdict_at_bounds", "unmet", "unmet_at_bounds"]
_NEEDED = ["patients_needed", "controls_needed"]
COLUMNS = [
    *("task", "model", "metric", "value", "rank", "standing", "versus_amplitude", *_VERDICTS),
    *("level", "rank_low", "rank_high", "p_behind", "versus_shortcuts", *_NEEDED),
]


def standings(
    leaderboard: pd.DataFrame,
    by_task: Mapping[str, Field],
    correction: str,
    floors: Sequence[str] = FLOORS,
) -> pd.DataFrame:
    """Rank each task's models by AUC, or by balanced accuracy where some gave no scores."""
    columns = list(dict.fromkeys([*COLUMNS, *(f"versus_{floor}" for floor in floors)]))
    tables = [
        _of_task(board, by_task[task], correction, floors).assign(task=task)
        for task, board in leaderboard.groupby("task", sort=False)
    ]
    table = pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()
    return table.reindex(columns=columns, fill_value="").astype(dict.fromkeys(_NEEDED, "Int64"))


def ranking_metric(board: pd.DataFrame) -> str:
    """Choose the metric that ranks: of AUC and balanced accuracy, the one that most rows have."""
    counts = board["metric"].value_counts()
    first = max(("auc", "balanced_accuracy"), key=lambda name: counts.get(name, 0))
    return first if first in counts else "accuracy"


def _of_task(
    every_level: pd.DataFrame, field: Field, correction: str, floors: Sequence[str]
) -> pd.DataFrame:
    models = list(every_level["model"].unique())
    board = every_level[every_level["level"] == field.level]
    metric = ranking_metric(board)
    values = board[board["metric"] == metric].set_index("model")["value"].reindex(models)
    rank = values.round(12).rank(method="min", ascending=False, na_option="bottom").to_numpy(int)
    z, variance = _leads(field, models, metric)
    best, worst, p_behind = places(z, variance)
    standing = np.select(
        [rank == 1, best > 1, np.isnan(z[:, rank.argmin()])],
        ["best", "behind", "not compared"],
        "tied",
    )
    table = pd.DataFrame(
        [_verdicts(board[board["model"] == model], field, model) for model in models],
        columns=_VERDICTS + _NEEDED,
    ).assign(
        model=models,
        metric=metric,
        level=field.level,
        value=values.to_numpy(),
        rank=rank,
        standing=standing,
        rank_low=np.minimum(best, rank),
        rank_high=np.maximum(worst, rank),
        p_behind=p_behind,
    )
    for floor in floors:
        over_it = z[:, models.index(floor)] if floor in models else np.full(len(models), np.nan)
        table[f"versus_{floor}"] = _versus(over_it, correction)
    return table.sort_values("rank", kind="stable")


def _leads(field: Field, models: list[str], metric: str) -> tuple[np.ndarray, np.ndarray]:
    z, variance = np.full((2, len(models), len(models)), np.nan)
    for a, b, first, second in field.pairs():
        if found := lead(first, second, metric):
            row, column = models.index(a), models.index(b)
            z[row, column], z[column, row] = found.z, -found.z
            variance[row, column] = variance[column, row] = found.variance
    return z, variance


def _versus(z: np.ndarray, correction: str) -> np.ndarray:
    """Test each model against a floor. Better is a family of one-sided tests, and so is worse."""
    tested, said = ~np.isnan(z), np.full(len(z), "", dtype=object)
    found = [adjusted(special.ndtr(sign * z[tested]), correction) <= ALPHA for sign in (-1, 1)]
    said[tested] = np.select(found, ["better", "worse"], "undecided")
    return said


def _verdicts(board: pd.DataFrame, field: Field, model: str) -> list[object]:
    rows = board.set_index("metric")
    if not set(RELIABILITY) <= set(rows.index):
        return [*[""] * len(_VERDICTS), None, None]
    unmet = [unmet_criteria(rows[column].to_dict()) for column in ("value", "low")]
    verdict, at_bounds = ("not reliable" if names else "reliable" for names in unmet)
    scored = field.models[model].scored
    have = int(scored.two_by_two.positives), int(scored.two_by_two.negatives)
    needed = subjects_to_be_reliable(*have, scored.prevalence)
    if unmet[1] and needed != have:
        return [verdict, TOO_FEW, *map(", ".join, unmet), *needed]
    return [verdict, at_bounds, *map(", ".join, unmet), None, None]
