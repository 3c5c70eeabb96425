"""What a model does along its threshold, and what acting on its answers is worth."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from emgbench.stats.answers import Answers
from emgbench.stats.comparisons import Field
from emgbench.stats.scored import Scored

THRESHOLD_COLUMNS = ["task", "model", "level", "threshold", "sensitivity", "specificity", "ppv"]
DECISION_COLUMNS = ["task", "model", "level", "risk", "net_benefit", "net_benefit_of_all"]

_STEPS = np.arange(1, 50) / 50


def thresholds(by_task: Mapping[str, Field]) -> pd.DataFrame:
    """Tabulate what each model does along its threshold, on the tasks with two classes.

    The steps are 0.02 for probabilities, and 2% of the rows for scores on another scale.
    """
    rows = [
        (*names, *row)
        for names, answers in _of_two_classes(by_task)
        if answers.scored.score is not None
        for row in _along_threshold(answers.scored, answers.scored.score)
    ]
    return pd.DataFrame(rows, columns=THRESHOLD_COLUMNS)


def decision_curves(by_task: Mapping[str, Field]) -> pd.DataFrame:
    """Vickers and Elkin's net benefit of each model's own decisions, at the task's prevalence.

    Scores are not read as risks, since a case-control sample cannot calibrate them as such.
    """
    rows = []
    for names, answers in _of_two_classes(by_task):
        if answers.scored.predicted is not None:
            table, prevalence = answers.scored.two_by_two, answers.info.prevalence
            own = net_benefit(table.sensitivity.value, table.specificity.value, prevalence)
            curves = zip(_STEPS, own, net_benefit(1, 0, prevalence), strict=True)
            rows += [(*names, *row) for row in curves]
    return pd.DataFrame(rows, columns=DECISION_COLUMNS)


def net_benefit(sensitivity: float, specificity: float, prevalence: float) -> np.ndarray:
    """True positives per person, less false ones weighted by the odds of the accepted risk."""
    false_positives = (1 - specificity) * (1 - prevalence)
    return sensitivity * prevalence - false_positives * _STEPS / (1 - _STEPS)


def _of_two_classes(by_task: Mapping[str, Field]) -> Iterator[tuple[tuple[str, ...], Answers]]:
    for task, field in by_task.items():
        for model, answers in field.models.items():
            if len(answers.classes) == 2 and not answers.missing_classes:
                yield (task, model, field.level), answers


def _along_threshold(scored: Scored, score: np.ndarray) -> Iterator[tuple[float, ...]]:
    is_probability = score.min() >= 0 and score.max() <= 1
    cuts = _STEPS if is_probability else np.unique(np.quantile(score, _STEPS, method="lower"))
    passed = np.searchsorted(cuts, score, side="right")

    def called_positive(label: int) -> np.ndarray:
        weights = scored.design.weight * (scored.truth == label)
        at_least = np.bincount(passed, weights, len(cuts) + 1)[::-1].cumsum()[::-1]
        return at_least[1:] / at_least[0]

    false, true = called_positive(0), called_positive(1)
    found = true * scored.prevalence
    called = found + false * (1 - scored.prevalence)
    ppv = found / np.where(called > 0, called, np.nan)
    yield from zip(cuts, true, 1 - false, ppv, strict=True)
