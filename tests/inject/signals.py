"""Signals with a known structure, for the tests of injectors."""

import numpy as np
from scipy import signal

from emgbench.cohort import Dataset
from emgbench.core.recording import Recording


def emg_noise(rng, n_samples, rate):
    """Unit-RMS noise with the band of surface EMG."""
    band = signal.butter(2, [min(30, rate / 20), min(250, rate / 4)], "band", fs=rate, output="sos")
    x = signal.sosfilt(band, rng.standard_normal(n_samples + 200))[200:]
    return x / x.std()


def burst(seed=0, rate=2000, seconds=3.0, active=(1.0, 2.0), size=100.0):
    """Rest, with one contraction 25 times as strong."""
    times = np.arange(round(seconds * rate)) / rate
    envelope = np.where((times >= active[0]) & (times < active[1]), size, size / 25)
    return emg_noise(np.random.default_rng(seed), times.size, rate) * envelope


def muap_train(rate, firings, seconds=2.0, seed=0):
    """Triphasic potentials of 500 µV that peak at `firings`, in 5 µV of noise."""
    times = np.arange(round(seconds * rate)) / rate
    x = 5 * np.random.default_rng(seed).standard_normal(times.size)
    for firing in firings:
        u = (times - firing) / 0.0015
        x += 500 * (1 - u**2) * np.exp(-(u**2) / 2)
    return x


def healthy_cohort(n_subjects=8, actions=("grip", "pinch"), repetitions=2, rate=1000):
    """Two channels; the first leads in the first action, and the second in the second."""
    recordings, subjects = [], []
    for subject in range(n_subjects):
        for lead, action in enumerate(actions):
            for repetition in range(repetitions):
                rng = np.random.default_rng([subject, lead, repetition])
                x = 4 * np.stack([emg_noise(rng, rate, rate) for _ in range(2)])
                x[lead] = burst(rng, rate, 1.0, (0.3, 1.0), size=100 * rng.lognormal(0, 0.1))
                recordings.append(Recording(x, rate, context={"action": action}, mains=50))
                subjects.append(f"s{subject}")
    labels = ["healthy"] * len(subjects)
    return Dataset.from_arrays(recordings, subjects=subjects, labels=labels, name="cohort")
