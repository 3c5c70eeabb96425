"""Nuisances that add something that is not EMG, in proportion to each channel's own RMS."""

import math

import numpy as np
from numpy.random import Generator

from emgbench.core.errors import NotApplicableError
from emgbench.core.recording import Floats
from emgbench.inject import measures
from emgbench.inject.changes import Edit, Ranges
from emgbench.inject.registry import Dial, Marker, Scale, nuisance
from emgbench.inject.trace import Trace

_ADDED = Marker("RMS of the difference (µV)", 1, measures.difference)
_OF_RMS = "% of the signal's RMS"
_PEAK_OF_RMS = "% of the signal's RMS, at the peak"
_HARMONICS = 5
_DRIFT_HZ = (0.1, 1.0)

# P, Q, R, S and T as Gaussians: seconds from the R peak, SD in seconds, height.
_HEARTBEAT = (
    (-0.17, 0.025, 0.12),
    (-0.028, 0.008, -0.15),
    (0.0, 0.009, 1.0),
    (0.028, 0.009, -0.25),
    (0.25, 0.045, 0.3),
)


@nuisance("mains-50", Scale(0, 100, _OF_RMS), _ADDED, across="same")
def mains_50(trace: Trace, rng: Generator) -> Dial:
    """Hum at 50 Hz and its harmonics up to 250 Hz."""
    return _hum(trace, rng, 50)


@nuisance("mains-60", Scale(0, 100, _OF_RMS), _ADDED, across="same")
def mains_60(trace: Trace, rng: Generator) -> Dial:
    """Hum at 60 Hz and its harmonics up to 300 Hz."""
    return _hum(trace, rng, 60)


@nuisance("white-noise", Scale(0, 50, _OF_RMS), _ADDED)
def white_noise(trace: Trace, rng: Generator) -> Dial:
    """Gaussian noise, flat up to half the sampling rate."""
    return _adding(trace, _unit_rms(rng.standard_normal(trace.x.size)))


@nuisance("baseline-drift", Scale(0, 200, _OF_RMS), _ADDED)
def baseline_drift(trace: Trace, rng: Generator) -> Dial:
    """A baseline that wanders at 0.1 to 1 Hz."""
    drift = _sines(trace, rng.uniform(*_DRIFT_HZ, 4), rng)
    return _adding(trace, _unit_rms(drift), (_DRIFT_HZ,))


@nuisance("motion-artefact", Scale(0, 1000, _PEAK_OF_RMS), _ADDED)
def motion_artefact(trace: Trace, rng: Generator) -> Dial:
    """A swing of 3 to 12 Hz that lasts 0.2 to 0.5 s, about every 2 s."""
    duration = trace.x.size / trace.rate
    artefact = np.zeros(trace.x.size)
    for centre in rng.uniform(0, duration, math.ceil(duration / 2)):
        half, hertz, phase = rng.uniform((0.1, 3, 0), (0.25, 12, 2 * np.pi))
        near, seconds = _around(trace, centre, half)
        window = np.cos(np.pi / 2 * seconds / half) ** 2
        artefact[near] += window * np.sin(2 * np.pi * hertz * seconds + phase)
    return _adding(trace, artefact / (np.abs(artefact).max() or 1.0))


@nuisance("ecg", Scale(0, 500, _PEAK_OF_RMS), _ADDED, across="same")
def ecg(trace: Trace, rng: Generator) -> Dial:
    """Heartbeats at 60 to 90 a minute."""
    duration, period = trace.x.size / trace.rate, 60 / rng.uniform(60, 90)
    gaps = period * rng.uniform(0.96, 1.04, math.ceil(1.1 * duration / period) + 2)
    first = rng.uniform(0, min(period, duration))
    beats = np.zeros(trace.x.size)
    for beat in first + np.cumsum(gaps) - gaps[:2].sum():
        near, seconds = _around(trace, beat, 0.45)
        for delay, width, height in _HEARTBEAT:
            beats[near] += height * np.exp(-(((seconds - delay) / width) ** 2) / 2)
    return _adding(trace, beats)


def _hum(trace: Trace, rng: Generator, mains: float) -> Dial:
    lines = mains * np.arange(1.0, _HARMONICS + 1)
    lines = lines[lines < trace.rate / 2]
    if not lines.size:
        raise NotApplicableError(f"A recording at {trace.rate:g} Hz cannot hold {mains:g} Hz hum.")
    bands = tuple((line, line) for line in lines.tolist())
    return _adding(trace, _unit_rms(_sines(trace, lines, rng)), bands)


def _sines(trace: Trace, hertz: Floats, rng: Generator) -> Floats:
    """Sum sine waves with random phases, and with amplitudes that fall as 1 / frequency."""
    total = np.zeros(trace.x.size)
    for frequency, phase in zip(hertz, rng.uniform(0, 2 * np.pi, hertz.size), strict=True):
        total += np.sin(2 * np.pi * frequency * trace.times + phase) / frequency
    return total


def _around(trace: Trace, centre: float, half: float) -> tuple[slice, Floats]:
    """The samples within `half` seconds of `centre`, and their times from it."""
    near = slice(*np.searchsorted(trace.times, [centre - half, centre + half]))
    return near, trace.times[near] - centre


def _unit_rms(x: Floats) -> Floats:
    return x / (np.sqrt(np.mean(x**2)) or 1.0)


def _adding(trace: Trace, wave: Floats, bands: Ranges = ()) -> Dial:
    return lambda percent: Edit(trace.x + wave * (trace.rms * percent / 100), wave != 0, bands)
