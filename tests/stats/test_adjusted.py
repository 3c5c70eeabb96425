import numpy as np
import pandas as pd
import pytest
from scipy.special import ndtr
from sklearn.linear_model import LogisticRegression

from benchmarks.coverage import adjusted
from emgbench.stats import Scored
from emgbench.stats.adjusted import TOO_LITTLE_OVERLAP, adjusted_interval
from emgbench.stats.covariates import logistic_weights
from emgbench.stats.design import SubjectDesign


def interval(y, score, **covariates):
    design = SubjectDesign(np.arange(len(y)), np.zeros(len(y), int), np.ones(len(y)))
    return adjusted_interval(Scored(design, y, None, score), pd.DataFrame(covariates))


@pytest.mark.parametrize("shift", [0, 1, 2])
def test_it_gives_the_binormal_auc_within_one_age_on_any_scale(shift):
    rng, y = np.random.default_rng(0), np.repeat([0, 1], 4000)
    age = 60 + 8 * (rng.normal(size=len(y)) + y)
    score = age / 5 + shift * y + rng.normal(size=len(y))
    found = interval(y, score, age=age)
    assert found.value == pytest.approx(ndtr(shift / np.sqrt(2)), abs=0.015)
    assert interval(y, np.exp(score), age=age).value == pytest.approx(found.value)


def test_a_score_that_is_the_site_has_one_half():
    y, site = np.repeat([0, 1, 0, 1], [30, 10, 10, 30]), np.repeat(["a", "b"], 40).astype(object)
    assert interval(y, (site == "b") * 1.0, site=site).value == pytest.approx(0.5)


def test_groups_of_different_ages_get_no_answer():
    y = np.repeat([0, 1], 50)
    found = interval(y, y + np.linspace(0, 1, 100), age=np.linspace(20, 80, 100))
    assert np.isnan(found[:3]).all() and found.note == TOO_LITTLE_OVERLAP


def test_an_echo_of_age_is_seldom_taken_for_more_and_a_true_gain_is_found():
    assert adjusted.rates(("curved", 50, 1.0, 0.5), 150, seed=1)["adds"] <= 0.05
    assert adjusted.rates(("linear", 50, 1.0, 0.75), 100, seed=1)["adds"] >= 0.8


def test_the_logistic_regression_is_that_of_scikit_learn():
    rng = np.random.default_rng(0)
    x, weight = rng.normal(size=(60, 3)), rng.uniform(0.5, 2, 60)
    y = (x[:, 0] + rng.normal(size=60) > 0.4).astype(int)
    theirs = LogisticRegression(tol=1e-10).fit(x, y, sample_weight=weight)
    expected = [*theirs.intercept_, *theirs.coef_[0]]
    np.testing.assert_allclose(logistic_weights(x, y, weight, 1.0), expected, atol=1e-5)
