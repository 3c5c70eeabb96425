from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import binomtest
from sklearn import metrics
from statsmodels.stats.contingency_tables import Table2x2

from emgbench.stats import METRICS, leaderboard, metric, post_test_probability
from tests.stats.tables import FITTED, FIXED, THREE, binary, board, from_counts, noisy, three_class

FIGURES = ["value", "low", "high"]


def widths(rows):
    return rows["high"] - rows["low"]


@pytest.mark.parametrize("level", ["subject", "recording"])
def test_binary_values_are_scikit_learns(level):
    subject = np.arange(60) // 3 if level == "recording" else None
    table = noisy(level=level, subject=subject).iloc[7:]
    y, answer, score = table["label"] == "ill", table["predicted"] == "ill", table["score"]
    false, true, _ = metrics.roc_curve(y, score, drop_intermediate=False)
    ratios = metrics.class_likelihood_ratios(y, answer)
    expected = {
        "auc": metrics.roc_auc_score(y, score),
        "accuracy": metrics.accuracy_score(y, answer),
        "balanced_accuracy": metrics.balanced_accuracy_score(y, answer),
        "sensitivity": metrics.recall_score(y, answer),
        "specificity": metrics.recall_score(~y, ~answer),
        "f1": metrics.f1_score(y, answer),
        "mcc": metrics.matthews_corrcoef(y, answer),
        "brier": metrics.brier_score_loss(y, score),
        "lr_positive": ratios[0],
        "lr_negative": ratios[1],
        "dor": Table2x2(metrics.confusion_matrix(y, answer)).oddsratio,
        "sensitivity_at_90_specificity": true[false <= 0.10].max(),
        "sensitivity_at_95_specificity": true[false <= 0.05].max(),
    }
    assert board(table, level=level)["value"][list(expected)].to_dict() == approx(expected)


def test_three_class_values_are_scikit_learns():
    table = three_class()
    y, answer, probabilities = table["label"], table["predicted"], table.filter(regex="^p_")
    expected = {
        "auc": metrics.roc_auc_score(y, probabilities, multi_class="ovr"),
        "accuracy": metrics.accuracy_score(y, answer),
        "balanced_accuracy": metrics.balanced_accuracy_score(y, answer),
        "f1": metrics.f1_score(y, answer, average="macro"),
        "mcc": metrics.matthews_corrcoef(y, answer),
        "brier": metrics.brier_score_loss(y, probabilities),
        "specificity": np.mean([metrics.recall_score(y != c, answer != c) for c in THREE.classes]),
        "auc:myopathy": metrics.roc_auc_score(y == "myopathy", table["p_myopathy"]),
        "sensitivity:healthy": metrics.recall_score(y == "healthy", answer == "healthy"),
    }
    assert board(table, THREE)["value"][list(expected)].to_dict() == approx(expected)


@pytest.mark.parametrize(
    ("name", "right", "total"),
    [("sensitivity", 11, 14), ("specificity", 19, 20), ("accuracy", 30, 34)],
)
def test_shares_have_scipys_exact_interval(name, right, total):
    row = board(from_counts(11, 3, 19, 1)).loc[name]
    assert (row["low"], row["high"]) == approx(tuple(binomtest(right, total).proportion_ci()))


@pytest.mark.parametrize("info", [FIXED, FITTED])
def test_ten_copies_of_each_row_change_no_interval(info):
    subject = np.arange(60) // 3
    once = noisy(level="recording", subject=subject, fold=subject % 5).iloc[2:]
    as_recordings = pd.concat([once] * 10)
    as_repeats = pd.concat([once.assign(repeat=number) for number in range(10)])
    expected = board(once, info, "recording")
    for copies in (as_recordings, as_repeats):
        pd.testing.assert_frame_equal(board(copies, info, "recording"), expected)


def test_repeats_are_averaged_and_do_not_add_to_n():
    repeats = [noisy(seed=number, repeat=number) for number in range(8)]
    rows, singles = board(pd.concat(repeats)), [board(table) for table in repeats]
    assert rows.loc["auc", "value"] == approx(np.mean([one.loc["auc", "value"] for one in singles]))
    for name in ("auc", "sensitivity"):
        assert widths(rows)[name] == approx(np.mean([widths(o)[name] for o in singles]), rel=0.1)
    assert set(rows["n_subjects"]) == {60}


def test_cross_validation_widens_intervals_unless_reshuffling_shows_a_stable_model():
    rng = np.random.default_rng(0)
    stable = pd.concat([noisy(repeat=k, fold=rng.permutation(60) % 5) for k in range(5)])
    unstable = pd.concat([noisy(seed=k, repeat=k, fold=rng.permutation(60) % 5) for k in range(5)])
    # The slope's upper bound allows for the smaller training set of a fold in any case.
    fitted, fixed = (board(stable, info).drop("calibration_slope") for info in (FITTED, FIXED))
    pd.testing.assert_frame_equal(fitted, fixed)
    for table in (unstable, stable[stable["repeat"] == 0]):
        ratio = widths(board(table, FITTED)) / widths(board(table, FIXED))
        assert ratio[["auc", "accuracy"]].between(1.3, 1.7).all()  # about √2.25


def test_one_recording_each_is_the_mean_over_all_picks():
    scores = [0.1, 0.2, 0.9, 0.3, 0.6, 0.7]
    table = binary([0, 0, 0, 0, 1, 1], scores, subject=[0, 0, 0, 1, 2, 3], level="recording")
    picks = [board(table.iloc[[k, 3, 4, 5]], level="recording")["value"] for k in range(3)]
    values = board(table, level="one-recording")["value"]
    for name in ("auc", "specificity"):
        assert values[name] == approx(np.mean([pick[name] for pick in picks]))
    assert board(table.iloc[2:], level="one-recording").empty


def test_altered_copies_belong_to_their_subject():
    table = noisy(subject=np.tile(np.arange(30), 2))
    assert set(board(table, replace(FIXED, paired=True))["n_subjects"]) == {30}


def test_predictive_values_follow_from_the_likelihood_ratios_at_any_prevalence():
    rows = board(noisy(), replace(FIXED, prevalence=0.03))[FIGURES].astype(float)
    ppv = post_test_probability(rows.loc["lr_positive"].to_numpy(), 0.03)
    npv = 1 - post_test_probability(rows.loc["lr_negative"].to_numpy()[[0, 2, 1]], 0.03)
    assert rows.loc["ppv"].to_numpy() == approx(ppv)
    assert rows.loc["npv"].to_numpy() == approx(npv)


def test_the_order_of_rows_does_not_matter():
    table = noisy(fold=np.arange(60) % 5)
    shuffled = table.sample(frac=1, random_state=0)
    pd.testing.assert_frame_equal(board(shuffled, FITTED), board(table, FITTED))


def test_metrics_that_the_rows_do_not_allow_are_absent():
    assert "auc" not in board(noisy().assign(score=np.nan)).index
    on_another_scale = board(noisy().assign(score=lambda t: 40 * t["score"] - 7, predicted=""))
    assert [name for name in on_another_scale.index if "_at_" not in name] == ["auc"]


@pytest.mark.slow
@given(
    st.tuples(*[st.integers(0, 4)] * 4).filter(lambda c: c[0] + c[1] and c[2] + c[3]), st.booleans()
)
def test_every_small_table_has_its_values_inside_intervals_of_some_width(counts, fitted):
    table = from_counts(*counts, fold=np.arange(sum(counts)))
    rows = board(table, FITTED if fitted else FIXED)
    assert ((rows["low"] <= rows["value"]) & (rows["value"] <= rows["high"])).all()
    assert (rows["low"] < rows["high"]).all()
    assert np.isfinite(rows.loc["dor", "value"])


def test_a_users_metric_joins_the_leaderboard(monkeypatch):
    METRICS.names()
    monkeypatch.setattr(METRICS, "_entries", dict(METRICS._entries))

    @metric("error_rate")
    def error_rate(scored):
        return scored.mean(scored.predicted != scored.truth)

    rows = leaderboard(from_counts(8, 2, 9, 1), {"t": FIXED}).set_index("metric")
    assert rows.loc["error_rate", "value"] == approx(0.15)
    assert rows.loc["error_rate", "high"] == approx(binomtest(3, 20).proportion_ci().high)
