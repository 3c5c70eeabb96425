import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats
from statsmodels.stats.diagnostic import lilliefors
from statsmodels.stats.multitest import multipletests

from emgbench.stats.groups import (
    group_tests,
    jeffries_matusita,
    lilliefors_p,
    mean_score_intervals,
    shared_information,
)


def table(labels, subjects=None, **columns):
    subjects = range(len(labels)) if subjects is None else subjects
    return pd.DataFrame(columns, pd.MultiIndex.from_arrays([subjects, list(labels)]))


def test_two_groups_by_hand():
    found = group_tests(table("hhhppp", apart=[1, 2, 3, 4, 5, 6], flat=[7] * 6)).set_index(
        "feature"
    )
    # Two of the 20 ways to deal six ranks are as extreme; the constant is no second test.
    assert found.loc[
        "apart", ["median_h", "median_p", "effect", "p", "p_adjusted"]
    ].to_list() == pytest.approx([2, 5, 1, 0.1, 0.1])
    assert found["test"].to_list() == ["mann-whitney", "none"]


@pytest.mark.slow
def test_three_groups_and_the_correction():
    rng = np.random.default_rng(0)
    columns = {
        name: rng.normal(size=30) + np.arange(30) % 3 * shift
        for name, shift in zip("abc", [1, 0.5, 0], strict=True)
    }
    found = group_tests(table("xyz" * 10, **columns)).set_index("feature").loc[list("abc")]
    expected = [stats.kruskal(*values.reshape(10, 3).T).pvalue for values in columns.values()]
    assert found["p_adjusted"].to_list() == pytest.approx(multipletests(expected, method="holm")[1])


def test_copies_of_the_same_subjects_are_tested_in_pairs():
    values = np.array([10, 20, 30, 40, 50, 11, 22, 33, 44, 55])
    found = group_tests(table("hhhhhppppp", [*range(5)] * 2, x=values)).iloc[0]
    assert (found["test"], found["p"]) == ("wilcoxon", 2 / 32)


def test_recordings_cannot_pose_as_subjects():
    with pytest.raises(ValueError, match="one row per subject"):
        group_tests(table("hhpp", [1, 1, 2, 3], x=range(4)))


def test_jeffries_matusita_by_hand():
    # Variances of 1 and means 2 apart: B = 0.5.
    # Equal means and variances of 1 and 4: B = ln(1.5625) / 4.
    first = np.array([[-1, -1, 5, 0], [0, 0, 5, 0], [1, 1, 5, 0]])
    second = np.array([[1, -2, 5, 1], [2, 0, 5, 1], [3, 2, 5, 1]])
    assert jeffries_matusita(first, second) == pytest.approx(
        [0.887096, 0.459506, 0, 2**0.5], abs=1e-6
    )


@pytest.mark.parametrize("skew", [0.01, 0.3, 0.6])
def test_the_normality_test_is_lilliefors(skew):
    sample = np.random.default_rng(1).lognormal(0, skew, 40)
    assert lilliefors_p(sample) == pytest.approx(lilliefors(sample)[1], abs=0.03)


def test_intervals_of_correlated_epochs_cover_the_mean():
    noise = np.random.default_rng(0).normal(0, 0.02, (300, 1100))
    series = 0.5 + signal.lfilter([1], [1, -0.8], noise)[:, 100:]
    found = pd.DataFrame(mean_score_intervals(scores, 0.9) for scores in series)
    assert ((found["low"] < 0.5) & (found["high"] > 0.5)).mean() == pytest.approx(0.9, abs=0.05)
    assert found["effective_epochs"].median() == pytest.approx(1000 * 0.2 / 1.8, rel=0.25)


def test_one_epoch_says_next_to_nothing():
    found = mean_score_intervals([1.0], 0.9)
    assert (found["low"], found["credible_low"]) == pytest.approx((0, 0.05**0.5))  # Beta(2, 1)


def test_shared_information_of_normal_features():
    a, noise, other = np.random.default_rng(0).normal(size=(3, 1500, 1))
    sets = {"a": a, "b": np.exp(0.8 * a + 0.6 * noise), "c": other}
    found = shared_information({name: pd.DataFrame(x) for name, x in sets.items()})
    assert found["mutual_information"].to_list() == pytest.approx([-np.log(0.6), 0, 0], abs=0.05)
    assert found["second_from_first"].to_list() == pytest.approx([0.64, 0, 0], abs=0.04)
