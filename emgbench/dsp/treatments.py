"""What a dataset can have as its `control`, besides `control` itself."""

from collections.abc import Callable
from dataclasses import dataclass

from emgbench.core.recording import Recording
from emgbench.dsp.control import HIGHEST_HZ, control, control_below, control_once
from emgbench.dsp.filters import Resample
from emgbench.dsp.steadying import replace_level

# The floor is measured up to a quarter above the band, where no anti-aliasing filter may begin.
_SHARE_OF_RATE = 0.32


@dataclass(frozen=True)
class OneBand:
    """The control for recordings of several rates: each is first brought to this one."""

    rate: float

    @property
    def top(self) -> float:
        return min(HIGHEST_HZ, _SHARE_OF_RATE * self.rate)

    def __call__(self, recording: Recording) -> Recording:
        return control_below(Resample(self.rate)(recording), _SHARE_OF_RATE)


@dataclass(frozen=True)
class Steadied:
    """A control, and then the replacement of slow changes of level."""

    first: Callable[[Recording], Recording] = control
    steadies = True

    @property
    def steps(self) -> tuple[Callable[[Recording], Recording], ...]:
        return self.first, replace_level

    def __call__(self, recording: Recording) -> Recording:
        return replace_level((control_once if self.first is control else self.first)(recording))


def is_ours(treatment: Callable[[Recording], Recording]) -> bool:
    """Tell whether a dataset's control is emgbench's own, and no function of a user's."""
    first = treatment.first if isinstance(treatment, Steadied) else treatment
    return first is control or isinstance(first, OneBand)
