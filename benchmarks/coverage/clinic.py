"""The intervals of `false_positive_rate`, `clinic_ppv` and `clinic_dor`.

Each class has `n` subjects: patients, healthy controls and mimics. A cell is one scenario, one true
AUC of the patients against the controls (0.7, 0.85 or 0.95), and one kind of mimic, whose mean
score lies a half or nine tenths of the way from the controls' to the patients'. The default mix has
10% of each disease, and the referred one has 10% patients, 45% mimics and 45% healthy people. The
table has the lowest and the highest cell. Fitted models never train on a mimic. A single repeat
cannot show how stable a model is, so its intervals get the most variance that training can add, and
cover more than they need to, as those of `ppv` do.
"""

import itertools

import numpy as np
import pandas as pd
from scipy.special import ndtr

from benchmarks.coverage.fitted import FOLDS, Discriminant, stratified
from benchmarks.coverage.study import AUCS
from benchmarks.coverage.truth import separation
from emgbench.core.seeds import derive_rng
from emgbench.stats import Scored
from emgbench.stats.clinic import Clinic
from emgbench.stats.design import SubjectDesign

GROUP_SIZES = (15, 25, 50)
LIKENESSES = (0.5, 0.9)
LABELS = ("healthy", "patient", "mimic")
MIXES = {
    "default": {"healthy": 0.8, "patient": 0.1, "mimic": 0.1},
    "referred": {"healthy": 0.45, "patient": 0.1, "mimic": 0.45},
}

_BATCH = 1000


def subjects(rng, replicates, n, centres):
    """Fixed scores, one per subject."""
    return _fixed(rng, replicates, np.arange(3 * n), n, centres)


def recordings(rng, replicates, n, centres):
    """Fixed scores of one to three recordings per subject, correlated 0.6."""
    subject = np.repeat(np.arange(3 * n), 1 + np.arange(3 * n) % 3)
    return _fixed(rng, replicates, subject, n, centres, own=0.6)


def three_classes(rng, replicates, n, centres):
    """Fixed scores, and the mimic is a third answer: that of the nearest of the three means."""
    truth = np.repeat([0, 1, 2], n)
    design = SubjectDesign(np.arange(3 * n), np.zeros(3 * n, int), np.ones(3 * n))
    x = centres[truth] + rng.normal(size=(replicates, 3 * n))
    nearest = np.abs(x[..., None] - centres).argmin(axis=-1)
    return Scored(design, truth, nearest, None, 3), ndtr(centres - centres[1:].mean())


def linear(rng, replicates, n, centres):
    """A linear discriminant on 10 features, fitted in 5 repeats of 5 folds."""
    return _fitted(rng, replicates, n, centres, features=10, repeats=5)


def linear_small(rng, replicates, n, centres):
    """The same on 2 features, which is nearly stable."""
    return _fitted(rng, replicates, n, centres, features=2, repeats=5)


def one_repeat(rng, replicates, n, centres):
    """10 features, and a single repeat of 5 folds."""
    return _fitted(rng, replicates, n, centres, features=10, repeats=1)


FIXED = [subjects, recordings, three_classes]
FITTED = [linear, linear_small, one_repeat]


def cell(scenario, n, auc, likeness, replicates, seed):
    """The percentage of replicates in which each interval covers."""
    rng = derive_rng(seed, "clinic", scenario.__name__, n, str(auc), str(likeness))
    centres = separation(auc) * np.array([-0.5, 0.5, likeness - 0.5])
    sizes = np.diff(np.r_[0:replicates:_BATCH, replicates])
    batches = [dict(_covered(*scenario(rng, int(size), n, centres))) for size in sizes]
    return {name: 100 * np.concatenate([b[name] for b in batches]).mean() for name in batches[0]}


def grid(fixed, fitted, seed):
    """Tabulate `cell`, with these numbers of replicates for fixed scores and fitted models."""
    cells = {
        (each.__name__, *rest): cell(each, *rest, fixed if each in FIXED else fitted, seed)
        for each, *rest in itertools.product(FIXED + FITTED, GROUP_SIZES, AUCS, LIKENESSES)
    }
    return pd.DataFrame(cells).T.rename_axis(["scenario", "n", "true_auc", "likeness"])


def _covered(scored, rates):
    """Tell whether each interval covers. `rates` are the true shares of positive answers."""
    clinic, true = Clinic(scored, LABELS, ("mimic",)), dict(zip(LABELS, rates, strict=True))

    def covers(interval, value):
        return (interval.low <= value) & (value <= interval.high)

    yield "false_positive_rate", covers(clinic.called("patient", "mimic").interval, true["mimic"])
    for name, mix in MIXES.items():
        table, found = clinic.two_by_two("patient", mix), true["patient"]
        wrong = mix["healthy"] * true["healthy"] + mix["mimic"] * true["mimic"]
        right, rate = mix["patient"] * found, wrong / (1 - mix["patient"])
        yield f"clinic_ppv, {name}", covers(table.ppv(mix["patient"]), right / (right + wrong))
        yield f"clinic_dor, {name}", covers(table.dor, found * (1 - rate) / ((1 - found) * rate))


def _fixed(rng, replicates, subject, n, centres, own=1.0):
    design = SubjectDesign(subject, np.zeros(len(subject), int), np.ones(len(subject)))
    of_subject = rng.normal(size=(replicates, 3 * n))[:, subject]
    noise = np.sqrt(own) * of_subject + np.sqrt(1 - own) * rng.normal(size=of_subject.shape)
    truth = subject // n
    return Scored(design, truth, (centres[truth] + noise >= 0).astype(int), None, 3), ndtr(centres)


def _fitted(rng, replicates, n, centres, features, repeats):
    """The truth is that of the model which is fitted to all patients and controls."""
    y, direction = np.repeat([0, 1, 2], n), np.full(features, features**-0.5)
    x = rng.normal(size=(replicates, 3 * n, features)) + centres[y, None] * direction
    called = np.empty((replicates, repeats, 3 * n), int)
    for repeat, of_task in enumerate(stratified(rng, n, n, repeats)):
        fold = np.r_[of_task, rng.permutation(n) % FOLDS]
        for test in (fold == number for number in range(FOLDS)):
            train = ~test & (y < 2)
            called[:, repeat, test] = Discriminant(x[:, train], y[train]).score(x[:, test]) >= 0.5
    subject, repeat = np.tile(np.arange(3 * n), repeats), np.repeat(np.arange(repeats), 3 * n)
    design = SubjectDesign(subject, repeat, np.ones(len(subject)), FOLDS, repeats > 1)
    whole = Discriminant(x[:, y < 2], y[y < 2])
    means = whole.offset + centres[:, None] * (whole.weights @ direction)
    scored = Scored(design, y[subject], called.reshape(replicates, -1), None, 3)
    return scored, ndtr(means / np.linalg.norm(whole.weights, axis=1))
