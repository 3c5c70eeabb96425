import numpy as np
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression

import emgbench
from emgbench.boards.augmentation import Augmentation
from emgbench.core.errors import InputError
from tests.toys import log_sd, toy_dataset

QUICK = {"repeats": 1, "folds": 3, "audit": False, "jobs": 1, "only": True}


class Spy(ClassifierMixin, BaseEstimator):
    def fit(self, X, y, groups):
        self.classes_, self.seen_ = np.array([0, 1]), (np.asarray(X)[:, 0], groups)
        return self

    def predict_proba(self, X):
        return np.full((len(X), 2), 0.5)


class RawSpy:
    def fit_recordings(self, recordings, labels, subjects):
        self.seen_ = np.log([each.signal.std() for each in recordings]), subjects

    def predict_recordings(self, recordings):
        return np.full((len(recordings), 2), 0.5)


@pytest.mark.parametrize("model", [emgbench.Model(log_sd, Spy()), RawSpy()], ids=["table", "raw"])
def test_each_copy_has_its_amount_and_the_group_of_its_original(model):
    data = toy_dataset(3, recordings=1)
    augmented = Augmentation.of("gain-up=6,12", data, 0).applied_to(emgbench.load_model(model))
    inner = augmented.fit(data).model
    sizes, groups = (inner.estimator_ if hasattr(inner, "estimator_") else inner.fitted_[0]).seen_
    assert len(set(groups)) == 6
    for group in set(groups):
        decibels = 20 / np.log(10) * np.sort(sizes[groups == group])
        np.testing.assert_allclose(decibels - decibels[0], [0, 6, 12], atol=1e-6)


def test_the_augmented_model_stands_beside_the_plain_one_on_the_same_recordings():
    model = emgbench.Model(log_sd, LogisticRegression())
    plain = emgbench.run(data=toy_dataset(), models={"m": model}, **QUICK)
    both = emgbench.run(data=toy_dataset(), models={"m": model}, augment="gain-up=12", **QUICK)
    first, second = (rows for _, rows in both.predictions.groupby("model"))
    assert first["score"].tolist() == plain.predictions["score"].tolist()
    assert second["recording"].tolist() == first["recording"].tolist()
    assert (second["score"].to_numpy() < first["score"].to_numpy()).mean() > 0.5  # louder is usual
    assert set(both.comparisons["family"]) == {"augmented"}
    assert both.record.augment == ["gain-up at 12 dB"]


def test_a_subject_stage_does_not_pool_a_copy_with_its_original():
    def count(tables, contexts):
        return {"recordings": len(tables)}

    data, model = toy_dataset(3), emgbench.Model(log_sd, Spy(), count)
    fitted = Augmentation.of("gain-up=6", data, 0).applied_to(model).fit(data)
    assert fitted.model.estimator_.seen_[0].tolist() == [2] * 12


def test_a_saved_model_can_be_augmented(tmp_path):
    data = toy_dataset(3)
    emgbench.train("amplitude", data=data, augment="white-noise=10", jobs=1, out=tmp_path / "m")
    table = emgbench.predict(tmp_path / "m", toy_dataset(2, seed=1))
    assert (table["predicted"] == table["label"]).all()


@pytest.mark.parametrize(
    ("given", "said"), [("time-dips", "imitates disease"), ("gain-up=99", "outside 0 to 12 dB")]
)
def test_what_is_no_nuisance_or_no_amount_is_refused(given, said):
    with pytest.raises(InputError, match=said):
        emgbench.run(data=toy_dataset(), model="amplitude", augment=given, **QUICK)
