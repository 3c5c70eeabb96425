import pickle

import numpy as np
import pandas as pd
import pytest

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError
from emgbench.core.recording import Recording
from emgbench.core.task_info import positive_label


def two_people(**options):
    signals = [np.arange(5) + row for row in range(3)]
    return Dataset.from_arrays(signals, rate=100, subjects="aab", labels="xxy", **options)


def test_a_recording_is_read_only_float_and_apart_from_the_callers_array():
    given = np.array([1, 2, 3], dtype=np.int16)
    recording = Recording(given, 100, context={"muscle": "biceps"})
    given[0] = 9
    for each in (recording, pickle.loads(pickle.dumps(recording))):
        assert each.signal.tolist() == [[1.0, 2.0, 3.0]]
        assert each.duration == 0.03
        with pytest.raises(ValueError, match="read-only"):
            each.signal[0, 0] = 0
        with pytest.raises(TypeError):
            each.context["muscle"] = "deltoid"


@pytest.mark.parametrize("rate", [0, -1, None, float("nan"), float("inf"), "fast"])
def test_a_recording_needs_a_real_rate(rate):
    with pytest.raises(InputError, match="sampling rate"):
        Recording([1.0, 2.0], rate)


def test_only_context_columns_reach_a_recording():
    columns = {"muscle": ["biceps", None, "deltoid"], "age": [30, 30, 70]}
    assert [dict(each.context) for each in two_people(columns=columns)] == [
        {"muscle": "biceps"},
        {},
        {"muscle": "deltoid"},
    ]
    assert two_people(columns=columns, context_columns=["age"])[2].context == {"age": 70}
    with pytest.raises(InputError, match="must not see the column 'label'"):
        two_people(context_columns=["label"])


def test_a_subject_has_one_label():
    with pytest.raises(InputError, match="subject 'a' has the labels 'x' and 'y'"):
        Dataset.from_arrays(np.ones((2, 5)), rate=1, subjects="aa", labels="xy")


def test_arrays_need_a_rate_and_the_right_orientation():
    with pytest.raises(InputError, match="pass `rate`"):
        Dataset.from_arrays(np.ones((1, 5)), subjects="a", labels="x")
    with pytest.raises(InputError, match="transpose"):
        Dataset.from_arrays([np.ones((500, 2))], rate=1, subjects="a", labels="x")


def test_signals_load_on_demand_and_follow_their_rows():
    class Counting:
        loads = 0

        def load(self):
            self.loads += 1
            return Recording([self.loads], 1)

    sources = [Counting(), Counting()]
    dataset = Dataset("d", pd.DataFrame({"subject": [1, 2], "label": ["x", "y"]}), sources)
    chosen = dataset.where(label="y")
    assert [source.loads for source in sources] == [0, 0]
    assert chosen[0].signal.item() == 1
    assert [source.loads for source in sources] == [0, 1]
    assert chosen.subjects == ("2",)


def test_a_split_group_joins_all_rows_of_its_subjects():
    dataset = two_people(columns={"split_group": ["twins", "", "twins"]})
    assert len(set(dataset.split_groups())) == 1
    assert len(set(two_people().split_groups())) == 2


def test_the_positive_class_is_never_guessed():
    assert positive_label(("ALS", "Control")) == "ALS"
    assert positive_label(("als", "ibm"), "IBM") == "ibm"
    with pytest.raises(InputError, match="--positive"):
        positive_label(("als", "ibm"))
