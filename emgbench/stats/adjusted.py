"""The overlap-weighted AUC of what the covariates leave unexplained of a score.

What the covariates explain of a score is subtracted. The subjects are then weighted so that both
classes have the same covariates (the overlap weights of Li, Morgan and Zaslavsky, 2018). A score
that only echoes the covariates gets 0.5 if either of the two steps fits.

This is not the adjusted AUC of Janes and Pepe (2009), who average over the patients' covariates.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
from scipy import special

from emgbench.core.recording import Floats
from emgbench.stats.answers import Answers
from emgbench.stats.covariates import Terms, logistic_weights
from emgbench.stats.intervals import Interval
from emgbench.stats.roc import Area, Curve, mean_area
from emgbench.stats.scored import Scored
from emgbench.stats.sites import balanced

ADJUSTED_AUC = "adjusted_auc"
TOO_LITTLE_OVERLAP = "the classes overlap too little in the covariates"

# A subject counts by the chance of being in the other class. Two equal classes of n sum to n / 2.
_LEAST_OVERLAP = 3.0
_LEAST_OVERLAP_SHARE = 0.15
_RIDGE = 0.05


def adjusted_auc(answers: Answers, columns: list[str]) -> tuple[Interval, int] | None:
    """Give a model's adjusted AUC, and the number of subjects who have every covariate.

    The `columns` hold numbers or words, as `typed_covariates` gives them.
    """
    if answers.missing_classes or answers.scored.score is None:
        return None
    if not set(columns) <= set(answers.rows):
        return None
    given = answers.rows[columns].notna().all(axis=1).to_numpy()
    known = answers if given.all() else answers.where(given)
    if known.rows.empty or known.missing_classes or known.scored.score is None:
        return None
    return adjusted_interval(known.scored, known.rows[columns]), known.scored.design.n_subjects


def adjusted_interval(scored: Scored, covariates: pd.DataFrame) -> Interval:
    """Compute the adjusted AUC. It is NaN where the classes overlap too little."""
    if scored.design.site is not None:
        covariates = covariates.assign(_site=scored.design.site)
    terms = Terms.of(covariates, scored.design.n_subjects)(covariates)
    parts = [scored] if scored.n_classes == 2 else scored.against_rest
    areas = [area for part in parts if (area := _area(part, terms))]
    if len(areas) < len(parts):
        return Interval(np.nan, np.nan, np.nan, TOO_LITTLE_OVERLAP)
    return mean_area(areas).interval


def _area(scored: Scored, terms: Floats) -> Area | None:
    design, y = scored.design, scored.truth
    unit = design.subject * 2 + y
    once = design.weight / np.bincount(unit, design.weight)[unit]  # a subject's rows sum to 1
    fit = logistic_weights(terms, y, once, _RIDGE)
    otherwise = np.abs(y - special.expit(fit[0] + terms @ fit[1:]))
    overlap, sizes = (once * otherwise).sum() / 2, np.bincount(y, once)
    if overlap < max(_LEAST_OVERLAP, _LEAST_OVERLAP_SHARE * sizes.prod() / sizes.sum()):
        return None
    weight = design.weight * otherwise
    if design.site is not None:
        weight = balanced(once * otherwise, design.repeat * len(y) + design.site, y)
    return Curve.of(replace(design, weight=weight), y == 1, _unexplained(scored, terms)).area


def _unexplained(scored: Scored, terms: Floats) -> Floats:
    """Subtract from each repeat's scores what the terms explain within the classes.

    The scores are first ranked and made normal, so that their scale does not matter.
    """
    assert scored.score is not None
    left = np.empty(len(terms))
    for rows in scored.design.rows_by_repeat:
        ranks = pd.Series(scored.score[rows]).rank().to_numpy()
        normal = special.ndtri((ranks - 0.5) / len(rows))
        x = np.column_stack([np.ones(len(rows)), scored.truth[rows], terms[rows]])
        root = np.sqrt(scored.design.weight[rows])
        slopes = np.linalg.lstsq(x * root[:, None], normal * root)[0][2:]
        left[rows] = normal - terms[rows] @ slopes
    return left.round(9)  # or rounding errors would break ties
