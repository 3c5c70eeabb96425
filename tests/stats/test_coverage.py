"""A few cells of benchmarks/coverage."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from benchmarks.coverage import fitted, fixed
from benchmarks.coverage.study import cell
from emgbench.stats import METRICS
from tests.stats.tables import FITTED, binary, board


def extremes(rates):
    tests = [rate for name, rate in rates.items() if name.startswith("test")]
    intervals = [rate for name, rate in rates.items() if name in METRICS]
    return min(intervals), max(tests)


@pytest.mark.parametrize("scenario", fixed.SCENARIOS)
def test_small_groups_with_near_perfect_scores_are_covered(scenario):
    coverage, rejections = extremes(cell(scenario, 14, 0.95, 1000, seed=3))
    assert coverage >= 0.93
    assert rejections <= 0.06


def test_the_variance_of_training_keeps_false_findings_rare():
    rates = cell(fitted.one_repeat, 25, 0.7, 600, seed=3)
    coverage, rejections = extremes(rates)
    assert rates["uncorrected test of auc"] > 0.07 >= rejections
    assert coverage >= 0.90


def test_the_studys_batches_give_what_the_leaderboard_gives():
    rng = np.random.default_rng(0)
    batch = fitted.linear(rng, 3, 15, 0.85).first
    design = batch.design
    folds = np.concatenate([rng.permutation(30) % 5 for _ in range(5)])
    table = binary(
        batch.truth, batch.score[1], subject=design.subject, repeat=design.repeat, fold=folds
    )
    rows = board(table, FITTED)[["value", "low", "high"]]
    batched = pd.DataFrame(
        [[end[1] for end in METRICS.get(name)(batch)[:3]] for name in rows.index]
    )
    assert batched.to_numpy() == approx(rows.to_numpy())
