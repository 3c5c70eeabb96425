"""Small made-up datasets for the probes. Plain NumPy makes them, so no change of emgbench does.

The stored answers rely on every number here. The classes overlap, so that no score saturates.
"""

from functools import cache

import numpy as np

from emgbench import Dataset, Recording

CLASSES = ("healthy", "myopathy", "neuropathy")
MUSCLES = ("biceps", "deltoid")
_SIZES = {"healthy": 1.0, "myopathy": 0.75, "neuropathy": 1.4}
_CHANNELS = ("FCR", "ED", "BR")


def needle_recording(
    seed: int, size: float = 1.0, seconds: float = 1.0, rate: float = 10_000, **context: str
) -> Recording:
    """Make four trains of triphasic potentials, with noise, hum, drift and a slow swell."""
    random = np.random.RandomState(seed)  # unlike a Generator, it is the same in every NumPy
    time = np.arange(round(seconds * rate)) / rate
    signal = random.normal(0, random.uniform(4, 9), time.size)
    for _ in range(4):
        height, width = size * random.lognormal([5.8, -7.2], [0.5, 0.25])
        gaps = random.normal(1, 0.1, round(20 * seconds)) / random.uniform(9, 15)
        skew = random.normal()
        for moment in np.cumsum(gaps) - random.uniform(0, 0.05):
            near = slice(*np.searchsorted(time, [moment - 6 * width, moment + 6 * width]))
            x = (time[near] - moment) / width
            signal[near] += height * (1 + skew * x - x**2) * np.exp(-(x**2) / 2)
    return Recording(_in_a_room(signal, time, random), rate, context=context)


def surface_recording(seed: int, size: float = 1.0, seconds: float = 1.0) -> Recording:
    """Make three channels of coloured noise at 1,000 Hz."""
    random, time = np.random.RandomState(seed), np.arange(round(seconds * 1000)) / 1000
    rows = []
    for _ in _CHANNELS:
        x = np.linspace(-4, 4, 25) / random.uniform(0.4, 0.7) * size**0.2
        row = np.convolve(random.laplace(size=time.size), x * np.exp(-(x**2) / 2), "same")
        rows.append(_in_a_room(row * size * random.lognormal(4.5, 0.3), time, random))
    return Recording(np.array(rows), 1000, _CHANNELS)


@cache
def needle() -> Dataset:
    """Sixteen subjects of each class. Every fourth has two muscles."""
    rows = [
        (f"{label}-{number:02d}", label, MUSCLES[(number // 2 + extra) % 2])
        for label in CLASSES
        for number in range(16)
        for extra in range(1 + (number % 4 == 0))
    ]
    recordings = [
        needle_recording(seed, _SIZES[label], muscle=muscle)
        for seed, (_, label, muscle) in enumerate(rows)
    ]
    subjects, labels, _ = zip(*rows, strict=True)
    return Dataset.from_arrays(recordings, subjects=subjects, labels=labels, mains=50)


@cache
def surface(efforts: tuple[float, ...] = (0.2,)) -> Dataset:
    """Twelve subjects of two classes, with a trial at each effort. An effort of 1 is the MVC."""
    rows = [
        (f"{label}-{number:02d}", label, effort)
        for label in CLASSES[:2]
        for number in range(12)
        for effort in efforts
    ]
    recordings = [
        surface_recording(seed, 5 * effort * (1 if effort == 1 else _SIZES[label]))
        for seed, (_, label, effort) in enumerate(rows)
    ]
    subjects, labels, levels = zip(*rows, strict=True)
    return Dataset.from_arrays(
        recordings, subjects=subjects, labels=labels, columns={"effort": levels}, mains=50
    )


@cache
def unlike_recordings() -> Dataset:
    """A long needle recording at a high rate, and a short one at a low rate."""
    recordings = [
        needle_recording(100, seconds=5.5, rate=32_768, muscle="biceps"),
        needle_recording(101, 1.4, seconds=2, rate=4000, muscle="deltoid"),
    ]
    return Dataset.from_arrays(recordings, subjects=["a", "b"], labels=CLASSES[:2], mains=50)


@cache
def flawed() -> Dataset:
    """A cohort with what an audit looks for: shortcuts, a copy, and faults."""
    signals = [
        needle_recording(row, seconds=1 + row // 8 / 2, rate=4000).signal[0] for row in range(16)
    ]
    hum = 60 * np.sin(2 * np.pi * 50 * np.arange(6000) / 4000)
    signals[8:] = [signal + hum for signal in signals[8:]]
    signals[1], signals[2], signals[3] = signals[0], signals[2].clip(-150, 150), signals[3] / 50
    subjects, labels = [f"p{row:02d}" for row in range(16)], np.repeat(CLASSES[:2], 8).tolist()
    return Dataset.from_arrays(signals, subjects=subjects, labels=labels, rate=4000, mains=50)


def _in_a_room(signal: np.ndarray, time: np.ndarray, random: np.random.RandomState) -> np.ndarray:
    hum, third, drift, swell = (
        random.uniform(0.2, 1) * np.sin(2 * np.pi * (hertz * time + random.uniform()))
        for hertz in (50, 150, 1.3, 0.9)
    )
    return signal * np.exp(0.4 * swell) + 20 * hum + 6 * third + 40 * drift
