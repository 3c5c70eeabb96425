"""Scores without intervals, for inner loops: scikit-learn's take longer than a small fit."""

import numpy as np


def auc(is_positive: np.ndarray, scores: np.ndarray) -> float:
    """The share of (positive, negative) pairs in the right order; a tie counts as half."""
    negatives, positives = np.sort(scores[~is_positive]), scores[is_positive]
    if not len(negatives) or not len(positives):
        return np.nan
    beaten = sum(np.searchsorted(negatives, positives, side).sum() for side in ("left", "right"))
    return float(beaten / (2 * len(negatives) * len(positives)))


def mean_auc(codes: np.ndarray, scores: np.ndarray) -> float:
    """Compute the mean AUC of each class against the rest.

    `scores` has a column per class, or only the second class's scores.
    """
    if scores.ndim == 1 or scores.shape[1] == 2:
        return auc(codes == 1, scores if scores.ndim == 1 else scores[:, 1])
    return float(np.mean([auc(codes == k, column) for k, column in enumerate(scores.T)]))


def macro_f1(codes: np.ndarray, predicted: np.ndarray) -> float:
    """The mean over classes of the F1 score."""
    counts = np.bincount(codes)
    hits = np.bincount(codes[codes == predicted], minlength=len(counts))
    return float(np.mean(2 * hits / (counts + np.bincount(predicted, minlength=len(counts)))))
