"""The protocol of Shirzadi et al.: a row per epoch and channel, and one subject left out."""

import re
from dataclasses import dataclass

import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.parallel import parallel_map
from emgbench.core.recording import Recording
from emgbench.core.seeds import derive_rng
from emgbench.core.sources import Source, changed
from emgbench.engine import Fold
from emgbench.reproductions.pac_fnn.analysis import subject_scores

MOST_MUSCLES = 8


@dataclass(frozen=True)
class OneMuscle:
    """Keeps the channels of one muscle."""

    muscle: str

    def __call__(self, recording: Recording) -> Recording:
        rows = [k for k, name in enumerate(recording.channels) if _muscle_of(name) == self.muscle]
        channels = [recording.channels[row] for row in rows]
        return recording.replace(signal=recording.signal[rows], channels=channels)


def muscles_of(dataset: Dataset, jobs: int | None) -> dict[str, Dataset]:
    """Split a dataset by muscle.

    The muscle is that of the recording, or else a channel's name without its closing number.
    """
    if "muscle" in dataset.table and dataset.table["muscle"].nunique() > 1:
        return {
            str(name): dataset.take(rows)
            for name, rows in dataset.table.groupby("muscle").indices.items()
        }
    found = list(parallel_map(_muscles_in, dataset.sources, jobs=jobs, label="Muscles"))
    parts = {name: dataset.take([name in each for each in found]) for name in set().union(*found)}
    return {
        name: part.replace(sources=[changed(source, OneMuscle(name)) for source in part.sources])
        for name, part in sorted(parts.items())
    }


def with_shuffled_labels(dataset: Dataset, seed: int) -> Dataset:
    unit = dataset.table.groupby(["subject", "label"]).ngroup()
    labels = dataset.table["label"].groupby(unit).first().to_numpy()
    labels = derive_rng(seed, "shuffled labels").permutation(labels)
    return dataset.replace(table=dataset.table.assign(label=labels[unit]))


def score_epochs(fold: Fold) -> pd.DataFrame:
    """Score the subject who was left out, and add the network's accuracy on validation epochs."""
    network, design = fold.fitted.estimator_, fold.fitted.design(fold.test)
    about, scores = fold.test.table.iloc[design.owners], network.predict_proba(design.X)[:, 1]
    subjects = subject_scores(about, scores, fold.fitted.classes_[1])
    return subjects.assign(validation_accuracy=network.validation_accuracy_)


def _muscles_in(source: Source) -> set[str]:
    return set(map(_muscle_of, source.load().channels))


def _muscle_of(channel: str) -> str:
    return re.sub(r"[\W_]*\d+$", "", channel)
