"""Real and simulated recordings as the two classes of one dataset, with nothing else to go by."""

import dataclasses
from collections.abc import Sequence

import numpy as np
import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError
from emgbench.core.recording import Recording
from emgbench.dsp.filters import BandPass, Notch, Resample
from emgbench.engine import FoldResults
from emgbench.stats import leaderboard

REAL, SIMULATED = "real", "simulated"
LEAST_SUBJECTS = 5

_HIGHEST_RATE, _LONGEST_S, _BAND = 4096.0, 5.0, (20.0, 2000.0)


@dataclasses.dataclass(frozen=True)
class Levelling:
    """Gives both sides one length, rate and band, so that none of these can give them away."""

    rate: float
    seconds: float

    @classmethod
    def for_signals(cls, rate: float, seconds: float) -> "Levelling":
        """Choose the levelling for signals with this lowest rate and this shortest length."""
        return cls(min(_HIGHEST_RATE, rate), min(_LONGEST_S, seconds))

    @property
    def band(self) -> tuple[float, float]:
        return _BAND[0], _BAND[1] if self.rate == _HIGHEST_RATE else 0.45 * self.rate

    def __call__(self, recording: Recording) -> Recording:
        return Notch()(BandPass(*self.band)(Resample(self.rate)(middle(recording, self.seconds))))


def middle(recording: Recording, seconds: float) -> Recording:
    length = min(round(seconds * recording.rate), recording.n_samples)
    first = (recording.n_samples - length) // 2
    return recording.replace(signal=recording.signal[:, first : first + length])


def unit_rms(recording: Recording) -> Recording:
    """Scale each channel to an RMS of 1, for real recordings whose gain is not known."""
    rms = recording.signal.std(axis=1, keepdims=True)
    return recording.replace(signal=recording.signal / np.where(rms > 0, rms, 1))


def shared_classes(simulated: Dataset, real: Dataset) -> tuple[dict[str, Dataset], list[str]]:
    """Make a dataset for each class that both sides have, with the side as its label."""
    spelling = {label.casefold(): label for label in real.classes}
    pairs = {}
    for label in simulated.classes:
        if label.casefold() in spelling:
            own = real.where(label=spelling.pop(label.casefold()))
            pairs[label] = _joined({REAL: own, SIMULATED: simulated.where(label=label)})
    if not pairs:
        raise InputError(
            f"{simulated.name} has the groups {', '.join(simulated.classes)} and {real.name} the "
            f"labels {', '.join(real.classes)}. Name a group of the recipe after a real label."
        )
    alone = [*(label for label in simulated.classes if label not in pairs), *spelling.values()]
    return pairs, [f"On one side only, and not compared: {', '.join(alone)}."] if alone else []


def aucs_of(folds: FoldResults, tables: Sequence[pd.DataFrame] | None = None) -> pd.DataFrame:
    """The AUC per recording and per subject, with its interval."""
    predictions = folds.table(tables).assign(task="", model="")
    board = leaderboard(predictions, {"": folds.assignment.task.info()})
    aucs = board[board["metric"] == "auc"].set_index("level").loc[["recording", "subject"]]
    return aucs[["value", "low", "high"]].rename(columns={"value": "auc"}).reset_index()


def _joined(sides: dict[str, Dataset]) -> Dataset:
    tables = [
        pd.DataFrame(
            {
                "subject": f"{side}/" + dataset.table["subject"],
                "split_group": [f"{side}/{group}" for group in dataset.split_groups()],
                "label": side,
            }
        )
        for side, dataset in sides.items()
    ]
    sources = [side.source(row) for side in sides.values() for row in range(len(side))]
    return Dataset("real and simulated", pd.concat(tables), sources).pinned()
