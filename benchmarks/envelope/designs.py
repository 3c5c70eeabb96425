"""Every design that was tried for `envelope`, on the odd-numbered subjects of messekher alone.

python benchmarks/envelope/designs.py [NUMBER ...]
"""

import sys
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import clone
from sklearn.decomposition import KernelPCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import balanced_accuracy_score
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from tables import table_of, with_nuisance

from emgbench.cohort import Dataset
from emgbench.datasets import load_dataset
from emgbench.models.estimators.boosting import BoostedTrees
from emgbench.models.estimators.classifier import balanced_weights
from emgbench.models.estimators.logistic import logistic_regression
from emgbench.tasks.splits import RepeatedFolds
from emgbench.tools.realism import half_of

FOLDS = RepeatedFolds(folds=5, repeats=10)
# From levels.py: the healthy group's median and 90th percentile of hum; 17 Hz, and a margin.
NUISANCES = (("mains-50", 100), ("mains-50", 500), ("high-pass", 20), ("high-pass", 30))
SHRUNK_LDA = LinearDiscriminantAnalysis("lsqr", "auto", priors=np.full(3, 1 / 3))
KERNEL = KernelPCA(kernel="rbf", gamma=0.003)
TILTED = "rms tilt quantiles modulation"


def logistic(c: float = 0.1) -> LogisticRegression:
    return logistic_regression(C=c, class_weight="balanced", max_iter=1000)


@dataclass(frozen=True)
class Design:
    """One candidate design of the model `envelope`.

    `families` are keys of `families_of`. `seconds` takes the mean over windows of 1 s.

    `simulated` is the weight in training of a recording of `sim-messekher`, where a real one has 1.
    With `aligned`, each simulated feature first gets the mean and SD of the real training rows.
    """

    name: str
    families: str = "rms quantiles modulation"
    lowest: int = 125
    estimator: Any = field(default_factory=logistic)
    seconds: bool = False
    simulated: float = 0.0
    aligned: bool = False

    def rows(self, table: pd.DataFrame) -> np.ndarray:
        found = families_of(table, self.lowest, "second_" if self.seconds else "")
        return np.hstack([found[name].reshape(len(table), -1) for name in self.families.split()])


def families_of(table: pd.DataFrame, lowest: int, prefix: str) -> dict[str, np.ndarray]:
    def by_band(feature: str) -> np.ndarray:
        """Return a feature's values as recordings × bands × values."""
        columns = table.filter(regex=f"^{feature}_")
        bands = columns.columns.str.extract(r"_(\d+)")[0].astype(int).to_numpy()
        return np.stack([columns.loc[:, bands == b] for b in np.unique(bands) if b >= lowest], 1)

    rms, quantiles, modulation = (
        by_band(prefix + name) for name in ("band_rms", "envelope_quantiles", "envelope_modulation")
    )
    return {
        "rms": rms,
        "tilt": np.diff(rms, axis=1),
        "quantiles": quantiles,
        "microvolts": quantiles + rms,
        "modulation": modulation,
        "rhythm": modulation - modulation.mean(axis=2, keepdims=True),
        "fast": modulation[:, :, 1:],
        "skewness": by_band("band_skewness"),
        "unsigned": np.abs(by_band("band_skewness")),
        "turns": table.filter(regex="^turns_").to_numpy(),
    }


DESIGNS = [
    Design("all four families, from 20 Hz", "rms quantiles modulation skewness", 20),
    Design("1 from 70 Hz", "rms quantiles modulation skewness", 70),
    Design("1 from 125 Hz", "rms quantiles modulation skewness"),
    Design("2 with unsigned skewness", "rms quantiles modulation unsigned", 70),
    Design("2 without skewness", lowest=70),
    Design("5 without modulation", "rms quantiles", 70),
    Design("5 without quantiles", "rms modulation", 70),
    Design("5 with band RMS alone", "rms", 70),
    Design("5 with turns analysis", "rms quantiles modulation turns", 70),
    Design("5 from 125 Hz"),
    Design("10 with C = 0.02", estimator=logistic(0.02)),
    Design("10 with C = 0.5", estimator=logistic(0.5)),
    Design("10 with shrunk LDA", estimator=SHRUNK_LDA),
    Design("10 with LightGBM", estimator=BoostedTrees(num_leaves=4)),
    Design("10 over windows of 1 s", seconds=True),
    Design("10 with ratios of neighbouring bands", TILTED),
    Design("10 with quantiles in µV", "rms microvolts modulation"),
    Design("10 with modulation relative to its mean", "rms quantiles rhythm"),
    Design("10 without modulation under 4 Hz", "rms quantiles fast"),
    Design("16 with quantiles in µV", "rms tilt microvolts modulation"),
    Design("16 with turns analysis", f"{TILTED} turns"),
    Design("16 with an RBF kernel", TILTED, estimator=make_pipeline(KERNEL, logistic(10))),
    Design("16 with simulated subjects", TILTED, simulated=0.25),
    Design("23 with their features aligned", TILTED, simulated=0.25, aligned=True),
]


@cache
def design_data() -> tuple[Dataset, dict[str, pd.DataFrame]]:
    odd = half_of(load_dataset("messekher"), "odd")
    tables = {f"{n} {amount}": table_of(with_nuisance(odd, n, amount)) for n, amount in NUISANCES}
    return odd, {"clean": table_of(odd), **tables}


@cache
def simulated_data() -> tuple[pd.DataFrame, np.ndarray]:
    cohort = load_dataset("sim-messekher")
    return table_of(cohort), pd.factorize(cohort.table["label"], sort=True)[0]


def trained(design: Design, X: np.ndarray, y: np.ndarray) -> Pipeline:
    scaler, estimator = StandardScaler().fit(X), clone(design.estimator)
    if not design.simulated:
        return make_pipeline(scaler, estimator.fit(scaler.transform(X), y))
    table, labels = simulated_data()
    more = design.rows(table)
    if design.aligned:  # to real rows in which, as in the simulated ones, the classes weigh alike
        real = StandardScaler().fit(X, sample_weight=balanced_weights(y))
        more = real.inverse_transform(StandardScaler().fit_transform(more))
    weights = np.r_[balanced_weights(y), design.simulated * balanced_weights(labels)]
    estimator.set_params(class_weight=None)
    estimator.fit(scaler.transform(np.r_[X, more]), np.r_[y, labels], sample_weight=weights)
    return make_pipeline(scaler, estimator)


def judge(design: Design) -> dict[str, float]:
    """Balanced accuracy of subjects and of single recordings, and shares of flipped subjects."""
    odd, tables = design_data()
    rows = {name: design.rows(table) for name, table in tables.items()}
    y, subjects = pd.factorize(odd.table["label"], sort=True)[0], odd.table["subject"].to_numpy()
    scores = {name: np.zeros((FOLDS.repeats, len(y), 3)) for name in rows}
    for split in FOLDS.splits(odd, seed=0):
        fitted = trained(design, rows["clean"][split.train], y[split.train])
        for name, X in rows.items():
            scores[name][split.repeat, split.test] = fitted.predict_proba(X[split.test])

    members = subjects == np.unique(subjects)[:, None]
    decided = {name: (members @ each).argmax(axis=-1) for name, each in scores.items()}
    clean, truth = decided.pop("clean"), y[members.argmax(axis=1)]
    return {
        "features": rows["clean"].shape[1],
        "subjects": np.mean([balanced_accuracy_score(truth, each) for each in clean]),
        "recordings": np.mean([balanced_accuracy_score(y, s.argmax(1)) for s in scores["clean"]]),
        **{name: np.mean(each != clean) for name, each in decided.items()},
    }


if __name__ == "__main__":
    numbers = list(map(int, sys.argv[1:])) or range(1, len(DESIGNS) + 1)
    results = {f"{k:2} {DESIGNS[k - 1].name}": judge(DESIGNS[k - 1]) for k in numbers}
    print(pd.DataFrame.from_dict(results, orient="index").round(3).to_string())
