"""One movement under the protocol of Bhat et al.: inject after preprocessing, search, test."""

from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
from sklearn.ensemble import IsolationForest
from sklearn.metrics import balanced_accuracy_score
from sklearn.svm import OneClassSVM

from emgbench.cohort import Dataset
from emgbench.core.predictions import DEFAULT_THRESHOLD
from emgbench.core.recording import Floats
from emgbench.core.seeds import derive_rng, derive_seed
from emgbench.core.sources import Cached, changed
from emgbench.datasets.injected import (
    ANOMALOUS,
    CALIBRATED,
    Plan,
    Reference,
    beside_originals,
    copies_of,
)
from emgbench.datasets.injected.lead import LEAD, chosen_channels
from emgbench.engine import Fold, fold_predictions
from emgbench.models import BaseModel, FrontEnd, Model
from emgbench.models.estimators.one_class import FittedDetector
from emgbench.models.pipelines.detectors import BHAT_FILTERS, robust_ellipse
from emgbench.reproductions.comparison import posing_as_subjects
from emgbench.tasks.splits import Split, one_split_per_value
from emgbench.tasks.task import Task

FOLDS = 4
BY_RECORDING, BY_SUBJECT = "recordings", "subjects"
LEAD_ONLY, ALL_CHANNELS = "lead channel", "all channels"
DETECTORS = ("elliptic-envelope", "isolation-forest", "ocsvm")

_OUTSIDE_SHARES = (0.01, 0.05, 0.1, 0.2, 0.3)


@dataclass(frozen=True, eq=False)
class Movement:
    """The healthy recordings of one action under one protocol: its splitter and its fold step.

    `rest` is as in `chosen_channels`.
    """

    action: str
    split_by: str
    raw: Dataset
    rest: Dataset | None
    seed: int

    @property
    def folds(self) -> np.ndarray:
        """The fold of each recording. The folds of subjects are the same for every movement."""
        units = self.raw.split_groups() if self.split_by == BY_SUBJECT else np.arange(len(self.raw))
        return (derive_rng(self.seed, "folds").permutation(units.max() + 1) % FOLDS)[units]

    def task(self) -> Task:
        classes = (self.raw.classes[0], ANOMALOUS)
        dataset = self._posed(self.raw.replace(table=self.raw.table.assign(fold=self.folds)))
        return Task(dataset, ANOMALOUS, protocol=self, fold_step=self, classes=classes)

    def splits(self, dataset: Dataset, seed: int) -> list[Split]:
        return one_split_per_value(self.folds, repeat=0)

    def injected(self, fold: int) -> tuple[Dataset, Dataset]:
        """The preprocessed recordings and their copies, as the other folds calibrate them."""
        raw, training = self.raw, self.folds != fold
        channels = chosen_channels(LEAD, raw, raw.take(training), None, self.rest)
        table = raw.table.assign(fold=self.folds, lead_channel=[name or "" for name in channels])
        sources = [Cached(changed(raw.source(row), *BHAT_FILTERS)) for row in range(len(raw))]
        clean = raw.replace(table=table, sources=sources, changes=())
        reference = Reference(clean.take(training), [channels[k] for k in np.flatnonzero(training)])
        seed = derive_seed(self.seed, self.split_by, fold)
        return clean, copies_of(
            clean, Plan.of(None, CALIBRATED, copies=2), channels, seed, reference
        )

    def __call__(self, train: Dataset, test: Dataset, seed: int) -> tuple[Dataset, Dataset]:
        fold = int(test.table["fold"][0])
        mixed = beside_originals(*self.injected(fold))
        folds = mixed.table["fold"]
        # The next fold, with its anomalies, judges the settings; the test fold has no say.
        table = mixed.table.assign(
            person=mixed.table["subject"], judging=folds == (fold + 1) % FOLDS
        )
        mixed = self._posed(mixed.replace(table=table))
        return mixed.take(folds != fold), mixed.take(folds == fold)

    def _posed(self, dataset: Dataset) -> Dataset:
        return dataset if self.split_by == BY_SUBJECT else posing_as_subjects(dataset)


@dataclass(eq=False)
class SearchedDetector(BaseModel):
    """One of the study's detectors, on the features of the lead channel or of all channels."""

    name: str
    columns: str
    full: bool

    def _fit(self, dataset: Dataset, y: np.ndarray) -> None:
        X, anomalous, judging = self._features(dataset), y == 1, dataset.table["judging"].to_numpy()
        candidates = _candidates(self.name, self.full)
        self.best_ = _search(candidates, X[~judging & ~anomalous], X[judging], anomalous[judging])
        self.healthy_ = X[~anomalous]

    def _predict(self, shuffled: Dataset) -> tuple[Floats, float]:
        detector, outside = self.best_
        (flagged,) = _flags(detector, self.healthy_, self._features(shuffled), [outside])
        return np.eye(2)[flagged.astype(int)], DEFAULT_THRESHOLD

    def _features(self, dataset: Dataset) -> Floats:
        X = Model(FrontEnd(features="bhat", channels="columns"), OneClassSVM()).design(dataset).X
        channels = np.array([name.partition("@")[2] for name in X.columns])
        if self.columns == ALL_CHANNELS or not channels[0]:
            return X.to_numpy()
        leads = [lead or channels[0] for lead in dataset.table["lead_channel"]]
        return np.array(
            [row[channels == lead] for row, lead in zip(X.to_numpy(), leads, strict=True)]
        )


def flag_recordings(fold: Fold) -> pd.DataFrame:
    table, answers = fold.test.table, fold_predictions(fold).head(len(fold.test))
    shown = table[["person", "recording", "injector"]].rename(columns={"person": "subject"})
    return shown.assign(anomalous=table["label"] == ANOMALOUS, flagged=answers["score"] == 1)


def _candidates(name: str, full: bool) -> list[Any]:
    if name == "ocsvm":
        nus = (0.01, 0.05, 0.1, 0.2, 0.3, 0.5) if full else (0.1, 0.3)
        gammas = (0.003, 0.01, 0.03, 0.1, 0.3, 1.0) if full else (0.01, 0.03, 0.1, 0.3)
        return [OneClassSVM(nu=nu, gamma=gamma) for nu, gamma in product(nus, gammas)]
    if name == "isolation-forest":
        sizes = product((100, 300), (0.5, 1.0)) if full else [(50, 1.0)]
        return [IsolationForest(n_estimators=trees, max_samples=share) for trees, share in sizes]
    return [
        robust_ellipse(support_fraction=share)
        for share in ((None, 0.8, 0.9, 1) if full else (0.9,))
    ]


def _search(
    candidates: list[Any], healthy: Floats, X: Floats, anomalous: np.ndarray
) -> tuple[Any, float]:
    """Choose the detector, and the share left outside its boundary, by balanced accuracy.

    With two anomalies in three rows, plain accuracy would reward false alarms.
    """
    scored = [
        (balanced_accuracy_score(anomalous, flagged), detector, outside)
        for detector in candidates
        for outside, flagged in zip(
            _OUTSIDE_SHARES, _flags(detector, healthy, X, _OUTSIDE_SHARES), strict=True
        )
    ]
    return max(scored, key=lambda entry: entry[0])[1:]


def _flags(detector: Any, healthy: Floats, X: Floats, outside: Any) -> np.ndarray:
    """Fit a detector on the healthy rows, and flag the rows of X that lie outside its boundary.

    There is a row of flags for each share in `outside`: the share of healthy rows left outside.
    """
    own, scores = np.split(
        FittedDetector(detector, healthy).scores(np.vstack([healthy, X])), [len(healthy)]
    )
    return scores > np.quantile(own, 1 - np.asarray(outside))[:, None]
