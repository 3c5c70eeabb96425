import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

from emgbench.core.notices import collect_notices
from emgbench.models.estimators.channel_selection import ChannelSelector
from emgbench.models.estimators.forest_search import Boruta, TunedForest
from emgbench.models.estimators.selectors import IFE, SHIFE, EliminationStep, best_step, eliminate
from emgbench.models.estimators.svm import LinearSVM
from emgbench.models.pipelines.shap_lightgbm import quick_booster
from tests.models.tables import fingerprinted, planted

ESTIMATORS = [quick_booster(), LogisticRegression(), GaussianNB(), SVC(), Ridge()]


@pytest.mark.slow
@pytest.mark.parametrize("selector", [IFE, SHIFE])
@pytest.mark.parametrize("estimator", ESTIMATORS, ids=lambda each: type(each).__name__)
def test_elimination_recovers_planted_features_with_any_estimator(selector, estimator):
    X, y = planted(120, noise_columns=4)
    fitted = selector(estimator, cv=3).fit(X, y)
    assert fitted.path_[-2].subset == (1, 4)
    assert fitted.get_support()[[1, 4]].all()


@pytest.mark.parametrize("selector", [IFE, SHIFE])
def test_elimination_with_three_named_classes_in_a_pipeline(selector):
    X, y = planted(classes=3)
    frame, labels = pd.DataFrame(X, columns=list("abcdefg")), np.array(["z", "y", "x"])[y]
    pipeline = make_pipeline(selector(GaussianNB(), n_features=2, cv=3), GaussianNB())
    assert list(pipeline.fit(frame, labels)[0].get_feature_names_out()) == ["b", "e"]


def test_seventeen_features_make_153_subsets():
    judged = []

    def judge(subsets):
        judged.extend(subsets)
        return [sum(subset) for subset in subsets]

    path = eliminate(17, judge)
    assert len(judged) == len(set(judged)) == 153
    assert [step.subset for step in path] == [tuple(range(k, 17)) for k in range(17)]


def test_of_equal_subsets_the_smallest_wins():
    path = [EliminationStep(*step) for step in [((0, 1, 2), 0.9), ((0, 1), 0.9), ((0,), 0.8)]]
    assert best_step(path).subset == (0, 1)


def test_a_negative_size_drops_that_many():
    selector = SHIFE(LogisticRegression(), n_features=-3).fit(*planted())
    assert selector.get_support().sum() == 4
    assert selector.n_subsets_ == 0


@pytest.mark.parametrize("selector", [IFE, SHIFE])
def test_subsets_are_judged_on_unseen_subjects(selector):
    X, y, groups = fingerprinted(columns=3)
    judge = selector(KNeighborsClassifier(1), cv=3)
    assert judge.fit(X, y).path_[0].score > 0.95
    assert judge.fit(X, y, groups).path_[0].score < 0.7


def test_the_forests_search_is_judged_on_unseen_subjects():
    X, y, groups = fingerprinted()
    forest = TunedForest(trials=4, random_state=0)
    assert forest.fit(X, y).best_score_ > 0.9
    assert forest.fit(X, y, groups).best_score_ < 0.7


@pytest.mark.slow
def test_boruta_recovers_planted_features_among_a_hundred():
    selector = Boruta(rounds=20, n_estimators=200, random_state=0).fit(*planted(noise_columns=98))
    assert list(selector.get_support(indices=True)) == [1, 4]
    assert not selector.fell_back_


def test_boruta_falls_back_to_its_best_ranked_and_says_so():
    with collect_notices() as notices:  # three rounds cannot reach significance
        selector = Boruta(rounds=3, n_estimators=100, fallback=2, random_state=0).fit(*planted())
    assert list(selector.get_support(indices=True)) == [1, 4]
    assert "confirmed no feature" in notices[0]


@pytest.mark.slow
def test_channel_selection_recovers_planted_channels():
    rng = np.random.default_rng(0)
    y = np.arange(200) % 2
    X = pd.DataFrame(
        {
            f"{feature}@{channel}": rng.normal(size=200) + y * (channel in "BE")
            for channel in "ABCDEF"
            for feature in ("rms", "wl")
        }
    )
    selector = ChannelSelector(LinearSVM(), cv=3).fit(X, y, np.arange(200))
    assert sorted(selector.channels_) == ["B", "E"]
    assert selector.transform(X)["wl"].to_numpy() == pytest.approx((X["wl@B"] + X["wl@E"]) / 2)


def test_rounding_errors_do_not_move_the_searches_of_automl():
    rng = np.random.default_rng(0)
    y = np.arange(60) % 2
    X = np.column_stack([rng.normal(y[:, None], 1, (60, 4)).round(), np.ones((60, 4))])
    blurred = X * (1 + np.finfo(float).eps * rng.integers(-2, 3, X.shape))
    first, second = (
        (
            Boruta(rounds=3, n_estimators=20, random_state=0).fit(rows, y).importances_,
            TunedForest(trials=2, random_state=0).fit(rows, y).predict_proba(X),
        )
        for rows in (X, blurred)
    )
    np.testing.assert_equal(first, second)
