"""Our decision and our ranking are those of the user's estimator, asked outside emgbench."""

import warnings

import numpy as np
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin, clone
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import BaggingClassifier, StackingClassifier, VotingClassifier
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.metrics import f1_score, make_scorer
from sklearn.model_selection import (
    FixedThresholdClassifier,
    GridSearchCV,
    TunedThresholdClassifierCV,
)
from sklearn.multiclass import OneVsOneClassifier, OneVsRestClassifier, OutputCodeClassifier
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.semi_supervised import SelfTrainingClassifier
from sklearn.svm import SVC
from sklearn.utils import all_estimators

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError, ModelError
from emgbench.core.notices import collect_notices
from emgbench.models import Model, load_model
from tests.models.test_model_contract import signatures

pytestmark = pytest.mark.filterwarnings("ignore")

# The class to detect sorts before "healthy", and after it.
either_order = pytest.mark.parametrize("ill", ["als", "myopathy"])


def rows(classes, seed, per_class=20):
    """Overlapping classes, in whole numbers from 0, which every classifier takes."""
    rng = np.random.default_rng(seed)
    rank = np.repeat(range(len(classes)), per_class)
    X = rng.integers(0, 6, (len(rank), 4)) + np.outer(rank, [1, 2, 0, 1])
    return X.clip(0, 5 + len(classes)).astype(float), np.array(classes)[rank]


def samples(recording):
    return recording.signal


def answers(estimator, classes):
    """The estimator as emgbench has fitted it, our rows for new subjects, and their features."""
    (X, y), (new, truth) = rows(classes, 0), rows(classes, 1)
    train = Dataset.from_arrays(X, rate=1, subjects=range(len(y)), labels=y)
    test = Dataset.from_arrays(new, rate=1, subjects=range(len(y)), labels=truth)
    with collect_notices():
        fitted = Model(samples, estimator, as_frame=False).fit(train)
        table = fitted.predict(test)
    recordings, subjects = (table.query("level == @level") for level in ("recording", "subject"))
    alone = subjects.set_index("subject").loc[recordings["subject"], "predicted"]
    assert alone.tolist() == recordings["predicted"].tolist()
    return fitted, recordings, new


def assert_same_answers(estimator, ill):
    fitted, ours, X = answers(estimator, ("healthy", ill))
    own = fitted.estimator_
    by_name = ill in list(own.classes_)
    positive = ill if by_name else 1
    assert (ours["predicted"] == ill).tolist() == (own.predict(X) == positive).tolist()
    column = list(own.classes_).index(positive)
    if hasattr(own, "predict_proba") and getattr(own, "response_method", "auto") == "auto":
        assert ours["score"].tolist() == pytest.approx(own.predict_proba(X)[:, column], abs=1e-6)
    elif hasattr(own, "decision_function"):
        margins = own.decision_function(X) * (1 if column else -1)
        is_higher = np.subtract.outer(margins, margins) > 1e-6
        assert (np.subtract.outer(*[ours["score"].to_numpy()] * 2)[is_higher] > 0).all()
    return ours


def plain_classifiers():
    quick = {"n_estimators": 4, "max_iter": 10, "radius": 9, "Cs": 2}
    for _, kind in all_estimators("classifier"):
        try:
            with warnings.catch_warnings(action="ignore"):
                estimator = kind()
        except TypeError:  # a wrapper
            continue
        if kind is SelfTrainingClassifier:
            continue
        yield estimator.set_params(
            **{k: v for k, v in quick.items() if k in estimator.get_params()}
        )


@pytest.mark.slow
@pytest.mark.parametrize("estimator", [*plain_classifiers()], ids=lambda e: type(e).__name__)
def test_every_classifier_of_scikit_learn(estimator):
    for ill in ("als", "myopathy"):
        assert_same_answers(estimator, ill)


class OwnRule(LogisticRegression):
    def predict(self, X):
        return self.classes_[(self.predict_proba(X)[:, 1] > 0.8).astype(int)]


def wrappers(ill):
    logistic, members = LogisticRegression(), [("a", LogisticRegression()), ("b", SVC())]
    tuned = TunedThresholdClassifierCV(SVC(), cv=2, thresholds=9)
    f1_of_ill = make_scorer(f1_score, pos_label=ill)
    return [
        tuned,
        clone(tuned).set_params(estimator=logistic, cv=0.5),
        clone(tuned).set_params(estimator=logistic, response_method="decision_function"),
        clone(tuned).set_params(scoring=f1_of_ill),
        make_pipeline(StandardScaler(), tuned),
        FixedThresholdClassifier(SVC(), threshold=0.7),
        FixedThresholdClassifier(logistic, threshold=0.9, pos_label=ill),
        FixedThresholdClassifier(logistic, threshold=0.9, pos_label="healthy"),
        GridSearchCV(FixedThresholdClassifier(logistic), {"threshold": [0.1, 0.9]}, cv=2),
        LogisticRegression(class_weight={ill: 9, "healthy": 1}),
        KNeighborsClassifier(2),  # ties
        OwnRule(),
        BaggingClassifier(SVC(), 3),
        VotingClassifier(members),
        StackingClassifier(members, cv=2),
        SelfTrainingClassifier(logistic),
        *(kind(SVC()) for kind in (OneVsOneClassifier, OneVsRestClassifier, OutputCodeClassifier)),
    ]


@pytest.mark.slow
@either_order
@pytest.mark.parametrize("number", range(len(wrappers("als"))))
def test_wrappers(number, ill):
    assert_same_answers(wrappers(ill)[number], ill)


@pytest.mark.slow
@pytest.mark.parametrize(
    "estimator",
    [
        SVC(decision_function_shape="ovo"),
        KNeighborsClassifier(3),
        LogisticRegression(class_weight={"als": 9, "healthy": 1, "ibm": 1}),
    ],
)
def test_three_classes(estimator):
    fitted, ours, X = answers(estimator, ("healthy", "ibm", "als"))
    own = fitted.estimator_.predict(X)
    expected = own if own.dtype.kind == "U" else np.array(["als", "healthy", "ibm"])[own]
    assert ours["predicted"].tolist() == expected.tolist()


@either_order
def test_a_frozen_estimators_columns_are_matched_by_name(ill):
    own = LogisticRegression().fit(*rows(("healthy", ill), 2))
    _, ours, X = answers(FrozenEstimator(own), ("healthy", ill))
    assert ours["predicted"].tolist() == own.predict(X).tolist()
    assert ours["score"].tolist() == pytest.approx(own.predict_proba(X)[:, int(ill > "healthy")])


def test_classes_that_cannot_be_matched_are_refused():
    frozen = FrozenEstimator(LogisticRegression().fit(*rows(("control", "patient"), 2)))
    with pytest.raises(ModelError, match=r"\['control', 'patient'\], which cannot be matched"):
        answers(frozen, ("healthy", "als"))


@either_order
def test_a_fixed_threshold_is_the_cut(ill):
    _, ours, X = answers(
        FixedThresholdClassifier(LogisticRegression(), threshold=0.9), ("healthy", ill)
    )
    train, labels = rows(("healthy", ill), 0)
    scores = LogisticRegression().fit(train, labels == ill).predict_proba(X)[:, 1]
    assert ((scores > 0.5) & (scores < 0.9)).any()
    assert (ours["predicted"] == ill).tolist() == (scores >= 0.9).tolist()
    assert set(ours["threshold"]) == {0.9}


@pytest.mark.slow
@either_order
def test_a_threshold_tuned_on_margins_is_carried_to_the_scale_of_the_scores(ill):
    fitted, ours, X = answers(TunedThresholdClassifierCV(SVC()), ("healthy", ill))
    train, labels = rows(("healthy", ill), 0)
    margins = SVC().fit(train, labels == ill).decision_function(X)
    expected = margins >= fitted.estimator_.best_threshold_
    assert 0.2 < expected.mean() < 0.8
    assert (ours["score"] >= fitted.threshold).tolist() == expected.tolist()


class Witness(ClassifierMixin, BaseEstimator):
    """Fails where it is asked about a subject that it has learned. A subject's rows are alike."""

    def fit(self, X, y):
        self.classes_, self.seen_ = np.unique(y), np.asarray(X)
        return self

    def predict(self, X):
        return self.predict_proba(X).argmax(axis=1)

    def predict_proba(self, X):
        distance = np.linalg.norm(np.asarray(X)[:, None] - self.seen_, axis=2).min()
        assert distance > 0.2 or len(self.seen_) == 300, "it has met this subject"
        return np.full((len(X), 2), 0.5)


@pytest.mark.slow
@pytest.mark.parametrize("in_the_grid", [False, True])
def test_folds_are_of_subjects_at_every_depth(in_the_grid):
    inner = CalibratedClassifierCV(Witness(), cv=3)
    steps = Pipeline([("scale", StandardScaler()), ("last", SVC() if in_the_grid else inner)])
    grid = {"last": [inner], "last__cv": [2, 3]} if in_the_grid else {"last__cv": [2, 3]}
    search, data = GridSearchCV(steps, grid, cv=2, error_score="raise"), signatures()
    assert Model(samples, search).fit(data).estimator_.n_splits_ == 2
    shuffled = np.random.default_rng(0).permutation(300)
    with pytest.raises(AssertionError, match="has met this subject"):
        search.fit([data[row].signal[0] for row in shuffled], data.table["label"][shuffled])


@pytest.mark.slow
@either_order
def test_a_search_over_a_scaler_and_a_calibrated_svm(ill):
    steps = make_pipeline(StandardScaler(), CalibratedClassifierCV(SVC(), cv=2))
    search = GridSearchCV(steps, {"calibratedclassifiercv__estimator__C": [0.1, 1]}, cv=2)
    assert assert_same_answers(search, ill).eval("predicted == label").mean() > 0.6


def test_a_regressor_is_refused():
    with pytest.raises(InputError, match="Ridge is a regressor, and emgbench benchmarks class"):
        load_model(make_pipeline(StandardScaler(), Ridge()))
