import joblib
import numpy as np
import pandas as pd
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.calibration import CalibratedClassifierCV
from sklearn.ensemble import RandomForestClassifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import KNeighborsClassifier
from sklearn.svm import LinearSVC

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError, ModelError, NotApplicableError
from emgbench.core.notices import collect_notices
from emgbench.core.recording import Recording
from emgbench.models import FrontEnd, Model, SubjectFolds, load_model
from tests.toys import log_sd, toy_dataset

THREE = ("healthy", "mild", "severe")


def subjects_of(predictions):
    return predictions[predictions["level"] == "subject"]


class FirstColumn(ClassifierMixin, BaseEstimator):
    """Its first feature is its score. It knows two classes only."""

    def fit(self, X, y):
        return self

    def predict_proba(self, X):
        score = np.asarray(X)[:, 0]
        return np.column_stack([1 - score, score])


class Spy:
    """A raw model that notes what it was shown; louder means the class that sorts first."""

    def fit_recordings(self, recordings, labels, subjects):
        self.trained, self.batches = (recordings, labels, subjects), []

    def predict_recordings(self, recordings):
        self.batches.append(recordings)
        return [[1, 0] if each.signal.std() > 90 else [0, 1] for each in recordings]


@pytest.mark.slow
def test_a_fitted_model_predicts_new_subjects_and_survives_joblib(tmp_path):
    with collect_notices():
        fitted = load_model("amplitude").fit(toy_dataset())
        joblib.dump(fitted, tmp_path / "model.joblib")
        predictions = joblib.load(tmp_path / "model.joblib").predict(toy_dataset(seed=1))
        pd.testing.assert_frame_equal(predictions, fitted.predict(toy_dataset(seed=1)))
    assert predictions["level"].value_counts().to_dict() == {"recording": 24, "subject": 12}
    assert (predictions["predicted"] == predictions["label"]).all()


@pytest.mark.slow
@pytest.mark.parametrize(("pool", "expected"), [("mean", 0.4), ("median", 0.2)])
def test_windows_pool_to_recordings_and_recordings_to_subjects(pool, expected):
    windows = [[0.0, 0.2], [0.1, 0.2, 0.3], [0.9], [0.7]]
    dataset = Dataset.from_arrays(windows, rate=1, subjects="aaab", labels="0001")
    model = Model(lambda recording: recording.signal.T, FirstColumn(), pool=pool)
    scores = model.fit(dataset).predict(dataset)["score"]
    assert scores.tolist() == pytest.approx([0.1, 0.2, 0.9, 0.7, expected, 0.7])


@pytest.mark.slow
def test_a_subject_stage_sees_one_subjects_recordings_and_their_context():
    def share_of_maximum(tables, contexts):
        by_effort = {context["effort"]: t for t, context in zip(tables, contexts, strict=True)}
        return by_effort[0.5] / by_effort[1.0]

    efforts = {"effort": [1.0, 0.5, 0.5, 1.0]}
    signals = [[10], [3], [80], [100]]
    dataset = Dataset.from_arrays(signals, rate=1, subjects="aabb", labels="0011", columns=efforts)
    model = Model(lambda recording: recording.signal, FirstColumn(), share_of_maximum)
    with collect_notices():
        scores = subjects_of(model.fit(dataset).predict(dataset))["score"]
    assert scores.tolist() == pytest.approx([0.3, 0.8])


def test_channels_are_averaged_or_laid_side_by_side_or_stacked():
    recording = Recording([[1, 1, 3, 3], [5, 5, 9, 9]], 2, ["a", "b"])

    def table(channels):
        return FrontEnd(features=["mav"], window=1, channels=channels)(recording).to_dict("list")

    assert table("mean") == {"mav": [3, 6]}
    assert table("columns") == {"mav@a": [1, 3], "mav@b": [5, 9]}
    assert sorted(table("rows")["mav"]) == [1, 3, 5, 9]


class TwoClassesOnly(LogisticRegression):
    def fit(self, X, y):
        if len(set(y)) > 2:
            raise ValueError("binary only")
        return super().fit(X, y)


class SilentlyBinary(LogisticRegression):
    def fit(self, X, y):
        return super().fit(X, y == 1)


@pytest.mark.slow
@pytest.mark.parametrize("estimator", [TwoClassesOnly(C=100), SilentlyBinary(C=100)])
def test_a_binary_model_runs_on_three_classes(estimator):
    def bends(recording):
        level = np.log(recording.signal.std() / 150)
        return [level, level**2]

    with collect_notices() as notices:
        fitted = Model(bends, estimator).fit(toy_dataset(classes=THREE))
    predictions = fitted.predict(toy_dataset(classes=THREE, seed=1))
    assert "against the rest" in notices[0]
    assert (predictions["predicted"] == predictions["label"]).all()
    assert predictions.filter(like="p_").sum(axis=1).tolist() == pytest.approx([1] * 54)


@pytest.mark.slow
def test_a_classifier_without_probabilities_is_ranked_by_its_margin():
    with collect_notices():
        scores = Model(log_sd, LinearSVC()).fit(toy_dataset()).predict(toy_dataset(seed=1))
    assert scores.query("label == 'ill'")["score"].min() > scores["score"][:12].max()


@pytest.mark.slow
def test_unseeded_estimators_follow_the_seed():
    data = toy_dataset(gain=1)

    def scores(seed):
        model = Model(log_sd, RandomForestClassifier(5))
        return model.fit(data, seed=seed).predict(data)["score"].tolist()

    assert scores(1) == scores(1) != scores(2)


def test_a_raw_model_sees_no_name_no_label_and_no_order():
    # "als" sorts before "healthy", so the positive class is the first column.
    train, test = (toy_dataset(classes=("healthy", "als"), seed=seed) for seed in (0, 1))
    fitted = load_model(Spy()).fit(train)
    predictions = fitted.predict(test)
    [shown] = fitted.fitted_[0].batches
    assert (predictions["score"] == (predictions["label"] == "als")).all()
    assert not any(word in repr(each.fields()) for each in shown for word in ("als", "healthy"))
    loud = [each.signal.std() > 90 for each in shown]
    assert np.count_nonzero(np.diff(loud)) > 4
    assert fitted.fitted_[0].trained[2].dtype.kind == "i"


def test_a_per_subject_model_gets_one_subject_at_a_time():
    spy = Spy()
    spy.per_subject = True
    fitted = load_model(spy).fit(toy_dataset())
    fitted.predict(toy_dataset(recordings=3))
    assert [len(batch) for batch in fitted.fitted_[0].batches] == [3] * 12


@pytest.mark.parametrize(
    ("output", "reason"),
    [
        (lambda n: np.full((n, 2), np.nan), "NaN"),
        (lambda n: np.full(n, 0.5), "wrong shape"),
        (lambda n: np.full((n + 1, 2), 0.5), "wrong shape"),
        (lambda n: np.full((n, 2), 3.0), "not probabilities"),
        (lambda n: [["yes", "no"]] * n, "not an array of numbers"),
    ],
)
def test_bad_output_is_named(output, reason):
    class Broken(Spy):
        def predict_recordings(self, recordings):
            return output(len(recordings))

    with pytest.raises(ModelError, match=reason):
        load_model(Broken).fit(toy_dataset()).predict(toy_dataset())


def signatures(seed=0):
    """Each subject's five recordings are nearly equal, and the labels are random."""
    rng = np.random.default_rng(seed)
    signals = np.repeat(rng.normal(size=(60, 8)), 5, axis=0) + rng.normal(0, 0.01, (300, 8))
    labels = np.repeat(rng.permutation(60) % 2, 5)
    return Dataset.from_arrays(signals, rate=1, subjects=np.repeat(range(60), 5), labels=labels)


@pytest.mark.slow
@pytest.mark.parametrize("cv", [None, 3])
def test_a_users_search_is_split_by_subject(cv):
    search = GridSearchCV(KNeighborsClassifier(), {"n_neighbors": [1, 15]}, cv=cv)
    data = signatures()
    fitted = Model(lambda recording: recording.signal, search, as_frame=False).fit(data)
    assert fitted.estimator_.best_score_ < 0.7
    shuffled = np.random.default_rng(0).permutation(300)
    by_row = search.fit([data[row].signal[0] for row in shuffled], data.table["label"][shuffled])
    assert by_row.best_score_ > 0.95  # what the same search believes without our folds


@pytest.mark.slow
def test_a_cross_validation_inside_a_search_is_split_by_subject_too():
    inner = CalibratedClassifierCV(KNeighborsClassifier(1))
    search = GridSearchCV(inner, {"method": ["sigmoid"]}, cv=2)
    fitted = Model(lambda recording: recording.signal, search).fit(signatures())
    # A calibrator that had met each subject twice would be all but certain.
    assert (fitted.predict(signatures(1))["score"] - 0.5).abs().mean() < 0.2


def test_inner_folds_refuse_to_guess_the_subjects():
    with pytest.raises(ModelError, match="which subject"):
        list(SubjectFolds(2).split(np.zeros((4, 1)), [0, 0, 1, 1]))


def test_a_missing_extra_says_how_to_install_it():
    model = Model(log_sd, LogisticRegression(), requires={"no_such_module": "automl"})
    with pytest.raises(NotApplicableError, match=r'pip install ".\[automl\]"'):
        model.for_run()


def test_the_three_forms_of_a_models_name(tmp_path):
    file = tmp_path / "forms.py"
    file.write_text(
        "from sklearn.svm import SVC\nmodel = SVC(C=7)\ndef make(): return SVC(C=8)\nn=1"
    )
    assert load_model("amplitude").front_end.features == ["log_rms"]
    assert load_model(f"{file}:model", "mav,wl").estimator.C == 7
    assert load_model(f"{file}:make").estimator.C == 8
    assert isinstance(load_model("sklearn.svm:LinearSVC").estimator, LinearSVC)
    for reference, message in [
        (f"{file}:modle", "Did you mean 'model'"),
        (f"{file}:n", "is a int, and no model"),
        (str(file), "Name the object"),
        ("absent.py:model", "no such file"),
        ("absent.module:model", "cannot be imported"),
    ]:
        with pytest.raises(InputError, match=message):
            load_model(reference)
