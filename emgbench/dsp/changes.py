"""The changes that all recordings of a dataset can pass: one length, one band, and the control."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from emgbench.core.recording import Recording
from emgbench.core.sources import Change, mark_of
from emgbench.dsp.control import (
    HIGHEST_HZ,
    NOISE_FLOOR,
    control,
    control_below,
    control_once,
    generator_of,
)
from emgbench.dsp.filters import Resample
from emgbench.dsp.steadying import replace_level
from emgbench.dsp.windows import centred

SAME_RATE = 1.002
"""Two rates within this factor are one rate, measured twice."""

CLEAN_SHARE_OF_RATE = 0.4
"""An anti-aliasing filter begins above this share of the rate."""

_FLOOR_ABOVE_THE_BAND = 1.25  # where the control measures the floor, and so no filter may begin
_FILL = 1e-2


@dataclass(frozen=True)
class Cut:
    """Keeps the middle `seconds` of a recording. A shorter one stays whole."""

    seconds: float

    def __call__(self, recording: Recording) -> Recording:
        length = round(self.seconds * recording.rate)
        start = max(recording.n_samples - length, 0) // 2
        return recording.replace(signal=recording.signal[:, start : start + length])


@dataclass(frozen=True)
class EndBand:
    """Replaces all above `top` Hz by faint noise, in which no earlier filter can be seen."""

    top: float

    def __call__(self, recording: Recording) -> Recording:
        from scipy import fft

        varying = centred(recording.signal)
        spectrum = fft.dct(varying, norm="ortho")
        first = round(2 * self.top * recording.duration)
        level = _FILL * np.sqrt(np.square(spectrum[:, :first]).mean(axis=1, keepdims=True))
        spectrum[:, first:] = level * generator_of(varying).standard_normal(
            spectrum[:, first:].shape
        )
        offset = recording.signal.mean(axis=1, keepdims=True)
        return recording.replace(signal=fft.idct(spectrum, norm="ortho") + offset)


@dataclass(frozen=True)
class Control:
    """The control. With a `top`, its band ends there, and it takes the noise `floor`."""

    top: float | None = None
    floor: float = NOISE_FLOOR
    mark: ClassVar[str] = "controlled"

    @classmethod
    def below(cls, edge: float, floor: float = NOISE_FLOOR) -> "Control":
        """Give the control for recordings that are alike only up to `edge` Hz."""
        return cls(min(HIGHEST_HZ, edge / _FLOOR_ABOVE_THE_BAND), floor)

    def __call__(self, recording: Recording) -> Recording:
        if self.top is None:
            return control_once(recording)
        share = min(self.top / recording.rate, CLEAN_SHARE_OF_RATE)
        return control_below(recording, share, self.floor)


@dataclass(frozen=True)
class OwnControl:
    """A user's function in place of the control."""

    function: Change
    mark: ClassVar[str] = "controlled"

    def __call__(self, recording: Recording) -> Recording:
        return self.function(recording)


@dataclass(frozen=True)
class Steady:
    """The replacement of slow changes of level, which follows a control."""

    mark: ClassVar[str] = "steadied"

    def __call__(self, recording: Recording) -> Recording:
        return replace_level(recording)


@dataclass(frozen=True)
class Marked:
    """Gives a recording a mark that it has earned elsewhere, and that its file does not state."""

    mark: str

    def __call__(self, recording: Recording) -> Recording:
        return recording.replace(**{self.mark: True})


def as_control(function: Change) -> Change:
    return Control() if function is control else OwnControl(function)


def to_one_rate(rate: float, *, controlled: bool) -> tuple[Resample, Control | EndBand]:
    """Give the changes after which recordings of several rates do not show their own."""
    edge = CLEAN_SHARE_OF_RATE * rate
    return Resample(rate), Control.below(edge) if controlled else EndBand(edge)


def control_for(rates: Iterable[float | None]) -> tuple[Change, ...]:
    """Give the control. Recordings at several rates all get the lowest, and so one band."""
    known = sorted(filter(None, rates))
    if not known or known[-1] <= SAME_RATE * known[0]:
        return (Control(),)
    return to_one_rate(known[0], controlled=True)


def in_order(changes: Iterable[Change]) -> tuple[Change, ...]:
    """Put the control and steadying last, since their result depends on the length and the rate."""
    return tuple(
        sorted(changes, key=lambda each: ("", "controlled", "steadied").index(mark_of(each)))
    )
