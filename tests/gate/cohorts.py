"""Cohorts whose patients differ in one thing that is not muscle, and a model that looks for it."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy import signal
from sklearn.ensemble import ExtraTreesClassifier

import emgbench
from emgbench.dsp.windows import centred

FULL_RATE = 4000
EDGES_HZ = [0, 2, 8, 20, 45, 55, 65, 95, 105, 145, 155, 250, 350, 420, 470, 500, 700, 900, 1000]
QUICK = {"only": True, "folds": 3, "repeats": 1, "jobs": 1}


@dataclass(frozen=True)
class Protocol:
    """How one class is recorded. Hum, drift, offset and noise are shares of the RMS."""

    rate: int = 2000
    seconds: tuple[float, float] = (1.5, 1.5)
    recordings: int = 1
    hum: float = 0.0
    hum_hz: float = 50.0
    drift: float = 0.0
    offset: float = 0.0
    noise: float = 0.02
    low_pass: float | None = None
    gain: float = 1.0
    channels: tuple[str, ...] = ("biceps",)
    order: tuple[int, ...] = (0,)
    rest: float = 0.0


def muscle(rng, seconds, size):
    """Noise with the spectrum of surface EMG, at the full rate."""
    white = rng.standard_normal(round(seconds * FULL_RATE) + 800)
    x = signal.sosfilt(signal.butter(4, (25, 200), "band", fs=FULL_RATE, output="sos"), white)
    return size * x[800:] / 0.3


def recorded(rng, protocol, size):
    seconds = rng.uniform(*protocol.seconds)
    sizes = size * 3.0 ** np.array(protocol.order)
    x = np.array([muscle(rng, seconds, each) for each in sizes])
    if protocol.rest:
        ramps = signal.windows.tukey(x.shape[1], 0.3 / seconds)
        x = np.pad(x * ramps, [(0, 0), (round(protocol.rest * FULL_RATE),) * 2])
    time, level = np.arange(x.shape[1]) / FULL_RATE, 100.0 * rng.lognormal(0, 0.2)
    x += level * protocol.hum * np.sin(2 * np.pi * protocol.hum_hz * time + rng.uniform(0, 7))
    x += level * protocol.drift * np.sin(2 * np.pi * rng.uniform(1, 6) * time + rng.uniform(0, 7))
    x += level * protocol.noise * rng.standard_normal(x.shape)
    if protocol.low_pass:
        x = signal.sosfilt(signal.butter(16, protocol.low_pass, fs=FULL_RATE, output="sos"), x)
    x = signal.resample_poly(x, protocol.rate, FULL_RATE, axis=1) + level * protocol.offset
    return emgbench.Recording(protocol.gain * x, protocol.rate, protocol.channels)


def cohort(patients=None, both=None, *, subjects=12, disease=1.0, seed=0, prefix=""):
    """Healthy and ill people. `patients` and `both` change the protocol; disease scales the EMG."""
    rng, usual = np.random.default_rng(seed), Protocol(**(both or {}))
    rows = []
    for label, protocol in (("healthy", usual), ("ill", replace(usual, **(patients or {})))):
        for number in range(subjects):
            size = 100 * rng.lognormal(0, 0.2) * (disease if label == "ill" else 1)
            name = f"{prefix}{label}-{number}"
            rows += [
                (recorded(rng, protocol, size), name, label) for _ in range(protocol.recordings)
            ]
    recordings, names, labels = zip(*rows, strict=True)
    return emgbench.Dataset.from_arrays(recordings, subjects=names, labels=labels)


def everything(recording):
    """Features of all that a recording can show, be it muscle or not."""
    x = recording.signal
    hz, power = signal.periodogram(x, recording.rate, "hann")
    bands = np.histogram(hz, EDGES_HZ, weights=power[0])[0] / power[0].sum()
    edge = centred(x[0])[: round(0.1 * recording.rate)].std() / x[0].std()
    about = [
        recording.n_samples,
        abs(recording.duration - 1.5),
        recording.rate,
        len(x),
        x[0].mean() / x[0].std(),
        edge,
    ]
    return np.array([*about, *np.log(x.std(axis=1)[[0, -1]]), *np.log(bands + 1e-30)])


def with_their_number(tables, contexts):
    return [table.assign(number=len(tables)) for table in tables]


def their_mean_and_number(tables, contexts):
    return pd.concat(tables).mean().to_frame().T.assign(number=len(tables))


def nosy(stage=None):
    forest = ExtraTreesClassifier(12, max_features=0.5, random_state=0)
    return emgbench.Model(everything, forest, subject_stage=stage)


def auc_of(results):
    (auc,) = results.standings["value"]
    return auc


def run(data, model=None, **options):
    return emgbench.run(data=data, model={"nosy": model or nosy()}, **QUICK | options)


def gate_of(results):
    (info,) = results.record.tasks.values()
    return info.gate
