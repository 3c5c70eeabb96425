import tracemalloc

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

from emgbench.cohort import Dataset
from emgbench.core.errors import NotApplicableError
from emgbench.core.notices import collect_notices
from emgbench.core.recording import Recording
from emgbench.models import MODELS, FrontEnd, Model, load_model
from emgbench.models.estimators.logistic import logistic_regression
from tests.models.cohorts import noise_cohort


def log_sd(windows):
    return np.log(windows.std(axis=-1))


def test_raw_windows_by_hand():
    recording = Recording([[1, 2, 3, 4], [5, 6, 7, 8]], 2)
    windows = FrontEnd(features="raw", window=1)(recording)
    assert windows.tolist() == [[[1, 2], [5, 6]], [[3, 4], [7, 8]]]
    assert FrontEnd(features="raw", window=1, channels="rows")(recording).shape == (4, 1, 2)


def test_an_estimator_of_windows_gives_the_scores_that_it_gives_by_itself():
    signals = np.random.default_rng(0).normal(size=(12, 2, 300)).astype(np.float32)
    ill = np.arange(12) % 2
    signals[ill == 1] *= 1.1
    data = Dataset.from_arrays(signals, rate=100, subjects=range(12), labels=ill)
    estimator = make_pipeline(FunctionTransformer(log_sd), logistic_regression(C=100, tol=1e-8))
    ours = Model(FrontEnd(features="raw", window=1), estimator).fit(data).predict(data)
    windows = signals.reshape(12, 2, 3, 100).swapaxes(1, 2).reshape(36, 2, 100)
    own = estimator.fit(windows, np.repeat(ill, 3)).predict_proba(windows)[:, 1]
    assert ours["score"][:12].tolist() == pytest.approx(own.reshape(12, 3).mean(axis=1), abs=1e-3)


def test_the_windows_are_not_kept_after_use():
    data = noise_cohort(10, seconds=10)
    model = Model(FrontEnd(features="raw", window=0.5), LogisticRegression()).for_run()
    size = model.design(data).X.nbytes
    tracemalloc.start()
    model.design(data)
    kept, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert kept < 0.2 * size
    assert peak < 2.5 * size


def test_windows_of_unequal_shape_name_the_remedy():
    with pytest.raises(NotApplicableError, match="a Resample and a window"):
        Model(FrontEnd(features="raw"), LogisticRegression()).fit(noise_cohort(2))


@pytest.mark.parametrize("name", sorted(set(MODELS.names()) - {"chance", "shortcuts"}))
def test_a_model_is_skipped_on_data_that_lacks_its_band(name):
    slow = noise_cohort(1, rate=20, seconds=10)[0]
    with collect_notices(), pytest.raises(NotApplicableError, match="20 Hz"):
        load_model(name).front_end(slow)
