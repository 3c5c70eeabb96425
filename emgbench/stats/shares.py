"""The mean of values between 0 and 1, such as a sensitivity, over rows clustered by subject."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from emgbench.stats.design import SubjectDesign
from emgbench.stats.intervals import Interval, Values, clopper_pearson

YES_OR_NO_REACH = 0.25
"""A small change of a score flips a whole answer, so flips overstate the variance of training."""


@dataclass(frozen=True, eq=False)
class Share:
    """A mean of values between 0 and 1, with its effective size and its influences.

    `size` is the number of independent yes-or-no answers that would be as precise.
    """

    value: Values
    size: Values
    influence: np.ndarray

    @cached_property
    def interval(self) -> Interval:
        return clopper_pearson(self.value * self.size, self.size)._replace(value=self.value)


def share(design: SubjectDesign, values: np.ndarray, rows: np.ndarray) -> Share:
    """The weighted mean of `values` (..., rows) under the mask `rows`.

    With one answer per subject and fixed scores, its interval is Clopper and Pearson's.
    """
    weight = design.weight * rows
    total = weight.sum()
    reach = YES_OR_NO_REACH if values.dtype == bool else 1.0
    values = values.astype(float)
    right, wrong = values @ weight, (1 - values) @ weight
    value = right / (right + wrong)  # exactly 1 for a perfect score, whatever the weights
    influence = design.by_visit((values - np.asarray(value)[..., None]) * weight / total)
    subjects = design.effective_subjects(rows)
    # One imagined subject who is wrong throughout: a few agreeing subjects cannot prove that
    # a subject's recordings err independently.
    prior = 1 / subjects**2
    dispersion = (design.variance(influence) + prior) / (value * (1 - value) / subjects + prior)
    training = design.training_factor(influence, prior, reach)
    return Share(value, subjects / (dispersion * training), influence)
