"""Steps that the studies took by eye: choosing a segment, and leaving out bad channels."""

from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from emgbench.core.notices import notice
from emgbench.core.recording import Recording

_ENVELOPE_STEP_S = 0.1
_CLIPPED_SHARE = 0.02
_ARRAY_CHANNELS = 5
_OUTLIER_FACTOR = 10


@dataclass(frozen=True)
class LastSeconds:
    """Keeps the last `seconds` of a recording. A shorter one stays whole, with a notice."""

    seconds: float

    def __call__(self, recording: Recording) -> Recording:
        length = round(self.seconds * recording.rate)
        if recording.n_samples < length:
            notice(
                f"Recordings under {self.seconds:g} s are used whole, so the model can see their "
                "length."
            )
        return recording.replace(signal=recording.signal[:, -length:])


@dataclass(frozen=True)
class SteadiestSegment:
    """Keeps the span whose RMS envelope, in steps of 0.1 s, has the lowest SD for its mean.

    Rest is steady too, so only spans at least half as strong as the strongest compete.
    """

    seconds: float

    def __call__(self, recording: Recording) -> Recording:
        length = round(self.seconds * recording.rate)
        if recording.n_samples < length:
            notice(f"Recordings under {self.seconds:g} s are used whole.")
        if recording.n_samples <= length:
            return recording
        step = min(length, max(1, round(_ENVELOPE_STEP_S * recording.rate)))
        power = np.square(recording.signal).mean(axis=0)
        envelope = np.sqrt(power[: len(power) // step * step].reshape(-1, step).mean(axis=1))
        spans = sliding_window_view(envelope, length // step)[: (len(power) - length) // step + 1]
        strength = spans.mean(axis=1)
        variation = spans.std(axis=1) / np.where(strength > 0, strength, 1)
        start = step * int(np.where(strength >= strength.max() / 2, variation, np.inf).argmin())
        return recording.replace(signal=recording.signal[:, start : start + length])


@dataclass(frozen=True)
class DropBadChannels:
    """Leaves out channels that have gaps, are flat, or have 2% of their samples at an extreme.

    Among five or more, so does one whose SD is a factor of 10 from the median. If every channel
    is bad, all stay: a recording is never dropped.
    """

    def __call__(self, recording: Recording) -> Recording:
        x = np.where(np.isfinite(recording.signal).all(axis=1, keepdims=True), recording.signal, 0)
        at_extreme = (x == x.max(axis=1, keepdims=True)) | (x == x.min(axis=1, keepdims=True))
        good = at_extreme.mean(axis=1) < _CLIPPED_SHARE
        if good.sum() >= _ARRAY_CHANNELS:
            ratio = x.std(axis=1) / np.median(x[good].std(axis=1))
            good &= (ratio < _OUTLIER_FACTOR) & (ratio > 1 / _OUTLIER_FACTOR)
        if good.all() or not good.any():
            return recording
        notice("Flat, clipped, broken or outlying channels were left out of some recordings.")
        names = [name for name, keep in zip(recording.channels, good, strict=True) if keep]
        return recording.replace(signal=recording.signal[good], channels=names)
