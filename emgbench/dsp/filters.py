"""Zero-phase filters. Each is a frozen dataclass, called with a recording to give another."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from numbers import Integral, Real

import numpy as np

from emgbench.core.errors import InputError, NotApplicableError
from emgbench.core.notices import notice
from emgbench.core.recording import Floats, Recording
from emgbench.dsp.mains import detect_mains
from emgbench.dsp.resampling import resampled
from emgbench.dsp.windows import centred

LOWERED_EDGE = 0.9
"""Where an upper edge at or past the Nyquist frequency goes, as a share of that frequency."""

_LARGEST_DENOMINATOR = 10_000
_LARGEST_RATE_CHANGE = 1000
_MAD_OF_UNIT_NORMAL = 0.6744897501960817


@dataclass(frozen=True)
class Resample:
    """Polyphase resampling with anti-aliasing. Call it with a `Recording`.

    Parameters
    ----------
    rate : float
        The new sampling rate in Hz.
    """

    rate: float

    def __post_init__(self) -> None:
        _require_positive(self, "rate")

    def __call__(self, recording: Recording) -> Recording:
        signal, change = _finite_signal(recording), self.rate / recording.rate
        described = f"from {recording.rate:g} to {self.rate:g} Hz"
        if abs(math.log(change)) > math.log(_LARGEST_RATE_CHANGE):
            raise NotApplicableError(f"Cannot resample {described}. Is the rate in Hz?")
        if change > 1:
            notice(f"Resampled {described}, which adds nothing above {recording.rate / 2:g} Hz.")
        ratio = Fraction(change).limit_denominator(_LARGEST_DENOMINATOR)
        if ratio == 1:
            return recording.replace(rate=self.rate)
        # An offset would ring at the ends, and ripple between the phases of the filter.
        varying = resampled(centred(signal), *ratio.as_integer_ratio())
        return recording.replace(signal=varying + signal.mean(-1, keepdims=True), rate=self.rate)


@dataclass(frozen=True)
class BandPass:
    """A Butterworth band-pass filter. Call it with a `Recording`.

    Parameters
    ----------
    low, high : float
        The edges in Hz. An upper edge that the sampling rate cannot hold is lowered.
    order : int, default 3
        The order of the filter, which runs forwards and backwards.

    Examples
    --------
    >>> filtered = emgbench.BandPass(20, 2000)(emgbench.simulate.sample_recording())
    """

    low: float
    high: float
    order: int = 3

    def __post_init__(self) -> None:
        _require_positive(self, "low", "high", whole=("order",))
        if self.low >= self.high:
            raise InputError(f"{self}: the lower edge must be under the upper one.")

    def __call__(self, recording: Recording) -> Recording:
        edges = band_edges(self.low, self.high, recording.rate)
        sections = butterworth("bandpass", edges, self.order, recording.rate)
        return recording.replace(signal=zero_phase(sections, centred(_finite_signal(recording))))


@dataclass(frozen=True)
class LowPass:
    """A Butterworth low-pass filter. Call it with a `Recording`.

    Parameters
    ----------
    hz : float
        The edge in Hz. An edge that the sampling rate cannot hold is lowered.
    order : int, default 3
        The order of the filter, which runs forwards and backwards.
    """

    hz: float
    order: int = 3

    def __post_init__(self) -> None:
        _require_positive(self, "hz", whole=("order",))

    def __call__(self, recording: Recording) -> Recording:
        edge = _upper_edge(self.hz, recording.rate)
        sections = butterworth("lowpass", edge, self.order, recording.rate)
        return recording.replace(signal=zero_phase(sections, _finite_signal(recording)))


@dataclass(frozen=True)
class HighPass:
    """A Butterworth high-pass filter. Call it with a `Recording`.

    Parameters
    ----------
    hz : float
        The edge in Hz.
    order : int, default 3
        The order of the filter, which runs forwards and backwards.
    """

    hz: float
    order: int = 3

    def __post_init__(self) -> None:
        _require_positive(self, "hz", whole=("order",))

    def __call__(self, recording: Recording) -> Recording:
        require_under_nyquist("A high-pass", self.hz, recording.rate)
        sections = butterworth("highpass", self.hz, self.order, recording.rate)
        return recording.replace(signal=zero_phase(sections, centred(_finite_signal(recording))))


@dataclass(frozen=True)
class Notch:
    """A notch filter for mains hum. Call it with a `Recording`.

    Parameters
    ----------
    hz : float, optional
        The frequency to remove. The default is the recording's mains frequency, or that of its hum.
    q : float, default 30
        The quality factor: the frequency over the width of the notch.
    harmonics : int, default 1
        How many multiples of `hz` are removed, counting `hz` itself.
    """

    hz: float | None = None
    q: float = 30
    harmonics: int = 1

    def __post_init__(self) -> None:
        _require_positive(self, "q", *([] if self.hz is None else ["hz"]), whole=("harmonics",))

    def __call__(self, recording: Recording) -> Recording:
        hz = self.hz or recording.mains or detect_mains([recording])
        if hz is None:
            notice("The mains frequency is not stated or evident, so the notch is at 50 Hz.")
            hz = 50.0
        require_under_nyquist("A notch", hz, recording.rate)
        sections = _notches(hz, self.q, self.harmonics, recording.rate)
        return recording.replace(signal=zero_phase(sections, _finite_signal(recording)))


@dataclass(frozen=True)
class RemoveMean:
    """Subtracts each channel's mean."""

    def __call__(self, recording: Recording) -> Recording:
        return recording.replace(signal=centred(_finite_signal(recording)))


@dataclass(frozen=True)
class WaveletDenoise:
    """Soft-thresholds the detail coefficients at σ·√(2 ln N), with σ from the finest level."""

    wavelet: str = "sym8"
    level: int = 4

    def __post_init__(self) -> None:
        _require_positive(self, whole=("level",))

    def __call__(self, recording: Recording) -> Recording:
        import pywt

        signal, n = _finite_signal(recording), recording.n_samples
        level = min(self.level, pywt.dwt_max_level(n, self.wavelet))
        if level == 0:
            notice(f"A recording is too short for the wavelet {self.wavelet} and is not denoised.")
            return recording
        # PyWavelets refuses read-only arrays.
        smooth, *details = pywt.wavedec(signal.copy(), self.wavelet, level=level)
        sigma = np.median(np.abs(details[-1]), axis=-1, keepdims=True) / _MAD_OF_UNIT_NORMAL
        threshold = sigma * math.sqrt(2 * math.log(n))
        shrunk = [detail - np.clip(detail, -threshold, threshold) for detail in details]
        return recording.replace(signal=pywt.waverec([smooth, *shrunk], self.wavelet)[:, :n])


def band_edges(low: float, high: float, rate: float) -> tuple[float, float]:
    """Return the band's edges, with the upper one lowered if the rate cannot hold it.

    A lowered edge gives a notice.
    """
    if high >= rate / 2 and low >= LOWERED_EDGE * rate / 2:
        raise NotApplicableError(
            f"A recording at {rate:g} Hz holds too little of the band {low:g}-{high:g} Hz: "
            f"its Nyquist frequency is {rate / 2:g} Hz."
        )
    return low, _upper_edge(high, rate)


def require_under_nyquist(what: str, hz: float, rate: float) -> None:
    """Raise `NotApplicableError` unless `hz` is under the Nyquist frequency.

    Use it for a frequency that cannot be lowered without changing the method.
    """
    if hz >= rate / 2:
        raise NotApplicableError(
            f"{what} at {hz:g} Hz is not under the Nyquist frequency of a recording at "
            f"{rate:g} Hz. It needs a rate above {2 * hz:g} Hz."
        )


@lru_cache(maxsize=256)
def butterworth(kind: str, edges: float | tuple[float, float], order: int, rate: float) -> Floats:
    """Design a Butterworth filter as second-order sections.

    The array is cached and shared: do not change it.
    """
    from scipy.signal import butter

    return butter(order, edges, kind, fs=rate, output="sos")


def zero_phase(sections: Floats, signal: Floats) -> Floats:
    """Filters the last axis forward and backward, however short it is."""
    from scipy.signal import sosfilt

    # As `sosfiltfilt`, which would work out the same steady state for every recording.
    taps = 2 * len(sections) + 1
    n, unused = signal.shape[-1], (sections[:, [2, 5]] == 0).sum(axis=0).min()
    margin = 3 * (taps - unused) if n > 3 * taps else n - 1
    before = 2 * signal[..., :1] - signal[..., margin:0:-1]
    after = 2 * signal[..., -1:] - signal[..., -2 : -margin - 2 : -1]
    steady = _steady_state(np.asarray(sections, float).tobytes())
    steady = steady.reshape(-1, *[1] * (signal.ndim - 1), 2)
    x = np.concatenate([before, signal, after], axis=-1)
    for _ in range(2):
        x = sosfilt(sections, x, zi=steady * x[..., :1])[0][..., ::-1]
    return x[..., margin : margin + n]


@lru_cache(maxsize=256)
def _steady_state(sections: bytes) -> Floats:
    from scipy.signal import sosfilt_zi

    return sosfilt_zi(np.frombuffer(sections).reshape(-1, 6))


@lru_cache(maxsize=64)
def _notches(hz: float, q: float, harmonics: int, rate: float) -> Floats:
    from scipy.signal import iirnotch

    count = min(harmonics, math.ceil(rate / 2 / hz) - 1)
    return np.array([np.concatenate(iirnotch(k * hz, q, fs=rate)) for k in range(1, count + 1)])


def _upper_edge(hz: float, rate: float) -> float:
    if hz < rate / 2:
        return hz
    lowered = LOWERED_EDGE * rate / 2
    notice(
        f"A filter edge at {hz:g} Hz was lowered to {lowered:g} Hz, under the Nyquist frequency "
        f"of a recording at {rate:g} Hz."
    )
    return lowered


def _finite_signal(recording: Recording) -> Floats:
    """Return the signal, or raise `InputError` if it is empty or holds NaN or infinity.

    A recursive filter would spread one NaN over the whole channel.
    """
    if recording.signal.size == 0:
        raise InputError("A recording with no samples cannot be filtered.")
    finite = np.isfinite(recording.signal)
    if not finite.all():
        channel, sample = np.unravel_index(finite.argmin(), finite.shape)
        raise InputError(
            f"Channel {recording.channels[channel]!r} has a missing or infinite value at "
            f"{sample / recording.rate:g} s and cannot be filtered. Fill the gap or cut it out."
        )
    return recording.signal


def _require_positive(step: object, *fields: str, whole: tuple[str, ...] = ()) -> None:
    for field in (*fields, *whole):
        value = getattr(step, field)
        is_number = isinstance(value, Integral if field in whole else Real)
        if not (is_number and 0 < value < math.inf):
            kind = "whole number" if field in whole else "number"
            raise InputError(f"{step}: `{field}` must be a positive {kind}.")
