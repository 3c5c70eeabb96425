import numpy as np
import pytest
from pytest import approx

from emgbench import Dataset, load_model
from emgbench.core.errors import NotApplicableError
from emgbench.models.pipelines.turns import Cloud
from tests.models.cohorts import noise_cohort
from tests.muaps.trains import UNITS, needle


def cohort(first_seed, per_class):
    """The patients' units are three times as large, and twice as long."""
    large = [(3 * size, 2 * width, waves / 2, hertz) for size, width, waves, hertz in UNITS]
    seeds = range(first_seed, first_seed + 2 * per_class)
    signals = [needle(seconds=2, seed=seed, units=[UNITS, large][seed % 2])[0] for seed in seeds]
    labels = [["healthy", "als"][seed % 2] for seed in seeds]
    return Dataset.from_arrays(signals, subjects=seeds, labels=labels, mains=50)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["qemg", "turns"])
def test_it_finds_large_units_and_answers_for_a_recording_without_any(name):
    fitted, test = load_model(name).fit(cohort(0, 4)), cohort(100, 2)
    rows = fitted.predict(test).query("level == 'recording'")
    assert list(rows["predicted"]) == list(test.table["label"])
    assert fitted.predict(needle(seconds=2, units=[])[0])["score"].between(0, 1).all()
    with pytest.raises(NotApplicableError, match="needs needle EMG"):
        load_model(name).fit(noise_cohort(3))


def test_the_cloud_is_that_of_the_controls_alone():
    turns = np.tile(np.linspace(4, 6, 10), 2)
    amplitude = 3 + 0.5 * turns + np.repeat([0, 2], 10)
    cloud = Cloud(normal=0).fit(np.c_[turns, amplitude], np.repeat([0, 1], 10))
    assert (cloud.line_.intercept_, cloud.line_.coef_[0]) == approx((3, 0.5))
