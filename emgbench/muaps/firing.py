"""The rhythm of a train of discharges, which tells one motor unit from a mixture or from noise."""

from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np
from numba import njit

from emgbench.core.recording import Floats
from emgbench.dsp.mains import FREQUENCIES

RATES = (4.0, 40.0)
"""The firing rates in Hz that count as voluntary."""

_TOO_SHORT = 0.45
_INTERVALS = np.geomspace(0.002, 0.6, 240)
_VARIATIONS = (0.13, 0.24)
_SEEN = (0.93, 0.75, 0.5)
_STRAY = 0.05


class Rhythm(NamedTuple):
    """The rhythm of a train of discharges.

    `period` is the usual interval in seconds, and `variation` its relative spread. `evidence` is
    the log likelihood ratio of regular against random firing, and `intruders` the estimated share
    of discharges from other sources.
    """

    period: float
    variation: float
    evidence: float
    intruders: float


def interval_density(intervals: Floats, period: float, variation: float, seen: float) -> Floats:
    """Compute the probability density, in 1/s, of the intervals of a unit that fires regularly.

    The share `seen` of its discharges is detected, and now and then another unit's discharge is
    taken for one of its own.
    """
    ratio = intervals / period
    density = _STRAY * np.exp(-ratio / 2) / 2
    for multiple in range(1, 9):
        share = (1 - _STRAY) * seen * (1 - seen) ** (multiple - 1)
        spread = variation / np.sqrt(multiple)
        deviation = np.log(ratio / multiple) / spread
        density += share * np.exp(-(deviation**2) / 2) / (np.sqrt(2 * np.pi) * spread * ratio)
    return density / period


@cache
def _hypotheses() -> tuple[Floats, np.ndarray]:
    """Tabulate the kinds of regular firing, and the log probability of each of `_INTERVALS`.

    The probabilities are those under each kind, and under random firing at many rates.
    """
    kinds = np.array(list(product(1 / np.geomspace(*RATES, 40), _VARIATIONS, _SEEN)))
    regular = np.array([interval_density(_INTERVALS, *kind) for kind in kinds]) * _INTERVALS
    random = np.exp(-np.geomspace(0.5, 200, 40)[:, None] * _INTERVALS) * _INTERVALS
    both = np.vstack([regular, random])
    return kinds, np.log(both / both.sum(axis=1, keepdims=True)).T.astype(np.float32, order="C")


def rhythm(times: Floats) -> Rhythm:
    """Estimate the rhythm of a train of discharges.

    Pauses are left out, since a unit may be recruited for a part of the time only.
    """
    return Rhythm(*_best_rhythm(times, *_hypotheses()))


def regular_subtrees(
    times: Floats, tree: np.ndarray, sizes: tuple[int, float], cost: float
) -> list[np.ndarray]:
    """Choose the most regular branches of a tree over the discharges, as `linkage` gives it.

    Their summed evidence of rhythm, less `cost` for each branch, is the greatest possible. A branch
    has a size between `sizes`.
    """
    children = tree[:, :2].astype(np.int64)
    places, spans = _regular_subtrees(times, children, *sizes, cost, *_hypotheses())
    return [np.flatnonzero((places >= first) & (places < last)) for first, last in spans]


@njit(cache=True, nogil=True)
def _regular_subtrees(
    times: Floats,
    children: np.ndarray,
    fewest: int,
    most: float,
    cost: float,
    kinds: Floats,
    table: np.ndarray,
) -> tuple[np.ndarray, list[tuple[int, int]]]:
    """Run the search of `regular_subtrees`, and return each leaf's place in an order, and spans.

    In that order every branch is one stretch, and the spans are the chosen branches.
    """
    leaves, nodes = len(times), 2 * len(times) - 1
    size, first = np.ones(nodes, np.int64), np.zeros(nodes, np.int64)
    for node in range(leaves, nodes):
        size[node] = size[children[node - leaves, 0]] + size[children[node - leaves, 1]]
    for node in range(nodes - 1, leaves - 1, -1):
        a, b = children[node - leaves]
        first[a], first[b] = first[node], first[node] + size[a]
    best, whole, train = np.zeros(nodes), np.zeros(nodes, np.bool_), np.empty(leaves + 1)
    for node in range(leaves, nodes):
        best[node] = best[children[node - leaves, 0]] + best[children[node - leaves, 1]]
        if fewest <= size[node] <= most:
            count = 0
            for leaf in range(leaves):  # a sort would take seconds to compile
                train[count] = times[leaf]
                count += int(np.uint64(first[leaf] - first[node]) < np.uint64(size[node]))
            gain = _best_rhythm(train[:count], kinds, table)[2] - cost
            whole[node], best[node] = gain > best[node], max(gain, best[node])
    spans, waiting = [], [nodes - 1]
    while waiting:
        node = waiting.pop()
        if whole[node]:
            spans.append((first[node], first[node] + size[node]))
        elif best[node] > 0:
            waiting.extend([children[node - leaves, 1], children[node - leaves, 0]])
    return first[:leaves], spans


@njit(cache=True, nogil=True)
def _best_rhythm(
    times: Floats, kinds: Floats, table: np.ndarray
) -> tuple[float, float, float, float]:
    """Find the kind of firing that fits the intervals best, and return the fields of `Rhythm`.

    It is compiled, since every branch of every tree of shapes is judged by it.
    """
    intervals = times[1:] - times[:-1]
    intervals = intervals[intervals < _INTERVALS[-1]]
    if len(intervals) < 3:
        return 1 / RATES[0], _VARIATIONS[-1], 0.0, 0.0
    fits = np.zeros(table.shape[1], np.float32)
    for row in np.searchsorted(_INTERVALS, intervals):
        for hypothesis in range(len(fits)):
            fits[hypothesis] += table[row, hypothesis]
    best = fits[: len(kinds)].argmax()
    period, variation = kinds[best, 0], kinds[best, 1]
    # An intruder falls too close to one of its neighbours about this often.
    caught = min(1.0, 2 * _TOO_SHORT * period * len(intervals) / intervals.sum())
    intruders = np.count_nonzero(intervals < _TOO_SHORT * period) / (caught * len(intervals))
    evidence = fits[best] - fits[len(kinds) :].max()
    return period, variation, float(evidence), min(1.0, intruders)


def regular_intervals(times: Floats) -> Floats:
    """Return the intervals from 0.45 to 1.6 times the usual one.

    An intruder or a missed discharge gives other intervals.
    """
    intervals = np.diff(times)
    ratio = intervals / rhythm(times).period
    return intervals[(ratio > _TOO_SHORT) & (ratio < 1.6)]


def firing_rate(times: Floats) -> float:
    """Compute the firing rate in Hz, as the inverse of the mean regular interval.

    Intervals that come from a mistake in detection are left out.
    """
    regular = regular_intervals(times)
    return float(1 / regular.mean()) if len(regular) else float("nan")


def is_clockwork(times: Floats) -> bool:
    """Tell whether a train is too steady for a motoneuron, or is in step with the mains.

    A stimulator or a fibrillating fibre is that steady.
    """
    intervals = np.diff(times)
    in_step = np.cos(2 * np.pi * np.outer(FREQUENCIES, intervals)).mean(axis=1).max() > 0.9
    return bool(in_step or np.median(np.abs(np.diff(intervals)) / intervals[1:]) < 0.03)
