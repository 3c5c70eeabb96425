"""From the potential at the electrode to the numbers in a file."""

import math

import numpy as np
from scipy.signal import butter, iirnotch, lfilter, resample_poly, sosfilt, tf2sos

from emgbench.simulate.muscle import Array
from emgbench.simulate.quantity import Draws
from emgbench.simulate.settings import Amplifier

_SLOW_RATE = 512.0
_DRIFT_CORNER_HZ = 2.0
_MOVEMENT_WIDTHS_S = (0.005, 0.06)
_MAINS_ERROR = 0.001
_HUM_WANDER = 0.05


def amplify(potential: Array, amplifier: Amplifier, oversampling: int, draw: Draws) -> Array:
    """Pass a potential through the amplifier, with its noise, hum, filters and converter.

    Input and output are (channels, samples). The input is at `oversampling` times the amplifier's
    rate, and the output at that rate.
    """
    rate = amplifier.rate
    signal = potential
    if oversampling > 1:
        signal = resample_poly(potential, 1, oversampling, axis=1)
    times = np.arange(signal.shape[1]) / rate
    high, low = draw(amplifier.high_pass), draw(amplifier.low_pass)
    noise = draw(amplifier.noise) * math.sqrt(max(rate / 2 / low, 1))
    signal = signal + noise * draw.rng("noise").standard_normal(signal.shape, dtype=np.float32)
    signal = signal.astype(np.float64)
    _add_baseline(signal, times, amplifier, draw)
    _add_hum(signal, times, amplifier, draw)
    sections = [
        butter(amplifier.order, edge, kind, fs=rate, output="sos")
        for edge, kind in ((min(high, 0.45 * rate), "highpass"), (low, "lowpass"))
        if 0 < edge < rate / 2
    ]
    if width := draw(amplifier.notch):
        sections.append(tf2sos(*iirnotch(amplifier.mains, amplifier.mains / width, rate)))
    if sections:
        signal = sosfilt(np.vstack(sections), signal)
    if hiss := draw(amplifier.converter_noise):
        signal += hiss * draw.rng("converter").standard_normal(signal.shape)
    signal += draw(amplifier.offset)
    limit, step = draw(amplifier.limit), draw(amplifier.step)
    signal = np.clip(signal, -limit, limit)
    return np.rint(signal / step) * step if step else signal


def _add_baseline(signal: Array, times: Array, amplifier: Amplifier, draw: Draws) -> None:
    """Add drift and movement artefacts to `signal`, in place.

    Each channel drifts by itself. A movement shakes them all, each by its own amount.
    """
    drift, movement = draw(amplifier.drift), draw(amplifier.movement)
    if not drift and not movement:
        return
    rng = draw.rng("baseline")
    slow = np.arange(math.ceil(times[-1] * _SLOW_RATE) + 1) / _SLOW_RATE
    baseline = drift * _wander((len(signal), len(slow)), rng)
    for _ in range(rng.poisson(draw(amplifier.movement_rate) * times[-1])):
        width = math.exp(rng.uniform(*np.log(_MOVEMENT_WIDTHS_S)))
        since = np.maximum(slow - rng.uniform(0, times[-1]), 0) / width
        baseline += movement * rng.standard_normal((len(signal), 1)) * since * np.exp(1 - since)
    for channel, course in zip(signal, baseline, strict=True):
        channel += np.interp(times, slow, course)


def _add_hum(signal: Array, times: Array, amplifier: Amplifier, draw: Draws) -> None:
    amplitude = draw(amplifier.hum)
    if not amplitude:
        return
    rng = draw.rng("hum")
    cycles = amplifier.mains * (1 + _MAINS_ERROR * rng.standard_normal()) * times + rng.random()
    phase = (math.tau * (cycles - np.floor(cycles))).astype(np.float32)
    hum, harmonics = np.sin(phase), draw(amplifier.harmonics)
    for order in (3, 5):
        if order * amplifier.mains < amplifier.rate / 2:
            hum += harmonics * np.sin(order * phase + rng.uniform(0, math.tau))
    hum *= 1 + _HUM_WANDER * np.sin(rng.uniform(0.5, 6) * times.astype(np.float32) + phase[0])
    signal += amplitude * rng.lognormal(0, 0.2, (len(signal), 1)) * hum


def _wander(shape: tuple[int, int], rng: np.random.Generator) -> Array:
    """Noise of unit variance whose spectrum falls above a low corner."""
    memory = math.exp(-math.tau * _DRIFT_CORNER_HZ / _SLOW_RATE)
    return np.asarray(lfilter([math.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=shape)))
