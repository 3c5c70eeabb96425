import numpy as np
import pytest
from pyod.models.copod import COPOD
from pyod.models.ecod import ECOD
from pyod.models.hbos import HBOS
from pyod.models.knn import KNN
from pyod.models.sos import SOS
from sklearn.covariance import EllipticEnvelope
from sklearn.decomposition import PCA
from sklearn.ensemble import IsolationForest
from sklearn.linear_model import LogisticRegression
from sklearn.neighbors import LocalOutlierFactor
from sklearn.pipeline import make_pipeline
from sklearn.svm import OneClassSVM

from emgbench.core.errors import NotApplicableError
from emgbench.models.estimators.one_class import OneClass, is_detector

RNG = np.random.default_rng(0)
HEALTHY = RNG.normal(size=(60, 3)) * [1, 1000, 0.001]
ORDINARY = HEALTHY[:3] * 0.1
STRANGE = np.array([[9, 9000, 0.009], [-9, 8000, -0.007], [-8, -9000, 0.008]])

DETECTORS = [
    OneClassSVM(),
    IsolationForest(n_estimators=30),
    EllipticEnvelope(),
    LocalOutlierFactor(),
    make_pipeline(PCA(2), KNN()),
    HBOS(),
    ECOD(),
    COPOD(),
    SOS(),
]


@pytest.mark.slow
@pytest.mark.parametrize("detector", DETECTORS, ids=lambda detector: type(detector).__name__)
def test_scores_rise_with_strangeness_whatever_the_library_and_the_batch(detector):
    assert is_detector(detector)
    model = OneClass(detector, folds=2).fit(HEALTHY)
    scores = model.predict_proba(np.vstack([ORDINARY, STRANGE]))[:, 1]
    assert scores[:3].max() < scores[3:].min()
    assert not model.predict(ORDINARY).any()
    assert model.predict_proba(STRANGE[:1])[0, 1] == pytest.approx(scores[3])
    assert model.predict_proba(STRANGE[[0, 0, 0, 0]])[:, 1] == pytest.approx(scores[3])


def test_a_bare_ecod_does_depend_on_the_batch():
    bare = ECOD().fit(HEALTHY)
    assert bare.decision_function(STRANGE[:1])[0] > bare.decision_function(STRANGE[[0] * 9])[0]


def test_patients_among_the_training_rows_change_nothing():
    alone = OneClass(OneClassSVM()).fit(HEALTHY, np.zeros(60))
    mixed = OneClass(OneClassSVM()).fit(np.vstack([STRANGE, HEALTHY]), [1] * 3 + [0] * 60)
    assert np.array_equal(alone.predict_proba(ORDINARY), mixed.predict_proba(ORDINARY))


def test_the_false_alarm_rate_holds_for_new_subjects_although_rows_repeat_within_one():
    rng = np.random.default_rng(1)
    groups = np.repeat(np.arange(200), 4)
    rows = rng.normal(size=(200, 3))[groups] + 0.01 * rng.normal(size=(800, 3))
    model = OneClass(KNN(n_neighbors=1), false_alarms=0.1).fit(rows, groups=groups)
    assert 0.04 < model.predict(rng.normal(size=(2000, 3))).mean() < 0.15


def test_missing_and_constant_features_are_borne():
    rows = np.column_stack([HEALTHY, np.ones(60), np.full(60, np.nan)])
    rows[0, 0] = np.inf
    assert np.isfinite(OneClass(OneClassSVM()).fit(rows).predict_proba(rows)).all()


def test_classifiers_and_classes_are_not_detectors():
    assert not any(map(is_detector, [LogisticRegression(), OneClassSVM, "ocsvm", None]))


@pytest.mark.parametrize(
    ("labels", "message"), [([0, 1, 2] * 20, "two classes"), ([0] * 3 + [1] * 57, "has 3")]
)
def test_data_that_it_cannot_serve_is_named(labels, message):
    with pytest.raises(NotApplicableError, match=message):
        OneClass(OneClassSVM()).fit(HEALTHY, labels)
