"""Statistics of features: how groups of subjects differ in them, and what two sets share."""

import itertools
from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import special

from emgbench.stats.across_tasks import signed_rank
from emgbench.stats.corrections import adjusted

_LILLIEFORS_DRAWS = 4000
_FEATURES_PER_SET = 16
_BATCHES = 10


def group_tests(features: pd.DataFrame, correction: str = "holm") -> pd.DataFrame:
    """Test each feature for a difference between groups.

    The result has a row per feature, the smallest p first. `features` is indexed by
    (subject, label).

    The test is Mann-Whitney's, Kruskal-Wallis's for more than two groups, or Wilcoxon's where two
    groups hold the same subjects. `effect` is the rank-biserial r of the second label over the
    first, in order of appearance, or else ε². The assumptions of a t-test are checked beside it:
    equal variances (Levene) and, in the group that fits worst, normality (Kolmogorov-Smirnov with
    Lilliefors' correction, and Shapiro-Wilk).
    """
    if features.index.has_duplicates:
        raise ValueError("Group tests take one row per subject: average the recordings first.")
    labels = features.index.get_level_values(1).unique()
    tables = [features.xs(label, level=1) for label in labels]
    paired = len(tables) == 2 and set(tables[0].index) == set(tables[1].index)
    rows = []
    for name in features.columns:
        groups = [table[name].dropna() for table in tables]
        medians = {f"median_{label}": g.median() for label, g in zip(labels, groups, strict=True)}
        rows.append({"feature": name, **medians, **_compare(groups, paired)})
    columns = ["feature", *(f"median_{label}" for label in labels), "test", "effect", "p"]
    table = pd.DataFrame(rows, columns=[*columns, "jm", "levene_p", "ks_p", "shapiro_p"])
    table.insert(len(columns), "p_adjusted", adjusted_where_defined(table["p"], correction))
    return table.sort_values("p", kind="stable", ignore_index=True)


def adjusted_where_defined(p_values: ArrayLike, correction: str) -> np.ndarray:
    """Adjust the p-values that are not NaN.

    A test that could not be made does not count towards the number of tests.
    """
    p = np.array(p_values, dtype=float)
    p[~np.isnan(p)] = adjusted(p[~np.isnan(p)], correction)
    return p


def jeffries_matusita(first: ArrayLike, second: ArrayLike) -> np.ndarray:
    """Compute the Jeffries-Matusita distance of two samples for each column, from 0 to √2.

    It is the distance between normal curves that are fitted to the samples' rows.
    """
    a, b = np.asarray(first, dtype=float), np.asarray(second, dtype=float)
    gap = np.nanmean(a, axis=0) - np.nanmean(b, axis=0)
    var_a, var_b = np.nanvar(a, axis=0, ddof=1), np.nanvar(b, axis=0, ddof=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        spreads = np.log((var_a / var_b + var_b / var_a + 2) / 4)
        bhattacharyya = (spreads + gap**2 / (var_a + var_b)) / 4
    bhattacharyya = np.where(var_a + var_b == 0, np.where(gap == 0, 0, np.inf), bhattacharyya)
    return np.sqrt(2 * (1 - np.exp(-np.maximum(bhattacharyya, 0))))


def lilliefors_p(values: ArrayLike) -> float:
    """Compute the p of Kolmogorov-Smirnov's test against a normal curve fitted to the sample.

    The curve has the sample's own mean and SD.
    """
    sample = np.asarray(values, dtype=float)
    null = _null_distances(len(sample))
    return float((1 + (null >= _distance_from_normal(sample)).sum()) / (1 + len(null)))


def mean_score_intervals(scores: ArrayLike, confidence: float = 0.999) -> dict[str, float]:
    """Confidence and credible bounds on one subject's mean score, from its epochs in time order.

    Neighbouring epochs are alike, so the variance of the mean is taken from ten consecutive
    batches. `effective_epochs` is how many independent epochs would be as good; it updates a
    uniform Beta prior.
    """
    values = np.asarray(scores, dtype=float)
    mean, n, tail = float(values.mean()), len(values), (1 - confidence) / 2
    batches = [part.mean() for part in np.array_split(values, min(_BATCHES, n))]
    effective, margin = 1.0, 1.0
    if n > 1:
        spread = values.var(ddof=1)
        variance = max(np.var(batches, ddof=1) / len(batches), spread / n)
        effective = max(1.0, spread / variance) if np.ptp(values) else 1.0
        margin = special.stdtrit(len(batches) - 1, 1 - tail) * np.sqrt(variance)
    shape = 1 + effective * mean, 1 + effective * (1 - mean)
    return {
        "score": mean,
        "epochs": n,
        "effective_epochs": effective,
        "low": max(0.0, mean - margin),
        "high": min(1.0, mean + margin),
        "credible_low": float(special.betaincinv(*shape, tail)),
        "credible_high": float(special.betaincinv(*shape, 1 - tail)),
    }


def shared_information(sets: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """What each pair of feature sets has in common. Their rows are the same subjects.

    `mutual_information` is Kraskov's estimate in nats, the mean over pairs of up to 16 evenly
    spaced features from each set. `second_from_first` is the share of the second set's variance
    that a ridge regression on the first explains in subjects left out. Both work on ranks.
    """
    from sklearn.feature_selection import mutual_info_regression

    scores = {name: _normal_scores(table) for name, table in sets.items()}
    usable = [name for name, z in scores.items() if z.shape[1] and len(z) > 4]
    rows = []
    for first, second in itertools.combinations(usable, 2):
        a, b = scores[first], scores[second]
        pairs = [mutual_info_regression(_few(a), column, random_state=0) for column in _few(b).T]
        rows.append((first, second, float(np.mean(pairs)), _explained(a, b), _explained(b, a)))
    columns = ["first", "second", "mutual_information", "second_from_first", "first_from_second"]
    return pd.DataFrame(rows, columns=columns)


def _compare(groups: list[pd.Series], paired: bool) -> dict[str, float | str]:
    from scipy import stats

    if min(map(len, groups)) < 2 or pd.concat(groups).nunique() < 2:
        return {"test": "none"}
    samples = [group.to_numpy(dtype=float) for group in groups]
    if paired:
        test = "wilcoxon"
        _, effect, p = signed_rank((groups[1] - groups[0]).dropna().to_numpy())
    elif len(groups) == 2:
        u, p = stats.mannwhitneyu(samples[1], samples[0])
        test, effect = "mann-whitney", 2 * u / (len(samples[0]) * len(samples[1])) - 1
    else:
        h, p = stats.kruskal(*samples)
        test, effect = "kruskal-wallis", h / (sum(map(len, samples)) - 1)
    distances = [jeffries_matusita(a, b) for a, b in itertools.combinations(samples, 2)]
    varying = [stats.zscore(s) for s in samples if len(s) > 3 and s.std() > 1e-9 * abs(s.mean())]
    with np.errstate(divide="ignore", invalid="ignore"):
        levene = stats.levene(*samples).pvalue
    return {
        "test": test,
        "effect": effect,
        "p": p,
        "jm": float(np.mean(distances)),
        "levene_p": levene,
        "ks_p": min(map(lilliefors_p, varying), default=np.nan),
        "shapiro_p": min((stats.shapiro(sample).pvalue for sample in varying), default=np.nan),
    }


def _distance_from_normal(samples: np.ndarray) -> np.ndarray:
    n = samples.shape[-1]
    z = (samples - samples.mean(-1, keepdims=True)) / samples.std(-1, ddof=1, keepdims=True)
    above = special.ndtr(np.sort(z)) - np.arange(n) / n
    return np.maximum(above, 1 / n - above).max(axis=-1)


@lru_cache(maxsize=64)
def _null_distances(n: int) -> np.ndarray:
    return _distance_from_normal(np.random.default_rng(0).normal(size=(_LILLIEFORS_DRAWS, n)))


def _normal_scores(table: pd.DataFrame) -> np.ndarray:
    """Convert each column that varies to ranks on a normal scale, so that no outlier decides.

    A missing value gets the middle rank.
    """
    varying = table.loc[:, table.nunique() > 1]
    return special.ndtri((varying.rank() / (varying.count() + 1)).fillna(0.5).to_numpy())


def _few(scores: np.ndarray) -> np.ndarray:
    return scores[:, np.unique(np.linspace(0, scores.shape[1] - 1, _FEATURES_PER_SET).astype(int))]


def _explained(source: np.ndarray, target: np.ndarray) -> float:
    from sklearn.linear_model import RidgeCV

    ridge = RidgeCV(np.logspace(-2, 4, 13)).fit(source, target)
    return max(0.0, float(1 + ridge.best_score_ / target.var(axis=0).mean()))
