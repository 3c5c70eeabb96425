"""The statistics of Shirzadi et al., from each epoch's features and scores."""

import itertools

import numpy as np
import pandas as pd
from scipy import stats

from emgbench.core.predictions import DEFAULT_THRESHOLD
from emgbench.stats.across_tasks import friedman, signed_rank
from emgbench.stats.corrections import adjusted
from emgbench.stats.groups import jeffries_matusita, mean_score_intervals
from emgbench.stats.paired import exact_mcnemar


def subject_scores(about: pd.DataFrame, scores: np.ndarray, positive: str) -> pd.DataFrame:
    """Tabulate each subject's mean score over its epochs, and whether it is right.

    The mean comes with its 99.9% intervals.
    """
    rows = [
        {"subject": subject, "label": label, **mean_score_intervals(scores[rows])}
        for (subject, label), rows in about.groupby(["subject", "label"]).indices.items()
    ]
    table = pd.DataFrame(rows)
    return table.assign(right=(table["score"] >= DEFAULT_THRESHOLD) == (table["label"] == positive))


def distance_ranking(sets: dict[str, pd.DataFrame], ill: np.ndarray) -> pd.DataFrame:
    """Rank all features by their Jeffries-Matusita distance between the classes' epochs."""
    tables = [
        pd.DataFrame({"set": name, "feature": X.columns, "jm": jeffries_matusita(X[ill], X[~ill])})
        for name, X in sets.items()
    ]
    return pd.concat(tables).sort_values("jm", ascending=False, ignore_index=True)


def distances_per_fold(
    sets: dict[str, pd.DataFrame], ill: np.ndarray, groups: np.ndarray
) -> pd.DataFrame:
    """Compute the mean distance of each set's features in each fold's training epochs.

    The result is folds × sets.
    """
    return pd.DataFrame(
        {
            name: np.nanmean(jeffries_matusita(X[ill & (groups != g)], X[~ill & (groups != g)]))
            for name, X in sets.items()
        }
        for g in np.unique(groups)
    )


def distance_tests(distances: pd.DataFrame) -> pd.DataFrame:
    """Shapiro-Wilk per set, Friedman over all, and Wilcoxon's of "the first is larger"."""
    rows: list[tuple] = [
        ("Shapiro-Wilk", name, np.nan, stats.shapiro(values).pvalue)
        for name, values in distances.items()
    ]
    rows.append(("Friedman (Kendall's W)", "all", *friedman(distances.to_numpy())[1:]))
    pairs = list(itertools.combinations(distances.columns, 2))
    gaps = [(distances[first] - distances[second]).to_numpy() for first, second in pairs]
    one_sided = [
        stats.wilcoxon(gap, alternative="greater").pvalue if gap.any() else 1 for gap in gaps
    ]
    rows += [
        ("Wilcoxon (rank-biserial r)", " > ".join(pair), signed_rank(gap)[1], p)
        for pair, gap, p in zip(pairs, gaps, adjusted(one_sided, "bonferroni"), strict=True)
    ]
    return pd.DataFrame(rows, columns=["test", "of", "effect", "p"])


def mcnemar_tests(right: dict[str, np.ndarray]) -> pd.DataFrame:
    """The exact test for each pair of models, from whether each got each subject right."""
    rows = []
    for first, second in itertools.combinations(right, 2):
        won, lost = (
            int((right[a] & ~right[b]).sum()) for a, b in [(first, second), (second, first)]
        )
        cohen_g = (won - lost) / (won + lost) / 2 if won + lost else np.nan
        rows.append((first, second, won, lost, cohen_g, float(exact_mcnemar(won, lost))))
    table = pd.DataFrame(
        rows, columns=["first", "second", "only_first", "only_second", "cohen_g", "p"]
    )
    return table.assign(p_adjusted=adjusted(table["p"], "bonferroni"))
