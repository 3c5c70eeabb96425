"""Runs emgbench's own interval and test code on many replicates at once."""

from dataclasses import dataclass, replace

import numpy as np

from emgbench.stats import METRICS, Scored
from emgbench.stats.paired import differences


@dataclass(frozen=True)
class Replicates:
    """Two models that are equally good, and the true metrics of the first."""

    first: Scored
    second: Scored
    truth: dict


def measure(trial):
    """Tell, for each replicate, whether each interval covers and whether each test rejects."""
    outcomes = {}
    for name, true in trial.truth.items():
        found = METRICS.get(name)(trial.first)
        outcomes[name] = (
            _slope_covers(found, true, len(trial.first.score))
            if name == "calibration_slope"
            else _covers(found, true)
        )
    for name, found in differences(trial.first, trial.second).items():
        outcomes[f"test of {name}"] = found.p <= 0.05
        outcomes[f"difference in {name}"] = _covers(found.interval, 0)
    if trial.first.design.folds:
        design = replace(trial.first.design, folds=0)
        first, second = (replace(model, design=design) for model in (trial.first, trial.second))
        outcomes["uncorrected auc"] = _covers(first.area.interval, trial.truth["auc"])
        outcomes["uncorrected test of auc"] = differences(first, second)["auc"].p <= 0.05
    return outcomes


def _covers(interval, true):
    return np.asarray((interval.low <= true) & (true <= interval.high))


def _slope_covers(interval, true, replicates):
    """Tell, for each replicate, whether the interval of the calibration slope covers the truth.

    Classes that do not overlap are given no slope. That counts as covered, as nothing wrong is
    said.
    """
    if interval is None:
        return np.ones(replicates, dtype=bool)
    return _covers(interval, true) | np.isnan(interval.value)
