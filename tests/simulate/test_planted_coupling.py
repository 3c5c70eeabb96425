import numpy as np
import pytest

from emgbench.datasets.simulated import simulated_dataset
from emgbench.models import load_model
from emgbench.simulate.coupling import coupled


def test_two_tones_by_hand():
    time = np.arange(2000) / 2000
    slow, fast = np.cos(2 * np.pi * 38 * time), np.sin(2 * np.pi * 313 * time)
    found = coupled((slow + fast)[np.newaxis], 2000, 0.5)[0]
    assert found == pytest.approx(slow + fast * (1 + 0.5 * slow) / np.sqrt(1.125), abs=1e-9)
    assert found.var() == pytest.approx(1)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::emgbench.core.notices.EmgbenchWarning")
def test_pac_fnn_finds_the_planted_coupling_in_new_subjects():
    cohort = simulated_dataset("sim-coupling", subjects=5)
    is_new = cohort.table["subject"].str.endswith(("4", "5")).to_numpy()
    found = load_model("pac-fnn").fit(cohort.take(~is_new)).predict(cohort.take(is_new))
    assert found["predicted"].tolist() == found["label"].tolist()
