"""What follows from a sensitivity and a specificity: ratios, predictive values, reliability."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from scipy import special

from emgbench.stats.intervals import Interval, Values, clopper_pearson, interval_of_sum

RELIABILITY = {"sensitivity": 0.80, "specificity": 0.95, "dor": 100.0, "ppv": 0.95}
"""The least values at which Shirzadi et al. call a test reliable."""

CORRECTED = "0.5 was added to every cell, as one was empty"
CAPPED = "a cell holds under one subject: this is the value with that cell empty"
NO_FALSE_POSITIVE = "rests on no false positive"
NO_FALSE_NEGATIVE = "rests on no false negative"
ONE_ANSWER = "every answer was the same: this is the value of a coin toss"

_VERY_MANY = 10**9


@dataclass(frozen=True, eq=False)
class TwoByTwo:
    """A diagnostic table.

    Attributes
    ----------
    sensitivity, specificity : Interval
        With their bounds.
    positives, negatives : float
        The numbers of patients and of controls.
    correlation : float
        That of sensitivity and specificity.
    """

    sensitivity: Interval
    specificity: Interval
    positives: float
    negatives: float
    correlation: Values = 0.0

    @classmethod
    def of_counts(cls, *, tp: Values, fn: Values, tn: Values, fp: Values) -> "TwoByTwo":
        """Build the table from counts, with one answer for each subject."""
        return cls(clopper_pearson(tp, tp + fn), clopper_pearson(tn, tn + fp), tp + fn, tn + fp)

    @cached_property
    def dor(self) -> Interval:
        """The diagnostic odds ratio, which no further error can raise.

        With an empty cell, 0.5 is added to every cell, and one bound is open. Over repeats a cell
        can hold a fraction of a subject, so the plain ratio is held between the values that the
        table would have with a cell empty.
        """
        sensitivity, specificity = self.sensitivity.value, self.specificity.value

        def corrected(se: Values, sp: Values) -> Values:
            return _odds(_corrected(se, self.positives)) * _odds(_corrected(sp, self.negatives))

        empty = _is_extreme(sensitivity) | _is_extreme(specificity)
        plain = _odds(sensitivity) * _odds(specificity)
        least = np.maximum(corrected(0, specificity), corrected(sensitivity, 0))
        most = np.minimum(corrected(1, specificity), corrected(sensitivity, 1))
        held = np.where(empty, corrected(sensitivity, specificity), np.clip(plain, least, most))
        # With groups of very unequal size, the correction can carry the ratio across 1.
        side = np.sign(np.round(sensitivity + specificity - 1, 12))
        value = np.where(np.sign(held - 1) == side, held, 1.0)[()]
        first, second = (Interval(*special.logit(part[:3])) for part in self._interior)
        _, low, high, _ = interval_of_sum(first, second, self.correlation)
        note = CORRECTED if np.all(empty) else CAPPED if np.all(held != plain) else ""
        if np.all(empty & (side == 0)):
            note = ONE_ANSWER
        return Interval(
            value, np.minimum(np.exp(low), value), np.maximum(np.exp(high), value), note
        )

    @cached_property
    def lr_positive(self) -> Interval:
        """The positive likelihood ratio: Se / (1 − Sp)."""
        sensitivity, specificity = self._interior
        observed = self.sensitivity.value, 1 - self.specificity.value
        return self._ratio(observed, sensitivity, specificity.complement(), "positive")

    @cached_property
    def lr_negative(self) -> Interval:
        """The negative likelihood ratio: (1 − Se) / Sp."""
        sensitivity, specificity = self._interior
        observed = 1 - self.sensitivity.value, self.specificity.value
        return self._ratio(observed, sensitivity.complement(), specificity, "negative")

    def ppv(self, prevalence: float) -> Interval:
        *ratios, note = self.lr_positive
        value, low, high = (post_test_probability(ratio, prevalence) for ratio in ratios)
        return Interval(value, low, high, NO_FALSE_POSITIVE if np.all(value == 1) else note)

    def npv(self, prevalence: float) -> Interval:
        *ratios, note = self.lr_negative
        value, low, high = (post_test_probability(ratio, prevalence) for ratio in ratios)
        note = NO_FALSE_NEGATIVE if np.all(value == 0) else note
        return Interval(value, low, high, note).complement()

    @cached_property
    def _interior(self) -> tuple[Interval, Interval]:
        """Sensitivity and specificity, with 0 or 1 moved inwards so that each has a logarithm."""

        def moved(part: Interval, size: float) -> Interval:
            inner = np.clip(_corrected(part.value, size), part.low, part.high)
            return part._replace(value=np.where(_is_extreme(part.value), inner, part.value)[()])

        return moved(self.sensitivity, self.positives), moved(self.specificity, self.negatives)

    def _ratio(
        self, observed: tuple[Values, Values], top: Interval, bottom: Interval, answer: str
    ) -> Interval:
        never = (observed[0] == 0) & (observed[1] == 0)
        with np.errstate(divide="ignore", invalid="ignore"):
            value = np.where(never, 1.0, np.divide(*observed))[()]
            inverse = Interval(*-np.log([bottom.value, bottom.high, bottom.low]))
            _, low, high, _ = interval_of_sum(Interval(*np.log(top[:3])), inverse, self.correlation)
        note = f"no answer was {answer}: this is the value of a coin toss" if np.all(never) else ""
        return Interval(
            value, np.minimum(np.exp(low), value), np.maximum(np.exp(high), value), note
        )


def post_test_probability(likelihood_ratio: Values, prevalence: float) -> Values:
    """Compute the chance of disease after a test's answer.

    Parameters
    ----------
    likelihood_ratio : float or array
        LR+ gives the PPV, and LR− gives 1 − NPV. The bounds of a ratio give the bounds of the
        result, and an infinite ratio gives 1.
    prevalence : float
        The chance of disease before the test.

    Returns
    -------
    float or array
        From 0 to 1.

    Examples
    --------
    >>> round(float(emgbench.stats.post_test_probability(9, 0.1)), 2)
    0.5
    """
    return 1 - (1 - prevalence) / (1 - prevalence + prevalence * likelihood_ratio)


def unmet_criteria(values: dict[str, float]) -> list[str]:
    """The criteria of reliability that these estimates, or these lower bounds, fall short of."""
    return [name for name, least in RELIABILITY.items() if not values[name] >= least - 1e-12]


@cache
def subjects_to_be_reliable(patients: int, controls: int, prevalence: float) -> tuple[int, int]:
    """Find the fewest patients and controls with which a test can be shown to be reliable.

    That is, a test that makes no error meets the criteria at its lower bounds. The result is never
    less than the given numbers.
    """

    def suffice(ill: int, well: int) -> bool:
        table = TwoByTwo.of_counts(tp=ill, fn=0, tn=well, fp=0)
        bounds = table.sensitivity, table.specificity, table.dor, table.ppv(prevalence)
        return not unmet_criteria({n: b.low for n, b in zip(RELIABILITY, bounds, strict=True)})

    if suffice(patients, controls):
        return patients, controls
    patients = bisect_left(range(_VERY_MANY), True, patients, key=lambda n: suffice(n, _VERY_MANY))
    return patients, bisect_left(
        range(_VERY_MANY), True, controls, key=lambda n: suffice(patients, n)
    )


def _is_extreme(share: Values) -> Values:
    return (share == 0) | (share == 1)


def _corrected(share: Values, size: float) -> Values:
    return (share * size + 0.5) / (size + 1)


def _odds(share: Values) -> Values:
    return share / np.where(share == 1, 1, 1 - share)
