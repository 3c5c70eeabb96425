import numpy as np
import pytest

import emgbench
from emgbench.cohort import Dataset
from emgbench.core.errors import InputError
from emgbench.core.recording import Recording


def gestures(**options):
    contexts = [{"action": action, "side": side} for side in "LR" for action in ("g1", "g2")] * 3
    recordings = [Recording(np.arange(9.0), 100, context=context) for context in contexts]
    subjects, labels = np.repeat(list("abc"), 4), ["fist", "pinch"] * 6
    return Dataset.from_arrays(recordings, subjects=subjects, labels=labels, **options)


def test_labels_that_change_within_a_subject_get_the_advice_to_pair():
    with pytest.raises(InputError, match="keep the names and mark the data as `paired`"):
        gestures()


def test_a_context_column_that_is_the_label_is_hidden():
    data = gestures(paired=True)
    assert "`action` gives the label away" in data.notes[0]
    for each in (data, data.take([0, 3]), emgbench.load_dataset(data, context=["action"])):
        assert dict(each[0].context) == {"side": "L"}


def test_a_copy_of_the_label_is_hidden_without_pairs_too():
    columns = {"diagnosis": ["ALS", "Healthy"], "muscle": ["biceps", "deltoid"]}
    data = Dataset.from_arrays(
        np.ones((2, 9)), rate=9, subjects="ab", labels=["als", "healthy"], columns=columns
    )
    assert emgbench.load_dataset(data, context=["diagnosis"]).context(0) == {"muscle": "biceps"}


def test_measurements_as_labels_get_one_message():
    grip = np.arange(20) * 1.5 + 10
    data = Dataset.from_arrays(np.ones((20, 9)), rate=9, subjects=range(20), labels=grip)
    with pytest.raises(InputError, match=r"20 different numbers from 10 to 38\.5\. emgbench bench"):
        emgbench.run(data=data, model="chance")
