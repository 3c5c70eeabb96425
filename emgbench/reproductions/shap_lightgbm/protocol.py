"""The protocol of Coppotelli et al. It splits recordings, and picks subsets on its test splits."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import ParameterGrid, StratifiedKFold, StratifiedShuffleSplit

from emgbench.core.errors import InputError
from emgbench.core.parallel import parallel_map
from emgbench.core.seeds import derive_rng, derive_seed
from emgbench.models.estimators.attribution import attribute
from emgbench.models.estimators.boosting import BoostedTrees
from emgbench.models.estimators.selectors import IFE, SHIFE, Subset, best_step, eliminate, truncate
from emgbench.models.estimators.tuning import Folds, held_out_probabilities
from emgbench.models.pipelines.shap_lightgbm import quick_booster
from emgbench.reproductions.comparison import binary_metrics
from emgbench.stats.plain import auc

GRID = [
    {
        "learning_rate": [0.05, 0.1],
        "num_leaves": [4, 7],
        "colsample_bytree": [0.6, 1.0],
        "subsample": [share],
        "subsample_freq": frequencies,
    }
    for share, frequencies in [(1.0, [0]), (0.8, [1, 5])]
]
FEWEST_RECORDINGS = 10
"""Of each class, for five folds inside four fifths of them."""


@dataclass(frozen=True)
class Budget:
    """How much work the protocol may do.

    `retune` repeats the grid search for every subset. Nested selection runs on the first
    `nested_splits` of the splits, with `nested_folds` folds inside each.
    """

    splits: int = 100
    retune: bool = False
    nested_splits: int = 50
    nested_folds: int = 3


@dataclass(frozen=True)
class Sample:
    """The recordings, their balanced random splits, and the settings searched on another."""

    X: np.ndarray
    ill: np.ndarray
    strata: np.ndarray
    splits: Folds
    budget: Budget
    seed: int
    settings: dict[str, Any]

    def tuned(self, subset: Subset, train: np.ndarray) -> dict[str, Any]:
        X, ill = self.X[train][:, subset], self.ill[train].astype(int)
        folds = list(
            StratifiedKFold(5, shuffle=True, random_state=self.seed).split(X, self.strata[train])
        )

        def merit(settings: dict[str, Any]) -> float:
            scores = held_out_probabilities(self.booster(settings), X, ill, folds)[:, 1]
            return float(np.mean([auc(ill[test] == 1, scores[test]) for _, test in folds]))

        return max(ParameterGrid(GRID), key=merit)

    def booster(self, settings: dict[str, Any]) -> BoostedTrees:
        return BoostedTrees(**settings, random_state=self.seed)

    def scores(self, subset: Subset, splits: Folds | None = None) -> pd.DataFrame:
        """Fit on a subset of the features, and return a row of metrics for each split."""
        splits = splits or self.splits
        settings = self.tuned(subset, splits[0][0]) if self.budget.retune else self.settings
        X, booster = self.X[:, subset], self.booster(settings)
        rows = []
        for train, test in splits:
            scores = booster.fit(X[train], self.ill[train]).predict_proba(X[test])[:, 1]
            rows.append(binary_metrics(self.ill[test], scores))
        return pd.DataFrame(rows).drop(columns="f1")


def balanced_rows(ill: np.ndarray, muscles: np.ndarray, seed: int) -> np.ndarray:
    """Draw, for each muscle, all recordings of the rarer class and as many of the other.

    A muscle with under seven of either cannot be spread over the folds, and is left out.
    """
    rng, chosen = derive_rng(seed, "balance"), []
    for muscle in np.unique(muscles):
        sides = [np.flatnonzero((muscles == muscle) & (ill == side)) for side in (False, True)]
        if (size := min(map(len, sides))) >= 7:
            chosen += [rng.permutation(rows)[:size] for rows in sides]
    if sum(map(len, chosen)) < 2 * FEWEST_RECORDINGS:
        raise InputError(
            f"The study's splits need {FEWEST_RECORDINGS} recordings of each class, "
            "from muscles that both classes have seven of."
        )
    return np.sort(np.concatenate(chosen))


def balanced_split(
    ill: np.ndarray, muscles: np.ndarray, seed: int
) -> tuple[np.ndarray, np.ndarray]:
    """Draw balanced recordings, and split them 80/20.

    Each split has a draw of its own: the study's draw is unknown, and the luck of a single one
    would shift every figure.
    """
    rows = balanced_rows(ill, muscles, seed)
    splitter = StratifiedShuffleSplit(1, test_size=0.2, random_state=seed)
    train, test = next(splitter.split(rows, (2 * muscles + ill)[rows]))
    return rows[train], rows[test]


def follow_protocol(
    X: np.ndarray, ill: np.ndarray, muscles: np.ndarray, budget: Budget, seed: int, jobs: int | None
) -> dict[str, Any]:
    """Run the study's protocol: tuning, both feature eliminations, and nested selection.

    In the result, subsets are tuples of column numbers, and `scores` has each subset's metrics on
    every split.
    """
    seed = derive_seed(seed, "shap-lightgbm")
    (searched, _), *splits = (
        balanced_split(ill, muscles, derive_seed(seed, number))
        for number in range(budget.splits + 1)
    )
    everything = tuple(range(X.shape[1]))
    sample = Sample(X, ill, 2 * muscles + ill, splits, budget, seed, {})
    sample = replace(sample, settings=sample.tuned(everything, searched))
    scores: dict[Subset, pd.DataFrame] = {}

    def judge(subsets: list[Subset]) -> list[float]:
        new = [subset for subset in subsets if subset not in scores]
        label = f"Subsets of {len(new[0])} features" if new else ""
        scores.update(
            zip(new, parallel_map(sample.scores, new, jobs=jobs, label=label), strict=True)
        )
        return [scores[subset]["auc"].mean() for subset in subsets]

    paths = {"IFE": eliminate(len(everything), judge)}
    ife_subsets = list(scores)
    explained = attribute(sample.booster(sample.settings).fit(X[searched], ill[searched]), X, X)
    paths["SHIFE"] = truncate(np.argsort(-explained.importance, kind="stable").tolist(), judge)
    first = splits[: budget.nested_splits]
    nested = parallel_map(partial(_nested, sample), first, jobs=jobs, label="Nested selection")
    return {
        "settings": sample.settings,
        "scores": scores,
        "ife_subsets": ife_subsets,
        "paths": {method: [step.subset for step in path] for method, path in paths.items()},
        "best": {method: best_step(path).subset for method, path in paths.items()},
        "shap": explained.values[:, :, 0],
        "nested": pd.concat(nested, ignore_index=True),
    }


def _nested(sample: Sample, split: tuple[np.ndarray, np.ndarray]) -> pd.DataFrame:
    """Score the subsets that IFE and SHIFE choose from the split's training part alone."""
    train, budget = split[0], sample.budget
    judge = sample.booster(sample.settings) if budget.retune else quick_booster()
    splitter = StratifiedKFold(budget.nested_folds, shuffle=True, random_state=sample.seed)
    folds = list(splitter.split(train, sample.strata[train]))
    rows = []
    for method in (IFE, SHIFE):
        selector = method(judge, cv=folds).fit(sample.X[train], sample.ill[train])
        subset = tuple(selector.get_support(indices=True).tolist())
        scored = sample.scores(subset, [split])
        rows.append(scored.assign(method=method.__name__, features=len(subset)))
    return pd.concat(rows)
