"""Tests of the difference between two models that answered for the same subjects."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from emgbench.stats.corrections import ALPHA
from emgbench.stats.intervals import TAIL, Interval, Values, Z
from emgbench.stats.roc import Area
from emgbench.stats.scored import Scored
from emgbench.stats.shares import YES_OR_NO_REACH


class Difference(NamedTuple):
    """A difference of two models, first minus second, with a two-sided p.

    Only McNemar's test has a Cohen's g.
    """

    interval: Interval
    test: str
    p: Values
    cohen_g: Values = np.nan


@dataclass(frozen=True, eq=False)
class Rivals(Scored):
    """Several models on the same rows, as the second of a test, which then has a result for each.

    It has only what the tests read: the members' `area` and `right`, stacked as replicates.
    """

    members: Sequence[Scored] = ()

    @classmethod
    def of(cls, members: Sequence[Scored]) -> "Rivals":
        one = members[0]
        parts = one.truth, one.predicted, one.score, one.n_classes
        return cls(one.design, *parts, members=members)

    @cached_property
    def area(self) -> Area:
        areas = [member.area for member in self.members]
        values, influences = [each.value for each in areas], [each.influence for each in areas]
        return replace(areas[0], value=np.array(values), influence=np.stack(influences))

    @cached_property
    def right(self) -> np.ndarray:
        return np.stack([member.right for member in self.members])


def differences(first: Scored, second: Scored) -> dict[str, Difference]:
    """Every test that both models' answers allow, by metric. Their rows must correspond."""
    found = {}
    if first.score is not None and second.score is not None:
        found["auc"] = delong(first, second)
    if first.predicted is not None and second.predicted is not None:
        classes = [first.truth == label for label in range(first.n_classes)]
        found["accuracy"] = mcnemar(first, second, [np.ones(len(first.truth), dtype=bool)])
        found["balanced_accuracy"] = mcnemar(first, second, classes)
        if first.n_classes == 2:
            found["sensitivity"] = mcnemar(first, second, classes[1:])
            found["specificity"] = mcnemar(first, second, classes[:1])
    return found


def delong(first: Scored, second: Scored) -> Difference:
    """DeLong's test of two AUCs, over subjects, with the variance of training added."""
    area = first.area
    difference = area.value - second.area.value
    influence = area.influence - second.area.influence
    variance = first.design.variance(influence) * area.training_factor(influence)
    # DeLong's variance can be 0 in a tiny sample. No difference is surer than the rank test
    # finds a perfect separation of as many subjects.
    surest = 3 * area.positives * area.negatives / (area.positives + area.negatives + 1)
    variance = np.maximum(variance, difference**2 / surest)
    t = np.abs(difference) / np.sqrt(np.maximum(variance, 1e-18))
    p = np.where(np.abs(difference) < 1e-12, 1.0, 2 * special.stdtr(area.degrees_of_freedom, -t))[
        ()
    ]
    quantile = special.stdtrit(area.degrees_of_freedom, 1 - TAIL)
    interval = _around(difference, variance + area.prior / 2, quantile)
    return Difference(agreeing(interval, p), "delong", p)


def mcnemar(first: Scored, second: Scored, strata: list[np.ndarray]) -> Difference:
    """The exact test of the share of right answers, averaged over the row masks in `strata`.

    With repeats, several rows for a subject or fitted models, it runs on effective counts.
    """
    design = first.design
    gain = first.right.astype(float) - second.right
    shares = [design.weight * rows / (design.weight @ rows) / len(strata) for rows in strata]
    weight = np.sum(shares, axis=0)
    gains = design.by_visit(gain * weight)
    centred = gain - np.sum(
        [(gain @ part)[..., None] * len(strata) * (part > 0) for part in shares], axis=0
    )
    influence = design.by_visit(centred * weight)
    one_subject = np.mean([1 / design.effective_subjects(rows) ** 2 for rows in strata])
    one_subject /= len(strata) ** 2
    training = design.training_factor(influence, one_subject, YES_OR_NO_REACH)

    won, lost = np.maximum(gains, 0).sum(axis=-1), np.maximum(-gains, 0).sum(axis=-1)
    discordant = np.where(won + lost > 0, won + lost, 1)
    count = discordant / np.where(won + lost > 0, design.variance(gains) * training, 1)
    p = exact_mcnemar(won * count, lost * count)
    # As Bonett and Price do, imagine one more subject won and one more lost.
    variance = design.variance(influence) * training + 2 * one_subject
    interval = agreeing(_around(won - lost, variance), p)
    return Difference(interval, "mcnemar", p, (won - lost) / discordant / 2)


def exact_mcnemar(won: Values, lost: Values) -> Values:
    """The two-sided binomial p of the discordant pairs. Counts may be fractional."""
    fewer, more = np.minimum(won, lost), np.maximum(won, lost)
    tail = special.betainc(np.maximum(more, 1e-12), fewer + 1, 0.5)
    return np.minimum(2 * tail, 1.0)


def agreeing(interval: Interval, p: Values) -> Interval:
    """Make the interval of a difference exclude 0 exactly where its p is significant.

    Where it does not, the bound on the side of 0 becomes the one that the p implies (Miettinen's).
    """
    value, low, high, note = interval
    implied = value * (1 - Z / np.maximum(-special.ndtri(p / 2), 1e-9))
    implied = np.where(p <= ALPHA, np.sign(value) * np.maximum(np.abs(implied), 1e-12), implied)
    differs = ((low > 0) | (high < 0)) != (p <= ALPHA)
    low = np.where(differs & (value > 0), implied, low)[()]
    high = np.where(differs & (value < 0), implied, high)[()]
    return Interval(value, low, high, note).clipped(-1, 1)


def corrected_interval(interval: Interval, p: Values, corrected: Values, tests: Values) -> Interval:
    """Widen the interval of a difference as much as its p was raised, among as many `tests`."""
    times = np.where((corrected < 1) & (p > 0), corrected / np.maximum(p, 1e-300), tests)
    wider = -special.ndtri(TAIL / np.maximum(times, 1)) / Z
    value, low, high, note = interval
    bounds = value - wider * (value - low), value + wider * (high - value)
    return agreeing(Interval(value, *bounds, note), corrected)


def _around(difference: Values, variance: Values, quantile: float = Z) -> Interval:
    margin = quantile * np.sqrt(variance)
    return Interval(difference, difference - margin, difference + margin).clipped(-1, 1)
