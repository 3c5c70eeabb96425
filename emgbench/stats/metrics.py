"""The built-in metrics."""

import numpy as np

from emgbench.stats.intervals import Interval, Values
from emgbench.stats.registry import metric
from emgbench.stats.scored import Scored, diagonal


@metric("auc", needs="score", multiclass=True)
def auc(scored: Scored) -> Interval:
    """Area under the ROC curve; with more classes, the mean of each against the rest."""
    return scored.area.interval


@metric("accuracy", multiclass=True)
def accuracy(scored: Scored) -> Interval:
    """Share of right answers, at the sample's mix of classes."""
    return scored.accuracy.interval


@metric("balanced_accuracy", multiclass=True)
def balanced_accuracy(scored: Scored) -> Interval:
    """Mean over the classes of the share that is recognised."""
    return scored.balanced_accuracy


@metric("sensitivity", multiclass=True)
def sensitivity(scored: Scored) -> Interval:
    """Share of the positive class that is detected; with more classes, the mean over them."""
    return scored.recalls[1].interval if scored.n_classes == 2 else scored.balanced_accuracy


@metric("specificity", multiclass=True)
def specificity(scored: Scored) -> Interval:
    """Share of the negative class that is cleared; with more classes, the mean over them."""

    def mean_specificity(table: np.ndarray) -> Values:
        others = table.sum((-2, -1))[..., None] - table.sum(-1)
        return 1 - ((table.sum(-2) - diagonal(table)) / others).mean(-1)

    if scored.n_classes == 2:
        return scored.recalls[0].interval
    return scored.from_confusion(mean_specificity)


@metric("f1", multiclass=True)
def f1(scored: Scored) -> Interval:
    """2 TP / (2 TP + FP + FN), at the sample's mix; with more classes, the mean over them."""

    def formula(table: np.ndarray) -> Values:
        each = 2 * diagonal(table) / (table.sum(-1) + table.sum(-2))
        return each[..., 1][()] if scored.n_classes == 2 else each.mean(-1)

    return scored.from_confusion(formula)


@metric("mcc", multiclass=True)
def mcc(scored: Scored) -> Interval:
    """Matthews correlation, at the sample's mix; 0 for a model that gives one answer only."""

    def formula(table: np.ndarray) -> Values:
        table = table / table.sum((-2, -1), keepdims=True)
        true, predicted = table.sum(-1), table.sum(-2)
        covariance = diagonal(table).sum(-1) - (true * predicted).sum(-1)
        scale = (1 - (true**2).sum(-1)) * (1 - (predicted**2).sum(-1))
        ratio = covariance / np.sqrt(np.where(scale > 1e-14, scale, np.inf))
        return np.clip(ratio, -1, 1) + 0.0

    return scored.from_confusion(formula, least=-1)


@metric("dor")
def dor(scored: Scored) -> Interval:
    """Diagnostic odds ratio: Se Sp / ((1 − Se)(1 − Sp))."""
    return scored.two_by_two.dor


@metric("ppv")
def ppv(scored: Scored) -> Interval:
    """Chance of disease after a positive answer, at the task's prevalence."""
    return scored.two_by_two.ppv(scored.prevalence)


@metric("npv")
def npv(scored: Scored) -> Interval:
    """Chance of no disease after a negative answer, at the task's prevalence."""
    return scored.two_by_two.npv(scored.prevalence)


@metric("lr_positive")
def lr_positive(scored: Scored) -> Interval:
    """Likelihood ratio of a positive answer: Se / (1 − Sp)."""
    return scored.two_by_two.lr_positive


@metric("lr_negative")
def lr_negative(scored: Scored) -> Interval:
    """Likelihood ratio of a negative answer: (1 − Se) / Sp."""
    return scored.two_by_two.lr_negative


@metric("brier", needs="score", multiclass=True)
def brier(scored: Scored) -> Interval | None:
    """Mean squared error of probabilities, summed over the classes if more than two."""
    assert scored.score is not None
    if scored.score.min() < 0 or scored.score.max() > 1:
        return None
    if scored.n_classes == 2:
        return scored.mean((scored.score - scored.truth) ** 2)
    if not np.allclose(scored.score.sum(axis=0), 1, atol=0.02):
        return None
    errors = np.sum([(part.score - part.truth) ** 2 for part in scored.against_rest], axis=0)
    value, low, high, _ = scored.mean(np.minimum(errors / 2, 1))
    return Interval(2 * value, 2 * low, 2 * high)


@metric("sensitivity_at_90_specificity", needs="score")
def sensitivity_at_90_specificity(scored: Scored) -> Interval:
    """The point of the ROC curve at which nine controls in ten are cleared."""
    return scored.curve_of_one_threshold.sensitivity_at(0.90)


@metric("sensitivity_at_95_specificity", needs="score")
def sensitivity_at_95_specificity(scored: Scored) -> Interval:
    """The point of the ROC curve at which nineteen controls in twenty are cleared."""
    return scored.curve_of_one_threshold.sensitivity_at(0.95)
