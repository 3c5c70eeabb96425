"""The inputs on which laws are checked."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache

import hypothesis
import numpy as np
from hypothesis import strategies as st

from emgbench.core.recording import Floats
from emgbench.core.seeds import derive_rng
from emgbench.testing.signals import AWKWARD, DISEASES, ELECTRODES, simulated
from emgbench.testing.strategies import windows

_BITS = 24
_LAWS_OF_THEIR_OWN = ("read-only", "strided")


@dataclass(frozen=True, eq=False)
class Case:
    """One input and its rate. `x` is (windows, channels, samples) in float64."""

    x: Floats
    rate: float


@lru_cache(maxsize=8)
def cases(count: int, shortest: int, rates: tuple[float, ...], seed: int) -> tuple[Case, ...]:
    """Make the inputs: plausible EMG, one of each awkward kind, and then random ones."""
    found = list(_one_of_each(shortest, rates, seed))[:count]
    found += _drawn(count - len(found), shortest, rates, seed)
    return tuple(Case(_on_grid(case.x), case.rate) for case in found)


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


def _one_of_each(shortest: int, rates: tuple[float, ...], seed: int) -> Iterator[Case]:
    kinds = [None, *(kind for kind in AWKWARD if kind not in _LAWS_OF_THEIR_OWN), None]
    for number, kind in enumerate(kinds):
        rng, rate = derive_rng(seed, "case", number), rates[number % len(rates)]
        shape = (2, 3 - number % 2, shortest + number * shortest // 4 + number % 2)
        x = simulated(rng, shape, rate, ELECTRODES[number // 2 % 2], DISEASES[number % 3])
        yield Case(AWKWARD[kind](x, rng) if kind else x, rate)


def _drawn(count: int, shortest: int, rates: tuple[float, ...], seed: int) -> list[Case]:
    if count < 1:
        return []
    found: list[Case] = []
    batch = st.tuples(st.integers(1, 3), st.integers(1, 3))
    strategies = [
        st.builds(Case, windows(rate=rate, min_samples=shortest, batch=batch), st.just(rate))
        for rate in rates
    ]

    @hypothesis.seed(seed)
    @hypothesis.settings(
        max_examples=count,
        phases=[hypothesis.Phase.generate],
        database=None,
        deadline=None,
        suppress_health_check=list(hypothesis.HealthCheck),
    )
    @hypothesis.given(st.one_of(strategies))
    def keep(case: Case) -> None:
        found.append(case)

    keep()
    return found[:count]
