"""A model with a column for each channel, on recordings that name their channels otherwise."""

import numpy as np
import pytest
from sklearn.linear_model import LogisticRegression

import emgbench
from emgbench.core.errors import NotApplicableError
from emgbench.core.notices import collect_notices
from emgbench.models.channel_order import MATCHED_BY_POSITION
from tests.io.files import microvolts


def cohort(names, order=(0, 1)):
    signals = [microvolts(seed=n) * [[1 + n % 2], [1]] for n in range(6)]
    recordings = [emgbench.Recording(each[list(order)], 2000, names) for each in signals]
    return emgbench.Dataset.from_arrays(
        recordings, labels=["healthy", "als"] * 3, subjects=list("abcdef")
    )


@pytest.fixture(scope="module")
def model():
    front_end = emgbench.FrontEnd(features="rms", channels="columns")
    return emgbench.Model(front_end, LogisticRegression()).fit(cohort(["TA", "Soleus"]))


@pytest.mark.parametrize(
    ("names", "order", "notices"),
    [(["EMG1", "EMG2"], (0, 1), {MATCHED_BY_POSITION}), (["SOLEUS", "ta"], (1, 0), set())],
)
def test_other_names_are_taken_by_position(model, names, order, notices):
    with collect_notices() as given:
        found = model.predict(cohort(names, order))["score"]
    np.testing.assert_array_equal(found, model.predict(cohort(["TA", "Soleus"]))["score"])
    assert set(given) == notices


def test_a_muscle_in_another_muscles_place_is_refused(model):
    with pytest.raises(NotApplicableError, match="the same channels"):
        model.predict(cohort(["Soleus", "Vastus"]))
