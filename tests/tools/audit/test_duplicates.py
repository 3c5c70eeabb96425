import numpy as np
import pytest
from pytest import approx
from scipy.ndimage import maximum_filter1d

from emgbench import Dataset
from emgbench.auditing.findings import audit
from emgbench.auditing.landmarks import sliding_maximum
from tests.tools.audit.cohorts import RATE, TIME, emg

ORIGINAL, OTHER, THIRD = (emg(np.random.default_rng(seed)) for seed in range(3))


def duplicates(*signals, subjects=None, labels=None, **options):
    subjects = subjects or [f"s{number}" for number in range(len(signals))]
    labels = labels or ["x"] * len(signals)
    dataset = Dataset.from_arrays(signals, subjects=subjects, labels=labels, rate=RATE, **options)
    return audit(dataset, jobs=1).duplicates


@pytest.mark.parametrize(
    ("copy", "kind", "gain", "shift_s"),
    [
        (ORIGINAL.copy(), "exact", 1, 0),
        (0.001 * ORIGINAL, "scaled", 0.001, 0),
        (np.round(40 - 2.5 * ORIGINAL), "scaled", -2.5, 0),
        (ORIGINAL[701:], "shifted", 1, -701 / RATE),
        (3 * np.roll(ORIGINAL, 333), "shifted", 3, 333 / RATE),
        (np.r_[THIRD[:1500], ORIGINAL[1000:3000], THIRD[1500:]], "partial", 1, 500 / RATE),
        (np.stack([THIRD, ORIGINAL]), "partial", 1, 0),
    ],
)
def test_copies_are_found_with_their_gain_and_shift(copy, kind, gain, shift_s):
    [pair] = duplicates(ORIGINAL, OTHER, copy)
    assert (pair.first, pair.second, pair.kind, pair.leaks) == ("s0/1", "s2/1", kind, True)
    assert (pair.gain, pair.shift_s) == approx((gain, shift_s), rel=0.02)


def test_hum_and_silence_are_not_copies():
    hum = 20_000 * np.sin(2 * np.pi * 50 * TIME)
    assert duplicates(ORIGINAL + hum, OTHER + hum, 0 * TIME, 0 * TIME) == []


def test_many_copies_give_a_chain_of_pairs_and_not_all_of_them():
    assert len(duplicates(*(gain * ORIGINAL for gain in range(1, 31)))) == 29


def test_copies_that_no_split_can_part_do_not_leak():
    [pair] = duplicates(ORIGINAL, ORIGINAL, columns={"split_group": ["g", "g"]})
    assert not pair.leaks
    paired = {"subjects": ["a", "a"], "labels": ["healthy", "altered"], "paired": True}
    assert duplicates(ORIGINAL, 2 * ORIGINAL, **paired) == []


@pytest.mark.parametrize("span", [1, 2, 7, 64, 65, 130])
def test_the_sliding_maximum_is_that_of_scipy(span):
    sizes = np.random.default_rng(span).exponential(size=300).round(1)
    assert sliding_maximum(sizes, span).tolist() == maximum_filter1d(sizes, span).tolist()
