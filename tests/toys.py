"""Tiny datasets whose answer is known by construction."""

import numpy as np

from emgbench.cohort import Dataset

RATE = 1000


def toy_dataset(per_class=6, classes=("healthy", "ill"), recordings=2, gain=3.0, seed=0):
    """Noise that is `gain` times louder in each class than in the one before."""
    rng = np.random.default_rng(seed)
    signals, subjects, labels = [], [], []
    for rank, label in enumerate(classes):
        for number in range(per_class):
            level = 50 * gain**rank * rng.lognormal(0, 0.1)
            for _ in range(recordings):
                signals.append(rng.normal(0, level, 400))
                subjects.append(f"{label}-{number}")
                labels.append(label)
    muscles = [("biceps", "deltoid")[row % 2] for row in range(len(signals))]
    return Dataset.from_arrays(
        signals, rate=RATE, subjects=subjects, labels=labels, columns={"muscle": muscles}, mains=50
    )


def write_manifest(folder, dataset):
    """The dataset as NPY files; gives the manifest's path."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = [f"r{row}.npy" for row in range(len(dataset))]
    for path, recording in zip(paths, dataset, strict=True):
        np.save(folder / path, recording.signal[0])
    table = dataset.table[["subject", "label", "muscle"]]
    table.assign(path=paths, rate=RATE, unit="uV", mains=50).to_csv(folder / "toy.csv", index=False)
    return folder / "toy.csv"


def log_sd(recording):
    """The simplest front end."""
    return {"log_sd": np.log(recording.signal.std())}


def value_of(leaderboard, model, metric="auc", level="subject"):
    rows = leaderboard.query("model == @model and metric == @metric and level == @level")
    return rows["value"].item()
