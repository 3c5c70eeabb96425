"""The search for duplicates must grow like the number of recordings, not like its square."""

import numpy as np

from emgbench import Dataset
from emgbench.auditing.duplicates import find_duplicates
from emgbench.auditing.profile import profile


def search(count):
    signals = np.random.default_rng(0).normal(0, 100, size=(count, 2000))
    signals[1::100] = 2 * np.roll(signals[::100], 77, axis=1)
    dataset = Dataset.from_arrays(signals, subjects=range(count), labels=[0] * count, rate=1000)
    found = find_duplicates(dataset, [profile(recording) for recording in dataset])
    assert len(found) == count // 100


def test_ten_times_the_recordings(benchmark, cpu_seconds, record_ratio):
    benchmark.pedantic(search, [500], rounds=1)
    ratio = cpu_seconds(lambda: search(5000), 1) / cpu_seconds(lambda: search(500))
    record_ratio("duplicates: time for ten times the recordings", ratio, at_most=20)
