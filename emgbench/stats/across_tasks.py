"""Rank tests of models over several tasks."""

from itertools import combinations

import numpy as np
import pandas as pd

from emgbench.stats.corrections import adjusted
from emgbench.stats.standings import ranking_metric

COLUMNS = [
    *("test", "model_a", "model_b", "metric", "n_tasks"),
    *("statistic", "effect", "p", "p_adjusted"),
]

_EXACT_UP_TO = 50


def across_tasks(board: pd.DataFrame, correction: str) -> pd.DataFrame:
    """Compare the models over all tasks, by Friedman's test and by Wilcoxon's for each pair.

    Their effect sizes are Kendall's W and the rank-biserial r.

    Friedman's takes the tasks that all models finished, Wilcoxon's those that both did. `board` has
    each task at the one level that ranks it.
    """
    metric = ranking_metric(board)
    values = board[board["metric"] == metric].pivot(index="task", columns="model", values="value")
    values = values.reindex(columns=board["model"].unique()).round(12)
    pairs = [
        ("wilcoxon", a, b, metric, len(gaps), *signed_rank(gaps.round(12).to_numpy()))
        for a, b in combinations(values.columns, 2)
        if len(gaps := (values[a] - values[b]).dropna()) > 1
    ]
    corrected = adjusted([pair[-1] for pair in pairs], correction)
    rows = [(*pair, p) for pair, p in zip(pairs, corrected, strict=True)]
    complete = values.dropna().to_numpy()
    if len(complete) > 1 and complete.shape[1] > 2:
        statistic, concordance, p = friedman(complete)
        rows.insert(0, ("friedman", "", "", metric, len(complete), statistic, concordance, p, p))
    return pd.DataFrame(rows, columns=COLUMNS)


def friedman(values: np.ndarray) -> tuple[float, float, float]:
    """Run Friedman's test on (tasks, models), and return χ², Kendall's W and p."""
    from scipy import stats

    if not np.ptp(values, axis=1).any():
        return 0.0, 0.0, 1.0
    statistic, p = stats.friedmanchisquare(*values.T)
    return float(statistic), float(statistic / len(values) / (values.shape[1] - 1)), float(p)


def signed_rank(gaps: np.ndarray) -> tuple[float, float, float]:
    """Run Wilcoxon's signed-rank test, without the zeros.

    Return the smaller rank sum, the rank-biserial r and the two-sided p.
    """
    from scipy import stats

    gaps = gaps[gaps != 0]
    if not len(gaps):
        return 0.0, 0.0, 1.0
    ranks = stats.rankdata(np.abs(gaps))
    won, lost = ranks[gaps > 0].sum(), ranks[gaps < 0].sum()
    p = _exact_p(ranks, min(won, lost)) if len(gaps) <= _EXACT_UP_TO else stats.wilcoxon(gaps)[1]
    return float(min(won, lost)), float((won - lost) / (won + lost)), float(p)


def _exact_p(ranks: np.ndarray, smaller: float) -> float:
    """Compute the exact two-sided p of the signed-rank test, also with ties.

    With ties SciPy enumerates the signs, which takes a second for each pair of models.
    """
    chances = np.ones(1)
    for doubled in np.rint(2 * ranks).astype(int):
        chances = np.convolve(chances, np.bincount([0, doubled]) / 2)
    return min(2 * float(chances[: round(2 * smaller) + 1].sum()), 1.0)
