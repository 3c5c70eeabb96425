"""`emgbench.decompose`: one needle channel as motor units."""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np
from scipy.signal import resample_poly

from emgbench.core.errors import InputError, NotApplicableError, unknown_name
from emgbench.core.notices import notice
from emgbench.core.recording import Floats, Recording
from emgbench.dsp.filters import butterworth, zero_phase
from emgbench.dsp.mains import subtract_hum
from emgbench.muaps import potentials
from emgbench.muaps.blocks import follow
from emgbench.muaps.firing import firing_rate, is_clockwork, regular_intervals
from emgbench.muaps.matching import RATE
from emgbench.muaps.measures import Measures, measure
from emgbench.muaps.signals import HIGHEST_RATE, LOWEST_RATE, is_needle_rate

MOST_SAMPLES = 60_000_000
"""Half an hour at 32768 Hz."""

LEAST_CONFIDENCE = 0.7
"""Below it, most simulated units that are found have many wrong or missing discharges."""

_PIECE = 2**16
_SHORTEST_S = 0.5
_SHARP_BAND_HZ = (1000.0, 4000.0)
_DRIFT_HZ = 5.0


@dataclass(frozen=True, eq=False)
class Unit:
    """One motor unit.

    Attributes
    ----------
    times : ndarray
        Its discharges in seconds, at the sharpest peak of its potential.
    potential : ndarray
        Its average in µV at the decomposition's `rate`, from 20 ms before a discharge to 30 after.
    measures : Measures
        Of the potential: `amplitude_uv`, `duration_ms`, `phases` and more.
    firing_rate_hz : float
        The inverse of the mean of its regular intervals.
    confidence : float
        From 0 to 1: the share of its intervals that are regular, times the share of a typical
        high-passed sweep that its template explains. It is not a probability.
    """

    times: Floats
    potential: Floats
    measures: Measures
    firing_rate_hz: float
    confidence: float

    def summary(self) -> dict[str, Any]:
        """Return the unit's measures and other single numbers, by name."""
        own = {"firing_rate_hz": self.firing_rate_hz, "confidence": self.confidence}
        return {"discharges": len(self.times), **self.measures._asdict(), **own}

    def __repr__(self) -> str:
        size = f"{self.measures.amplitude_uv:.0f} µV, {self.measures.duration_ms:.1f} ms"
        return f"Unit({len(self.times)} discharges, {size}, confidence {self.confidence:.2f})"


@dataclass(frozen=True, eq=False)
class Decomposition:
    """The motor units of one channel.

    Attributes
    ----------
    units : tuple of Unit
        The largest first. It is empty where no unit is clear.
    explained : float
        The share of the power of `signal` that the units account for.
    signal, residual : ndarray
        The channel without hum and drift, and what is left when the units are subtracted.
    rate : float
        Of these and of the potentials, in Hz: the recording's, or about 10 kHz if that is higher.
    """

    units: tuple[Unit, ...]
    explained: float
    signal: Floats
    residual: Floats
    rate: float

    def __repr__(self) -> str:
        return f"Decomposition({len(self.units)} units, {self.explained:.0%} explained)"


def decompose(
    recording: Recording, channel: str | None = None, *, min_confidence: float = LEAST_CONFIDENCE
) -> Decomposition:
    """Find the motor units in one channel of needle EMG, and measure them.

    Parameters
    ----------
    recording : Recording
        A weak or moderate contraction of a few seconds or more, sampled at 3500 Hz or more.
    channel : str, optional
        The channel's name, where there are several.
    min_confidence : float, default 0.7
        Units of a lower confidence are left out. With 0, the doubtful ones are given too.

    Returns
    -------
    Decomposition
        Its `units`, and the share of the signal that is `explained`.

    Examples
    --------
    >>> found = emgbench.decompose(emgbench.read("biceps.edf"))
    >>> [unit.measures.duration_ms for unit in found.units]
    """
    x = _samples(recording, channel)
    if not 0 <= min_confidence <= 1:
        raise InputError(f"The least confidence lies between 0 and 1, not {min_confidence:g}.")
    if not is_needle_rate(recording.rate):
        raise NotApplicableError(
            f"Motor units are found in needle EMG at {LOWEST_RATE:g} to {HIGHEST_RATE:g} Hz, and "
            f"this recording has {recording.rate:g} Hz."
        )
    if max(len(x), recording.duration * RATE) > MOST_SAMPLES:
        longest = MOST_SAMPLES / max(recording.rate, RATE)
        raise NotApplicableError(
            f"At this rate up to {longest:.0f} s are decomposed, and the recording lasts "
            f"{recording.duration:.0f} s. Choose a part of it."
        )
    if not recording.calibrated:
        notice("The signal is not in µV, so only the discharges can be measured. Give its unit.")
    return decompose_samples(x, recording.rate, min_confidence)


def decompose_samples(
    x: Floats, rate: float, min_confidence: float = LEAST_CONFIDENCE
) -> Decomposition:
    """Decompose samples as `decompose` does. They must be finite, and at a rate that it takes."""
    if len(x) < _SHORTEST_S * rate or not np.ptp(x) > 0:
        return Decomposition((), 0.0, np.zeros(len(x)), np.zeros(len(x)), rate)
    x = x - x.mean()
    ratio = Fraction(RATE / rate).limit_denominator(32)
    working_rate = rate * float(ratio)
    working = resample_poly(x, ratio.numerator, ratio.denominator, padtype="line")
    clean = subtract_hum(Recording(working, working_rate)).signal[0]
    clean = zero_phase(butterworth("highpass", _DRIFT_HZ, 2, working_rate), clean)
    low, high = _SHARP_BAND_HZ
    band = np.vstack([butterworth("highpass", low, 1, RATE), butterworth("lowpass", high, 2, RATE)])
    tracks = follow(zero_phase(band, clean))
    found = [(track.times * RATE / working_rate, np.mean(track.clarity)) for track in tracks]
    found = [(times, clear) for times, clear in found if len(times) > 3 and not is_clockwork(times)]
    if ratio < 1:  # hum and drift are slow, so the working rate holds them whole
        clean = _subtract_stretched(x, working - clean, float(ratio))
    del working
    rate = max(rate, working_rate)
    # Doubtful units are averaged too, since they would otherwise disturb the others.
    shapes, unexplained = potentials.average(clean, rate, [times for times, _ in found])
    units, residual = [], clean.copy()
    for (times, clarity), shape in zip(found, shapes, strict=True):
        if (confidence := _regular(times) * float(clarity)) >= min_confidence:
            shape = potentials.denoised(shape, unexplained, rate, times)
            potentials.add_train(residual, rate, times, -shape)
            units.append(Unit(times, shape, measure(shape, rate), firing_rate(times), confidence))
    units.sort(key=lambda unit: -unit.measures.amplitude_uv)
    explained = max(0.0, 1 - float(residual @ residual / (clean @ clean))) if units else 0.0
    return Decomposition(tuple(units), explained, clean, residual, rate)


def _subtract_stretched(x: Floats, slow: Floats, ratio: float) -> Floats:
    """Subtract a signal whose rate is `ratio` times that of `x`, in place and piece by piece."""
    places = np.arange(len(slow), dtype=float)
    for start in range(0, len(x), _PIECE):
        piece = x[start : start + _PIECE]
        piece -= np.interp(np.arange(start, start + len(piece)) * ratio, places, slow)
    return x


def _regular(times: Floats) -> float:
    return len(regular_intervals(times)) / (len(times) - 1)


def _samples(recording: Recording, channel: str | None) -> Floats:
    if not isinstance(recording, Recording):
        raise InputError(
            f"Motor units are found in a Recording, not {type(recording).__name__}: read a file "
            "with emgbench.read, or wrap an array as Recording(signal, rate)."
        )
    names = recording.channels
    if channel is None and len(names) != 1:
        raise InputError(f"One channel is decomposed at a time. Choose one of: {', '.join(names)}.")
    if channel is not None and channel not in names:
        raise unknown_name("channel", str(channel), names)
    number = 0 if channel is None else names.index(channel)
    if not np.isfinite(recording.signal[number]).all():
        raise InputError(f"Channel {names[number]!r} holds NaN or infinite samples.")
    return recording.signal[number]
