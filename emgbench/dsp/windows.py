"""Cutting a signal into windows."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from emgbench.core.errors import InputError, NotApplicableError
from emgbench.core.recording import Floats, Recording

MOST_WINDOWS = 10_000_000
"""Of one recording, over all its channels."""


@dataclass(frozen=True, eq=False)
class Epochs:
    """A whole recording, with the first sample of each window and their length in samples."""

    recording: Recording
    starts: NDArray[np.intp]
    length: int

    @classmethod
    def of(
        cls, recording: Recording, window: float | None = None, step: float | None = None
    ) -> "Epochs":
        """Windows of `window` seconds every `step` seconds; a shorter rest at the end is unused.

        Without `window` the recording is one window; without `step` windows do not overlap.
        """
        if window is None:
            if step is not None:
                raise InputError("A step needs a window: give the window's length in seconds too.")
            return cls(recording, np.zeros(1, np.intp), recording.n_samples)
        length = round(_in_samples("window", window, recording.rate))
        hop = length if step is None else _in_samples("step", step, recording.rate)
        if step == window:
            hop = length
        room = recording.n_samples - length
        if room < 0:
            raise NotApplicableError(
                f"A recording of {recording.duration:g} s is shorter than the window of "
                f"{window:g} s. Choose a shorter window; its length is in seconds."
            )
        count = math.floor((room + 0.5) / hop) + 1
        if count * len(recording.channels) > MOST_WINDOWS:
            raise InputError(
                f"{count:,} windows of {len(recording.channels)} channels are past the limit of "
                f"{MOST_WINDOWS:,} for one recording. Choose a longer step."
            )
        # Each start is rounded by itself, so that a step of 102.4 samples does not drift.
        starts = np.rint(np.arange(count) * hop).astype(np.intp)
        return cls(recording, starts[starts <= room], length)

    def cut(self, signal: np.ndarray) -> np.ndarray:
        """Cut (..., samples) on the recording's time axis into (..., windows, length)."""
        views = np.lib.stride_tricks.sliding_window_view(signal, self.length, axis=-1)
        return views[..., self.starts, :]


def centred(x: Floats) -> Floats:
    """Subtract the mean over the last axis. The result is exactly zero where `x` is constant."""
    shifted = x - x[..., :1]
    shifted -= shifted.mean(axis=-1, keepdims=True)
    return shifted


def _in_samples(what: str, seconds: float, rate: float) -> float:
    samples = seconds * rate
    if not 1 - 1e-9 <= samples < math.inf:
        raise InputError(
            f"The {what} is a number of seconds, at least one sample ({1 / rate:g} s at "
            f"{rate:g} Hz), not {seconds:g}."
        )
    return samples
