"""True values of the metrics, from formulas that share no code with emgbench."""

import numpy as np
from scipy.special import expit, ndtr, ndtri

PREVALENCE = 0.1


def separation(auc):
    """The distance between two unit normal classes with this AUC."""
    return np.sqrt(2) * ndtri(auc)


def from_rates(sensitivity, specificity, positive_share=0.5):
    """Every metric of a binary table, in a sample with this share of positive rows."""
    tp, fn = positive_share * sensitivity, positive_share * (1 - sensitivity)
    tn, fp = (1 - positive_share) * specificity, (1 - positive_share) * (1 - specificity)
    found, cleared = PREVALENCE * sensitivity, (1 - PREVALENCE) * specificity
    with np.errstate(divide="ignore", invalid="ignore"):
        return {
            "accuracy": tp + tn,
            "balanced_accuracy": (sensitivity + specificity) / 2,
            "sensitivity": sensitivity,
            "specificity": specificity,
            "f1": 2 * tp / (2 * tp + fp + fn),
            "mcc": (tp * tn - fp * fn) / np.sqrt((tp + fp) * (tp + fn) * (tn + fp) * (tn + fn)),
            "dor": tp * tn / (fp * fn),
            "ppv": found / (found + (1 - PREVALENCE) * (1 - specificity)),
            "npv": cleared / (cleared + PREVALENCE * (1 - sensitivity)),
            "lr_positive": sensitivity / (1 - specificity),
            "lr_negative": (1 - sensitivity) / specificity,
        }


def binormal(controls, patients, positive_share=0.5):
    """Compute the true metrics of scores expit(x), cut at x = 0.

    x is normal, and `controls` and `patients` each give its (mean, SD) in that class.
    """
    (mean0, sd0), (mean1, sd1) = controls, patients
    nodes, weights = np.polynomial.hermite_e.hermegauss(60)

    def spread(mean, sd):
        return np.asarray(mean)[..., None] + np.asarray(sd)[..., None] * nodes

    def mean_square(mean, sd):
        return expit(spread(mean, sd)) ** 2 @ weights / weights.sum()

    return {
        "auc": ndtr((mean1 - mean0) / np.hypot(sd0, sd1)),
        **from_rates(ndtr(mean1 / sd1), ndtr(-mean0 / sd0), positive_share),
        "brier": positive_share * mean_square(-mean1, sd1)
        + (1 - positive_share) * mean_square(mean0, sd0),
        "calibration_slope": _logistic_slope(
            np.concatenate(np.broadcast_arrays(spread(*controls), spread(*patients)), axis=-1),
            np.repeat([0, 1], len(nodes)),
            np.r_[(1 - positive_share) * weights, positive_share * weights],
        ),
        **{
            f"sensitivity_at_{percent}_specificity": ndtr(
                (mean1 - mean0 - sd0 * ndtri(percent / 100)) / sd1
            )
            for percent in (90, 95)
        },
    }


def _logistic_slope(x, y, weights):
    """Fit the slope of a logistic regression to each row of x, by Newton's method."""
    terms = np.stack([np.ones_like(x), x], axis=-2)
    fit = np.zeros((*x.shape[:-1], 1, 2))
    for _ in range(25):
        p = expit(fit @ terms)
        curvature = (terms * weights * p * (1 - p)) @ terms.mT
        fit += np.linalg.solve(curvature, terms @ (weights * (y - p)).mT).mT
    return fit[..., 0, 1]


def of_sample(truth, probabilities):
    """The metrics of more than two classes on a large sample, by scikit-learn."""
    from sklearn import metrics

    predicted = probabilities.argmax(axis=1)
    tables = metrics.multilabel_confusion_matrix(truth, predicted)
    recall = metrics.balanced_accuracy_score(truth, predicted)
    return {
        "auc": metrics.roc_auc_score(truth, probabilities, multi_class="ovr"),
        "accuracy": metrics.accuracy_score(truth, predicted),
        "balanced_accuracy": recall,
        "sensitivity": recall,
        "specificity": np.mean(tables[:, 0, 0] / tables[:, 0].sum(axis=1)),
        "f1": metrics.f1_score(truth, predicted, average="macro"),
        "mcc": metrics.matthews_corrcoef(truth, predicted),
        "brier": ((probabilities - np.eye(len(tables))[truth]) ** 2).sum(axis=1).mean(),
    }
