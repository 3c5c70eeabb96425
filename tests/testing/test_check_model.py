import numpy as np
import pytest
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression

from emgbench.testing import BrokenLawError, check_model


class Sound(ClassifierMixin, BaseEstimator):
    def fit(self, X, y):
        self.centre_ = X.mean()
        return self

    def predict_proba(self, X):
        p = 1 / (1 + np.exp(self.centre(X) - X[:, 0]))
        return np.column_stack([1 - p, p])

    def centre(self, X):
        return self.centre_


class CentresOnTheTestBatch(Sound):
    def centre(self, X):
        return X.mean()


class Unseeded(Sound):
    def fit(self, X, y):
        self.centre_ = np.random.default_rng().normal(X.mean())
        return self


class DropoutLeftOn(Sound):
    def centre(self, X):
        return np.random.default_rng().normal(self.centre_)


class GivesLogits(Sound):
    def predict_proba(self, X):
        return np.column_stack([-X[:, 0], X[:, 0]])


class Crashes(Sound):
    def fit(self, X, y):
        raise RuntimeError("out of memory")


class RanksRecordings:
    def fit_recordings(self, recordings, labels, subjects):
        pass

    def predict_recordings(self, recordings):
        sizes = np.array([recording.signal.std() for recording in recordings])
        return np.column_stack([1 - sizes / sizes.max(), sizes / sizes.max()])


@pytest.mark.slow
@pytest.mark.parametrize("model", ["amplitude", "chance", Sound, LogisticRegression()])
def test_a_sound_model_passes_every_law(model):
    verdict = check_model(model, features="log_rms")
    assert [outcome.status for outcome in verdict.outcomes] == ["ok"] * 5
    assert "simulated" in verdict.title


@pytest.mark.parametrize(
    ("model", "law"),
    [
        (CentresOnTheTestBatch, "batch"),
        (RanksRecordings, "batch"),
        (Unseeded, "refit"),
        (DropoutLeftOn, "deterministic"),
        (GivesLogits, "probabilities"),
        (Crashes, "runs"),
    ],
)
def test_a_fault_breaks_its_law_and_no_other(model, law):
    with pytest.raises(BrokenLawError) as caught:
        check_model(model, features="log_rms")
    assert list(caught.value.verdict.broken) == [law]
