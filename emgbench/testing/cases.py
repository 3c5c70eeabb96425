"""The inputs on which laws are checked. Each can be made again from one line of Python."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from emgbench.core.errors import unknown_name
from emgbench.core.recording import Floats, checked_rate
from emgbench.core.seeds import derive_rng
from emgbench.testing.signals import AWKWARD, DISEASES, ELECTRODES, simulated

_BITS = 24
_LAWS_OF_THEIR_OWN = ("read-only", "strided")
_KINDS = tuple(kind for kind in AWKWARD if kind not in _LAWS_OF_THEIR_OWN)
_RANDOM_BATCHES = ((1, 1), (1, 1), (1, 2), (1, 3), (2, 1), (2, 2), (3, 1), (3, 2))

# Rate, electrode, windows, samples, and samples for a slow function, which 0 leaves out.
# No length is a multiple of a usual segment, so that a dropped remainder shows.
_LONG = (
    (32_768.0, "needle", 1, 825, 525),
    (2048.0, "bipolar", 2, 539, 0),
    (1000.0, "bipolar", 1, 4125, 1100),
    (10_000.0, "needle", 1, 20_625, 315),
)
_SECONDS_AT_A_GIVEN_RATE = (2, 15)


@dataclass(frozen=True, eq=False)
class Case:
    """One input and its rate.

    `x` is (windows, channels, samples) in float64, and `source` is Python that gives it.
    """

    x: Floats
    rate: float
    source: str = ""


@dataclass(frozen=True)
class ChannelCount:
    """The number of channels that a function takes: at least `least`, or exactly that many."""

    least: int = 1
    exact: bool = False

    def count(self, usual: int) -> int:
        """Return the number to give in place of the usual one to three."""
        return self.least if self.exact else self.least + usual - 1


ANY_CHANNELS = ChannelCount()


def simulated_input(
    shape: tuple[int, ...],
    rate: float,
    electrode: str = "needle",
    disease: str | None = None,
    kind: str | None = None,
    *,
    seed: int = 0,
    number: int = 0,
) -> Floats:
    """Make one input of `check_feature`. A report shows this call in place of a long array.

    Parameters
    ----------
    shape : tuple of int
        The shape of the result. The last axis is time.
    rate : float
        The sampling rate in Hz.
    electrode : str, default "needle"
        Such as "needle" or "bipolar".
    disease : str, optional
        Such as "neuropathy" or "myopathy". The default is a healthy muscle.
    kind : str, optional
        A kind of awkward window, as for `awkward_windows`. The default is plausible EMG.
    seed, number : int, default 0
        The seed of the check, and the number of the input in it.

    Returns
    -------
    ndarray
        Simulated EMG in µV, as float64. The same arguments give the same array.

    Examples
    --------
    >>> emgbench.testing.simulated_input((2, 3000), 1000, "bipolar").shape
    (2, 3000)
    """
    if kind is not None and kind not in AWKWARD:
        raise unknown_name("kind of awkward window", kind, AWKWARD)
    rng = derive_rng(seed, "case", number)
    x = simulated(rng, shape, checked_rate(rate), electrode, disease)
    return _on_grid(AWKWARD[kind](x, rng) if kind else x)


@lru_cache(maxsize=8)
def cases(
    count: int,
    shortest: int,
    rates: tuple[float, ...],
    seed: int,
    channels: ChannelCount = ANY_CHANNELS,
    longest: int | None = None,
) -> tuple[Case, ...]:
    """Make the short inputs: plausible EMG, one of each awkward kind, and then random ones."""
    found = []
    for number in range(count):
        (windows, usual, n), electrode, disease, kind = _short(number, shortest, seed)
        shape = (windows, channels.count(usual), min(n, longest or n))
        rate = rates[number % len(rates)]
        found.append(_case(shape, rate, electrode, disease, kind, seed, number))
    return tuple(found)


@lru_cache(maxsize=8)
def long_cases(
    shortest: int,
    found_at: float,
    seed: int,
    *,
    rate: float | None = None,
    channels: ChannelCount = ANY_CHANNELS,
    longest: int | None = None,
    slow: bool = False,
) -> tuple[Case, ...]:
    """Make the inputs that show a hard-coded length, segment or rate.

    The function needs `shortest` samples at the rate `found_at`. If `rate` or `longest` is given,
    all inputs have that rate, and the last one has that length. A `slow` function gets shorter
    inputs.
    """

    def made() -> Iterator[Case]:
        for number, (own_rate, electrode, windows, usual, short) in enumerate(_LONG):
            hz, n = rate or own_rate, short if slow else usual
            if not n:
                continue
            if rate and not slow:
                least, most = (math.ceil(seconds * rate) for seconds in _SECONDS_AT_A_GIVEN_RATE)
                n = min(max(n, least + 1) if number == len(_LONG) - 1 else n, most)
            # What the function needs may be a number of samples or a duration.
            needed = max(shortest, math.ceil(shortest * hz / found_at))
            n = max(n, needed)
            if longest:
                n = longest if number == len(_LONG) - 1 else min(n, longest)
            if n >= needed:
                shape = (windows, channels.count(windows), n)
                yield _case(shape, hz, electrode, DISEASES[number % 3], None, seed, number)

    return tuple(made())


def power_of_two_above(value: float) -> float:
    return math.ldexp(1, math.frexp(value)[1])


def _on_grid(x: np.ndarray) -> Floats:
    """Round the samples to 24 significant bits.

    A law can then scale and shift them without rounding, so that equal samples stay equal and a
    count cannot change by accident.
    """
    x = np.asarray(x, dtype=np.float64)
    step = power_of_two_above(np.abs(x).max()) / 2**_BITS
    return np.rint(x / step) * step + 0.0


def _short(
    number: int, shortest: int, seed: int
) -> tuple[tuple[int, int, int], str, str | None, str | None]:
    """Choose the shape, electrode, disease and awkward kind of a short input."""
    one_of_each = (None, *_KINDS, None)
    if number < len(one_of_each):
        shape = (2, 3 - number % 2, shortest + number * shortest // 4 + number % 2)
        return shape, ELECTRODES[number // 2 % 2], DISEASES[number % 3], one_of_each[number]
    rng = derive_rng(seed, "random case", number)
    windows, channels = _RANDOM_BATCHES[rng.integers(len(_RANDOM_BATCHES))]
    n = round(shortest * 4 ** (rng.random() ** 2))  # most are near the shortest, to be quick
    kind = _KINDS[rng.integers(len(_KINDS))] if rng.random() < 0.5 else None
    return (windows, channels, n), ELECTRODES[rng.integers(2)], DISEASES[rng.integers(3)], kind


def _case(
    shape: tuple[int, ...],
    rate: float,
    electrode: str,
    disease: str | None,
    kind: str | None,
    seed: int,
    number: int,
) -> Case:
    given = (shape, rate, electrode, disease, kind)
    source = f"simulated_input({', '.join(map(repr, given))}, seed={seed}, number={number})"
    return Case(simulated_input(*given, seed=seed, number=number), rate, source)
