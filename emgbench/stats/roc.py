"""The area under the ROC curve, and the sensitivity at one point of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from emgbench.stats.design import SubjectDesign
from emgbench.stats.intervals import (
    CONFIDENCE,
    TAIL,
    Interval,
    Values,
    clopper_pearson,
    square_and_add,
)
from emgbench.stats.shares import share

_BISECTIONS = 36
_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Area:
    """An AUC with DeLong's influences, and the effective numbers of subjects on its two sides."""

    design: SubjectDesign
    value: Values
    influence: np.ndarray
    positives: float
    negatives: float

    @cached_property
    def interval(self) -> Interval:
        return self.interval_at(CONFIDENCE)

    def interval_at(self, confidence: float) -> Interval:
        """A score interval, whose variance function is scaled to the variance that was observed."""
        expected = area_variance(self.value, self.positives, self.negatives)
        dispersion = (self.design.variance(self.influence) + self.prior) / (expected + self.prior)
        quantile = special.stdtrit(self.degrees_of_freedom, (1 + confidence) / 2)
        limit = quantile**2 * dispersion * self.training_factor(self.influence)
        return score_interval(self.value, self.positives, self.negatives, limit)

    @property
    def degrees_of_freedom(self) -> float:
        """The degrees of freedom of the smaller class, from which almost all variance may come."""
        return max(min(self.positives, self.negatives) - 1, 1)

    @property
    def prior(self) -> float:
        """The variance from one imagined subject who is ranked badly."""
        return 0.5 / min(self.positives, self.negatives) ** 2

    def training_factor(self, influence: np.ndarray) -> Values:
        return self.design.training_factor(influence, self.prior / 20)


@dataclass(frozen=True, eq=False)
class Curve:
    """Where each row stands among the other class's rows of its repeat, and of its site if any.

    `beaten` is the share of them that it outranks the right way round, `tied` the share with
    its own score. Rows of a repeat that lacks the other class are not `ranked`.
    """

    design: SubjectDesign
    positive: np.ndarray
    ranked: np.ndarray
    beaten: np.ndarray
    tied: np.ndarray

    @classmethod
    def of(cls, design: SubjectDesign, positive: np.ndarray, score: np.ndarray) -> "Curve":
        beaten, tied = np.zeros(score.shape), np.zeros(score.shape)
        ranked = np.zeros(len(positive), dtype=bool)
        for rows in design.rows_ranked_together:
            if positive[rows].any() and not positive[rows].all():
                ranked[rows] = True
                beaten[..., rows], tied[..., rows] = _placements(
                    score[..., rows], positive[rows], design.weight[rows]
                )
        return cls(design, positive, ranked, beaten, tied)

    @cached_property
    def area(self) -> Area:
        """The mean of the repeats' areas, each of which is a weighted mean over any sites."""
        design = self.design
        weight = np.zeros(len(self.positive))
        repeats = np.count_nonzero(np.bincount(design.repeat[self.ranked]))
        sides = self.positive & self.ranked, ~self.positive & self.ranked
        unbiased = np.ones(len(weight))
        for side in sides:
            totals = np.bincount(design.repeat[side], design.weight[side])
            weight[side] = design.weight[side] / totals[design.repeat[side]] / repeats
            subjects = design.count_subjects(side)
            unbiased[side] = np.sqrt(subjects / max(subjects - 1, 1))
        placement = self.beaten + self.tied / 2
        right, wrong = placement @ weight, (1 - placement) @ weight
        value = right / (right + wrong)
        influence = design.by_visit((placement - np.asarray(value)[..., None]) * weight * unbiased)
        return Area(design, value, influence, *map(design.effective_subjects, sides))

    def sensitivity_at(self, specificity: float) -> Interval:
        """Compute the sensitivity at the lowest threshold that reaches `specificity`.

        The interval allows for the uncertainty of that threshold.
        """
        patients = self.positive & self.ranked

        def detected(needed: Values) -> np.ndarray:
            return self.beaten >= np.asarray(needed)[..., None] - _ROUNDING

        def sensitivity(needed: Values) -> Values:
            return share(self.design, detected(needed), patients).value

        found = share(self.design, detected(specificity), patients)
        controls = self.area.negatives / self.area.training_factor(self.area.influence)
        # The observed specificities whose exact bounds just reach the wanted one.
        strict = (special.bdtrik(1 - TAIL, controls, specificity) + 1) / controls
        lenient = special.bdtrik(TAIL, controls, specificity) / controls
        lowest = sensitivity(np.minimum(strict, 1))
        # Too few controls to place the threshold: a concave curve lies above its chord.
        proven = clopper_pearson(controls, controls).low
        lowest = lowest * np.minimum((1 - specificity) / (1 - proven), 1)
        value, low, high, _ = found.interval
        below = square_and_add([value - low, value - lowest])
        above = square_and_add([high - value, sensitivity(lenient) - value])
        return Interval(value, value - below, value + above).clipped(0, 1)


def mean_area(areas: Sequence[Area]) -> Area:
    """The unweighted mean of the areas of each class against the rest."""
    return Area(
        areas[0].design,
        np.mean([area.value for area in areas], axis=0),
        np.mean([area.influence for area in areas], axis=0),
        len(areas) / sum(1 / area.positives for area in areas),
        len(areas) / sum(1 / area.negatives for area in areas),
    )


def area_variance(area: Values, positives: Values, negatives: Values) -> Values:
    """Hanley and McNeil's variance in Newcombe's form, which treats the two classes alike."""
    spread = (1 - area) / (2 - area) + area / (1 + area)
    pairs = positives * negatives
    return area * (1 - area) * (1 + ((positives + negatives) / 2 - 1) * spread) / pairs


def score_interval(area: Values, positives: Values, negatives: Values, limit: Values) -> Interval:
    """The true areas θ with (area − θ)² ≤ limit × variance(θ)."""
    if np.ndim(area) == 0 and np.ndim(limit) == 0:  # plain floats are ten times as fast
        given = float(area), float(positives), float(negatives), float(limit)
        return Interval(area, *(np.float64(_bound(*given, end)) for end in (0.0, 1.0)))  # type: ignore[arg-type]
    inside = np.stack([area, area]).astype(float)
    outside = np.stack([np.zeros_like(area), np.ones_like(area)]).astype(float)
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        fits = (area - middle) ** 2 <= limit * area_variance(middle, positives, negatives)
        inside, outside = np.where(fits, middle, inside), np.where(fits, outside, middle)
    return Interval(area, *outside)


def _bound(area: float, positives: float, negatives: float, limit: float, outside: float) -> float:
    inside = area
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        fits = (area - middle) ** 2 <= limit * area_variance(middle, positives, negatives)
        inside, outside = (middle, outside) if fits else (inside, middle)
    return outside


def _placements(
    score: np.ndarray, positive: np.ndarray, weight: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    order = np.argsort(score, axis=-1)
    steps = np.diff(np.take_along_axis(score, order, axis=-1), axis=-1) > 0
    edge = np.ones((*score.shape[:-1], 1), dtype=bool)
    starts, ends = np.concatenate([edge, steps], axis=-1), np.concatenate([steps, edge], axis=-1)

    def below_and_through(side: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        running = np.cumsum((weight * side)[order], axis=-1)
        running /= running[..., -1:].copy()
        before = np.concatenate([np.zeros(edge.shape), running[..., :-1]], axis=-1)
        below = np.maximum.accumulate(np.where(starts, before, 0), axis=-1)
        through = np.minimum.accumulate(np.where(ends, running, 1)[..., ::-1], axis=-1)
        return below, through[..., ::-1]

    negatives_below, negatives_through = below_and_through(~positive)
    positives_below, positives_through = below_and_through(positive)
    is_positive = positive[order]
    beaten, tied = np.empty(score.shape), np.empty(score.shape)
    np.put_along_axis(
        beaten, order, np.where(is_positive, negatives_below, 1 - positives_through), axis=-1
    )
    ties = negatives_through - negatives_below, positives_through - positives_below
    np.put_along_axis(tied, order, np.where(is_positive, *ties), axis=-1)
    return beaten, tied
