"""Scores that no training on these subjects produced. Each scenario draws `Replicates`.

Scores are normal in each class, and are cut where sensitivity equals specificity. The tests compare
two equally good models whose scores correlate 0.5.
"""

from functools import cache

import numpy as np
from scipy.special import expit, softmax

from benchmarks.coverage.trial import Replicates
from benchmarks.coverage.truth import binormal, of_sample, separation
from emgbench.stats import Scored
from emgbench.stats.design import SubjectDesign


def subjects(rng, replicates, n, auc):
    """One normal score per subject."""
    return _binary(rng, replicates, auc, np.arange(2 * n), np.repeat([0, 1], n))


def uneven(rng, replicates, n, auc):
    """Twice as many controls as patients, whose scores spread twice as widely."""
    truth = np.repeat([0, 1], [2 * n, n])
    return _binary(rng, replicates, auc, np.arange(3 * n), truth, spread=2.0)


def recordings(rng, replicates, n, auc):
    """Four recordings per control and one to three per patient, correlated 0.6."""
    subject = np.repeat(np.arange(2 * n), np.r_[np.full(n, 4), 1 + np.arange(n) % 3])
    return _binary(rng, replicates, auc, subject, (subject >= n).astype(int), own=0.6)


def repeats(rng, replicates, n, auc):
    """Five repeats whose scores correlate 0.9."""
    subject, repeat = np.tile(np.arange(2 * n), 5), np.repeat(np.arange(5), 2 * n)
    return _binary(rng, replicates, auc, subject, (subject >= n).astype(int), repeat, own=0.9)


def copies(rng, replicates, n, auc):
    """Each subject under both labels, as after injection; the two scores correlate 0.6."""
    return _binary(rng, replicates, auc, np.tile(np.arange(n), 2), np.repeat([0, 1], n), own=0.6)


def three_classes(rng, replicates, n, auc):
    """Three classes in a row; `true_auc` is that of two neighbours."""
    truth = np.repeat([0, 1, 2], n)
    design = SubjectDesign(np.arange(3 * n), np.zeros(3 * n, int), np.ones(3 * n))
    shared = rng.normal(size=(replicates, 3 * n))

    def model():
        noise = (shared + rng.normal(size=shared.shape)) / np.sqrt(2)
        probabilities = _posterior(truth, noise, auc)
        return Scored(design, truth, probabilities.argmax(axis=0), probabilities, 3)

    return Replicates(model(), model(), _three_class_truth(auc))


SCENARIOS = [subjects, uneven, recordings, repeats, copies, three_classes]


def _binary(rng, replicates, auc, subject, truth, repeat=None, *, own=1.0, spread=1.0):
    """Draw the normal scores of two models for two classes.

    `own` is the share of a score's variance that is the subject's. The two models correlate 0.5.
    """
    repeat = np.zeros(len(subject), int) if repeat is None else repeat
    design = SubjectDesign(subject, repeat, np.ones(len(subject)))
    distance = separation(auc) * np.sqrt((1 + spread**2) / 2)
    mean, sd = np.array([-1, spread]) * distance / (1 + spread), np.array([1, spread])

    def noise():
        of_subject = rng.normal(size=(replicates, design.n_subjects))[:, subject]
        return np.sqrt(own) * of_subject + np.sqrt(1 - own) * rng.normal(size=of_subject.shape)

    shared = noise()

    def model():
        x = mean[truth] + sd[truth] * (shared + noise()) / np.sqrt(2)
        return Scored(design, truth, (x >= 0).astype(int), expit(x))

    return Replicates(model(), model(), binormal(*zip(mean, sd, strict=True), truth.mean()))


def _posterior(truth, noise, auc):
    centres = separation(auc) * np.arange(3)
    return softmax([-((centres[truth] + noise - centre) ** 2) / 2 for centre in centres], axis=0)


@cache
def _three_class_truth(auc, size=20_000):
    from scipy.special import ndtri

    truth = np.repeat([0, 1, 2], size)
    quantiles = np.tile(ndtri((np.arange(size) + 0.5) / size), 3)
    return of_sample(truth, _posterior(truth, quantiles, auc).T)
