"""What a plain classifier finds: under leaky splits, and with the subjects' labels shuffled.

The probe is a nearest-neighbour vote on the band powers of short windows. Its neighbours do not
depend on the labels, so a permutation needs no new fit.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from emgbench.auditing.profile import Profile
from emgbench.cohort import Dataset
from emgbench.core.seeds import derive_rng
from emgbench.stats.corrections import ALPHA
from emgbench.stats.design import SubjectDesign
from emgbench.stats.paired import mcnemar
from emgbench.stats.plain import mean_auc
from emgbench.stats.scored import Scored

PERMUTATIONS = 999
MOST_WINDOWS = 20_000
LEAST_SUBJECTS = 3

_FOLDS = 5
_NEIGHBOURS = 5
_MOST_CHANNELS = 16
_LEAST_SPREAD = 1e-4


@dataclass(frozen=True)
class SplitScore:
    """The probe's balanced accuracy on windows, and its gain over the split by subject."""

    split_by: str
    balanced_accuracy: float
    low: float
    high: float
    gain: float
    gain_low: float
    gain_high: float
    found: bool


@dataclass(frozen=True)
class Permutation:
    """The probe's AUC on subjects; and the mean and 95th percentile under shuffled labels."""

    auc: float
    shuffled_mean: float
    shuffled_95: float
    permutations: int
    p: float


class NeighbourProbe:
    """A nearest-neighbour classifier of windows, for leaky splits and the permutation test.

    It needs two classes of `LEAST_SUBJECTS` subjects.
    """

    def __init__(self, dataset: Dataset, profiles: Sequence[Profile], seed: int) -> None:
        self._seed, self._paired = seed, dataset.paired
        self._features, self._row = _windows(profiles)
        table = dataset.table
        self._label = pd.factorize(table["label"], sort=True)[0][self._row]
        self._subject = pd.factorize(table["subject"], sort=True)[0][self._row]
        self._classes = len(dataset.classes)
        self._group = dataset.split_groups()[self._row]
        # A search takes the first of equally near windows, and a table is often sorted by class.
        self._order = derive_rng(seed, "audit", "ties").permutation(len(self._row))

    @property
    def sees_differences(self) -> bool:
        """Whether the power of any band differs between the windows."""
        return bool((self._features.std(axis=0) > _LEAST_SPREAD).any())

    def split_scores(self) -> list[SplitScore]:
        size = len(self._row)
        design = SubjectDesign(self._subject, np.zeros(size, int), np.ones(size), folds=_FOLDS)
        classes = [self._label == label for label in range(self._classes)]

        def scored(votes: sparse.csr_array) -> Scored:
            predicted = _class_shares(votes, self._label, self._classes).argmax(axis=1)
            return Scored(design, self._label, predicted, None, self._classes)

        honest = scored(self._votes(self._group))
        splits = {"subject": honest}
        if len(np.unique(self._row)) > len(np.unique(self._group)):
            splits["recording"] = scored(self._votes(self._row))
        if size > len(np.unique(self._row)):
            splits["window"] = scored(self._votes(np.arange(size)))
        scores = []
        for name, leaky in splits.items():
            gain = mcnemar(leaky, honest, classes)
            figures = *leaky.balanced_accuracy[:3], *gain.interval[:3]
            if leaky is honest:
                figures = (*figures[:3], 0.0, 0.0, 0.0)
            found = bool(gain.interval.value > 0 and gain.p <= ALPHA)
            scores.append(SplitScore(name, *map(float, figures), found=found))  # type: ignore[arg-type,misc]
        return scores

    def permutation(self) -> Permutation:
        """Test the probe's AUC against the AUCs under shuffled labels.

        Whole subjects change labels. In a paired set, a subject's copies exchange theirs.
        """
        keys, unit = np.unique(self._subject * self._classes + self._label, return_inverse=True)
        subject, labels = np.divmod(keys, self._classes)
        member = sparse.csr_array((np.ones(len(unit)), (np.arange(len(unit)), unit)))
        votes = member.T @ self.votes_of_others() @ member

        def area(of_units: np.ndarray) -> float:
            return mean_auc(of_units, _class_shares(votes, of_units, self._classes))

        rng = derive_rng(self._seed, "audit", "permutation")
        block = subject if self._paired else np.zeros(len(keys))
        shuffled = np.array(
            [area(labels[np.lexsort((rng.random(len(keys)), block))]) for _ in range(PERMUTATIONS)]
        )
        observed = area(labels)
        p = (1 + int(np.sum(shuffled >= observed - 1e-12))) / (1 + PERMUTATIONS)
        mean, high = float(shuffled.mean()), float(np.quantile(shuffled, 0.95))
        return Permutation(observed, mean, high, PERMUTATIONS, p)

    def votes_of_others(self) -> sparse.csr_array:
        """Mark each window's nearest neighbours among all other subjects.

        Folds would not do for the permutation test: true labels that happen to be spread evenly
        over them beat shuffled ones, even on noise.
        """
        from sklearn.metrics import pairwise_distances_chunked

        spread, order = self._features.std(axis=0), self._order
        scaled = self._features[order] / np.where(spread > _LEAST_SPREAD, spread, np.inf)
        group = self._group[order]
        count = min(_NEIGHBOURS, len(order) - np.bincount(group).max())

        def nearest(distances: np.ndarray, start: int) -> np.ndarray:
            distances[group[start : start + len(distances), None] == group] = np.inf
            return order[distances.argpartition(count - 1, axis=1)[:, :count]]

        parts = pairwise_distances_chunked(scaled, reduce_func=nearest, working_memory=16)
        places = np.repeat(order, count), np.concatenate(list(parts)).ravel()
        return sparse.csr_array((np.ones(len(places[0])), places), shape=(len(order), len(order)))

    def _votes(self, unit: np.ndarray) -> sparse.csr_array:
        """Mark each window's nearest neighbours in the other folds, as a windows × windows matrix.

        The folds keep each `unit` whole.
        """
        from sklearn.neighbors import NearestNeighbors

        fold = derive_rng(self._seed, "audit", "folds").permutation(unit.max() + 1)[unit] % _FOLDS
        voted_on, voters = [], []
        for number in np.unique(fold):
            test, train = np.flatnonzero(fold == number), self._order[fold[self._order] != number]
            spread = self._features[train].std(axis=0)
            scaled = self._features / np.where(spread > _LEAST_SPREAD, spread, np.inf)
            count = min(_NEIGHBOURS, len(train))
            search = NearestNeighbors(n_neighbors=count, algorithm="brute").fit(scaled[train])
            voters.append(train[search.kneighbors(scaled[test], return_distance=False)].ravel())
            voted_on.append(np.repeat(test, count))
        places = np.concatenate(voted_on), np.concatenate(voters)
        return sparse.csr_array((np.ones(len(places[0])), places), shape=(len(unit), len(unit)))


def _class_shares(votes: sparse.csr_array, labels: np.ndarray, classes: int) -> np.ndarray:
    counts = votes @ np.eye(classes)[labels]
    return np.asarray(counts / counts.sum(axis=1, keepdims=True))


def _windows(profiles: Sequence[Profile]) -> tuple[np.ndarray, np.ndarray]:
    """Return the windows' features, and the recording of each window.

    Channels are averaged if there are many, or if their number differs between recordings.
    """
    channels = {profile.windows.shape[1] for profile in profiles}
    separate = len(channels) == 1 and max(channels) <= _MOST_CHANNELS
    each = max(MOST_WINDOWS // len(profiles), 1)
    parts = [p.windows[:each] if separate else p.windows[:each].mean(axis=1) for p in profiles]
    features = np.concatenate([part.reshape(len(part), -1) for part in parts]).astype(float)
    return features, np.repeat(np.arange(len(parts)), [len(part) for part in parts])
