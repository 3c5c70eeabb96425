"""Models fitted by cross-validation. Each scenario draws `Replicates`.

The two models are one learner on two equally informative sets of features, and `true_auc` is that
of the best possible model. An interval must cover the performance, on fresh subjects, of the model
fitted to the whole sample: in closed form for linear models, and else on 2,000 fresh subjects.
`uncorrected` shows the same predictions taken for fixed scores.
"""

import numpy as np
from scipy.special import expit
from scipy.stats import rankdata

from benchmarks.coverage.trial import Replicates
from benchmarks.coverage.truth import binormal, from_rates, separation
from emgbench.stats import Scored
from emgbench.stats.design import SubjectDesign

FOLDS = 5
FRESH = 1000
"""Subjects per class in a fresh sample."""


def linear(rng, replicates, n, auc):
    """A linear discriminant on 10 features; 5 repeats of 5 folds."""
    return _trial(rng, replicates, auc, Discriminant, 10, stratified(rng, n, n, 5))


def linear_small(rng, replicates, n, auc):
    """The same on 2 features, which is nearly stable."""
    return _trial(rng, replicates, auc, Discriminant, 2, stratified(rng, n, n, 5))


def one_repeat(rng, replicates, n, auc):
    """10 features; a single repeat of 5 folds."""
    return _trial(rng, replicates, auc, Discriminant, 10, stratified(rng, n, n, 1))


def leave_one_out(rng, replicates, n, auc):
    """5 features; one subject left out at a time, and one of the other class not trained on."""
    return _trial(rng, replicates, auc, Discriminant, 5, [np.arange(2 * n)])


def neighbours(rng, replicates, n, auc):
    """Five nearest neighbours on 5 features, which is unstable; 5 repeats of 5 folds."""
    return _trial(rng, replicates, auc, Neighbours, 5, stratified(rng, n, n, 5))


SCENARIOS = [linear, linear_small, one_repeat, leave_one_out, neighbours]


class Discriminant:
    """A linear discriminant with a little ridge and equal priors.

    Arrays are replicates × subjects × features.
    """

    def __init__(self, x, y):
        means = np.stack([x[:, y == label].mean(axis=1) for label in (0, 1)], axis=1)
        centred = x - means[:, y]
        covariance = centred.mT @ centred / len(y) + 0.1 * np.eye(x.shape[-1])
        self.weights = np.linalg.solve(covariance, np.diff(means, axis=1).mT)[..., 0]
        self.offset = -(self.weights * means.mean(axis=1)).sum(axis=1)

    def score(self, x):
        return expit((x @ self.weights[..., None])[..., 0] + self.offset[:, None])

    def truth(self, rng, shift):
        half, sd = self.weights @ shift / 2, np.linalg.norm(self.weights, axis=1)
        return binormal((self.offset - half, sd), (self.offset + half, sd))


class Neighbours:
    def __init__(self, x, y):
        self.x, self.y = x.astype(np.float32), y

    def score(self, x):
        x = np.broadcast_to(x.astype(np.float32), (len(self.x), *x.shape[-2:]))
        distance = (self.x**2).sum(axis=-1)[:, None] - 2 * x @ self.x.mT
        reach = np.partition(distance, 4, axis=-1)[..., 4:5]
        return np.minimum((distance[..., self.y == 1] <= reach).sum(axis=-1), 5) / 5

    def truth(self, rng, shift):
        y = np.repeat([0, 1], FRESH)
        score = self.score(_features(rng, len(self.x), y, shift))
        rank_sum = rankdata(score, axis=1)[:, y == 1].sum(axis=1)
        right = (score >= 0.5) == y
        return {
            "auc": (rank_sum - FRESH * (FRESH + 1) / 2) / FRESH**2,
            "brier": ((score - y) ** 2).mean(axis=1),
            **from_rates(right[:, y == 1].mean(axis=1), right[:, y == 0].mean(axis=1)),
        }


def stratified(rng, controls, patients, repeats):
    return [
        np.r_[rng.permutation(controls), controls + rng.permutation(patients)] % FOLDS
        for _ in range(repeats)
    ]


def cross_validated(learner, x, y, splits):
    size, repeats = len(y), len(splits)
    design = SubjectDesign(
        subject=np.tile(np.arange(size), repeats),
        repeat=np.repeat(np.arange(repeats), size),
        weight=np.ones(size * repeats),
        folds=splits[0].max() + 1,
        reshuffled=repeats > 1,
    )
    score = np.empty((len(x), repeats, size))
    for repeat, fold in enumerate(splits):
        for test in (fold == number for number in np.unique(fold)):
            train = ~test
            if test.sum() == 1:
                train[(fold[test] + size // 2) % size] = False
            score[:, repeat, test] = learner(x[:, train], y[train]).score(x[:, test])
    score = score.reshape(len(x), -1)
    return Scored(design, np.tile(y, repeats), (score >= 0.5).astype(int), score)


def _features(rng, replicates, y, shift):
    return rng.normal(size=(replicates, len(y), len(shift))) + (y[:, None] - 0.5) * shift


def _trial(rng, replicates, auc, learner, features, splits):
    y = np.repeat([0, 1], len(splits[0]) // 2)
    shift = np.full(features, separation(auc) / np.sqrt(features))
    samples = [_features(rng, replicates, y, shift) for _ in range(2)]
    truth = learner(samples[0], y).truth(rng, shift)
    return Replicates(*(cross_validated(learner, x, y, splits) for x in samples), truth)
