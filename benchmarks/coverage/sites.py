"""Coverage where each fold is a site, and people are compared only within one.

The sites differ by two standard deviations in their level, and their share of patients goes from
25% to 75% with it. `sites` is their number and `n` the subjects in each. With `fixed` scores the
true values are computed. With `fitted` ones, a linear discriminant on five features is trained on
the other sites, and the true values are the means over all replicates. `pooled AUC` is what a
comparison across sites would give, and `test` the false rejections for two equally good models.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from emgbench.core.seeds import derive_rng
from emgbench.stats import METRICS, Scored
from emgbench.stats.design import SubjectDesign
from emgbench.stats.paired import delong
from emgbench.stats.sites import balanced

SETTINGS = [
    (scores, sites, n, true)
    for scores in ("fixed", "fitted")
    for sites, n in ((2, 20), (4, 40), (12, 8))
    for true in (0.5, 0.8, 0.95)
]


def table(replicates, seed):
    rows = {setting: rates(setting, replicates, seed) for setting in SETTINGS}
    return 100 * pd.DataFrame(rows).T.rename_axis(["scores", "sites", "n", "true"])


def rates(setting, replicates, seed):
    (scores, sites, n, true), rng = setting, derive_rng(seed, "sites", str(setting))
    site, shift = np.repeat(np.arange(sites), n), np.sqrt(2) * ndtri(true)
    y = (np.tile(np.arange(n), sites) < np.linspace(0.25, 0.75, sites)[site] * n).astype(int)
    level, weight = np.linspace(-1, 1, sites)[site], balanced(np.ones(len(y)), site, y)
    folds = max(sites, 5) * (scores == "fitted")
    design = SubjectDesign(np.arange(len(y)), np.zeros(len(y), int), weight, folds, site=site)
    mean = level + shift * (y - 0.5)

    def drawn():
        if scores == "fixed":
            score = mean + rng.normal(size=(replicates, len(y)))
        else:
            x = mean[:, None] / np.sqrt(5) + rng.normal(size=(replicates, len(y), 5))
            score = left_out_scores(x, y, site)
        return Scored(design, y, (score > 0).astype(int), score)

    first = drawn()
    called = ndtr(mean) if scores == "fixed" else first.predicted.mean(axis=0)
    se, false = (np.average(called, weights=weight * (y == label)) for label in (1, 0))
    truths = {"auc": true if scores == "fixed" else first.area.value.mean()}
    truths |= {"sensitivity": se, "specificity": 1 - false}
    truths |= {"dor": se / (1 - se) * (1 - false) / false, "ppv": se / (se + 9 * false)}
    pooled = replace(first, design=replace(design, weight=np.ones(len(y)), site=None))
    found = {"pooled AUC": pooled.area.value.mean(), "AUC within": first.area.value.mean()}
    for name, truth in truths.items():
        _, low, high, _ = METRICS.get(name)(first)
        found[name] = np.mean((low <= truth) & (truth <= high))
    return found | {"test": np.mean(delong(first, drawn()).p <= 0.05)}


def left_out_scores(x, y, site):
    """Score each site by the difference between the classes' means in the other sites."""
    score = np.empty(x.shape[:2])
    for tested in (site == each for each in np.unique(site)):
        well, ill = (x[:, ~tested & (y == label)].mean(axis=1, keepdims=True) for label in (0, 1))
        score[:, tested] = ((x[:, tested] - (well + ill) / 2) * (ill - well)).sum(axis=-1)
    return score
