"""The loops of template matching. A position counts quarters of a sample, and marks a start."""

from typing import Any

import numpy as np
from numba import njit

from emgbench.core.recording import Floats

PHASES = 4
EMPTY = -1

_TAPS = 8
_TRIED = -1e300  # not infinite, which fast mathematics assumes away
_MOST_IN_OVERLAP = 5
_TRY_UP_TO = 0.3  # a template may add this share of its energy, if later ones take it back


def _interpolators() -> Floats:
    """Lanczos weights of the samples -3 to 4, for each fraction of a sample."""
    distance = np.arange(-3, 5) - np.arange(PHASES)[:, None] / PHASES
    weights = np.sinc(distance) * np.sinc(distance / 4)
    return weights / weights.sum(axis=1, keepdims=True)


_WEIGHTS = _interpolators()


@njit(cache=True, nogil=True, fastmath=True)
def cut(x: Floats, positions: np.ndarray, length: int) -> Floats:
    """The sweeps of `length` samples that start at the positions. Beyond its ends `x` is 0."""
    sweeps = np.zeros((len(positions), length))
    for row, position in enumerate(positions):
        for tap in range(_TAPS):
            first, weight = position // PHASES + tap - 3, _WEIGHTS[position % PHASES, tap]
            low, high = max(0, -first), min(length, len(x) - first)
            if low < high:
                target, source = sweeps[row, low:high], x[first + low : first + high]
                for i in range(high - low):
                    target[i] += weight * source[i]
    return sweeps


@njit(cache=True, nogil=True, fastmath=True)
def paste(x: Floats, positions: np.ndarray, sweeps: Floats) -> None:
    """Adds each sweep to `x` from its position on."""
    for row, position in enumerate(positions):
        for tap in range(_TAPS):
            first, weight = position // PHASES + tap - 3, _WEIGHTS[position % PHASES, tap]
            low, high = max(0, -first), min(sweeps.shape[1], len(x) - first)
            if low < high:
                target, source = x[first + low : first + high], sweeps[row, low:high]
                for i in range(high - low):
                    target[i] += weight * source[i]


def paste_alike(x: Floats, positions: np.ndarray, shape: Floats) -> None:
    """Adds one shape to `x` from each position on."""
    _paste_delayed(x, positions, cut(shape, -np.arange(PHASES), len(shape)))


@njit(cache=True, nogil=True, fastmath=True)
def _paste_delayed(x: Floats, positions: np.ndarray, delayed: Floats) -> None:
    for position in positions:
        first = position // PHASES
        low, high = max(0, -first), min(delayed.shape[1], len(x) - first)
        if low < high:
            _add(x, first + low, delayed[position % PHASES, low:high], 1.0)


@njit(cache=True, nogil=True, fastmath=True)
def weighted_mean(x: Floats, weights: Floats, positions: np.ndarray, length: int) -> Floats:
    """The mean of the sweeps that start at the positions, with a weight for each sample of `x`."""
    sums, total = np.zeros((PHASES, length)), np.full(length, 1e-300)
    for position in positions:
        first = position // PHASES
        low, high = max(0, -first), min(length, len(x) - first)
        if low < high:
            part, weight = x[first + low : first + high], weights[first + low : first + high]
            summed, counted = sums[position % PHASES, low:high], total[low:high]
            for i in range(high - low):
                summed[i] += weight[i] * part[i]
                counted[i] += weight[i]
    mean = np.zeros(length)
    for phase in range(PHASES):
        mean += cut(sums[phase] / total, np.array([phase]), length)[0]
    return mean


@njit(cache=True, nogil=True, fastmath=True)
def unlikeness(gram: Floats) -> Floats:
    """√(1 − 2 a·b / (a·a + b·b)) for each pair of sweeps, in the order that `linkage` takes."""
    energies, done = np.diag(gram) + np.float32(1e-9), 0
    distances = np.empty(len(gram) * (len(gram) - 1) // 2)
    for a in range(len(gram)):
        products, others = gram[a, a + 1 :], energies[a + 1 :]
        row = distances[done : done + len(others)]
        for b in range(len(others)):
            unlike = np.float32(1) - np.float32(2) * products[b] / (energies[a] + others[b])
            row[b] = np.sqrt(max(unlike, np.float32(0)))
        done += len(others)
    return distances


@njit(cache=True, nogil=True, fastmath=True)
def subtract_marked(x: Floats, marks: np.ndarray, bank: Floats, first: int, last: int) -> None:
    """Takes the discharges that start from sample `first` to before `last` out of `x`."""
    for unit in range(len(bank)):
        for start in range(first, last):
            if marks[unit, start] != EMPTY:
                _add(x, start, bank[unit, marks[unit, start]], -1.0)


@njit(cache=True, nogil=True, fastmath=True)
def explain(
    residual: Floats,
    marks: np.ndarray,
    centres: np.ndarray,
    reach: int,
    bank: Floats,
    gram: Floats,
    surprise: Floats,
    step: int,
    price: float,
    weight: float,
    noise: float,
    wobble: float,
    tries: int,
) -> None:
    """Decides anew which discharges start within `reach` samples of each centre, in place.

    `marks` is units × samples, and holds the phase of each discharge. `bank` is units × phases ×
    samples, and `gram` the product of two templates at each lag. `surprise` is minus the log
    density of each unit's intervals, in steps of `step` samples. The best set has the least
    `weight` · log(residual energy + floor), plus `price` and the surprise for each discharge.
    The floor is `noise` and the share `wobble` of the energy, as no two discharges are the same.
    """
    units, _, length = bank.shape
    span = 2 * reach + 1
    match, prices = np.empty((units + 1, span * PHASES), np.float32), np.empty(units)
    shapes, lagged = bank.reshape(-1, length), np.empty((length, span), np.float32)
    best, trial = np.empty((2, 2, units), np.int64)
    openings, places = np.empty(units), np.empty(units, np.int64)
    timed = surprise.any()
    zero, nobody = np.int64(0), np.int64(EMPTY)  # a literal would compile each callee again
    for centre in centres:
        first = centre - reach
        window = residual[first : first + span + length]
        size: Any = zero
        for unit in range(units):
            for start in range(span):
                phase = marks[unit, first + start]
                if phase != EMPTY:
                    _add(window, start, bank[unit, phase], 1.0)
                    marks[unit, first + start] = EMPTY
                    if size == 0 or best[0, size - 1] != unit:
                        best[0, size], best[1, size] = unit, start * PHASES + phase
                        size += 1
            prices[unit] = price
            if timed:
                prices[unit] += _timing(marks[unit], centre, surprise[unit], step)
        for i in range(length):
            for start in range(span):
                lagged[i, start] = window[np.uint64(i + start)]
        products = shapes @ lagged
        for unit in range(units):
            for start in range(span):
                for phase in range(PHASES):
                    match[unit, start * PHASES + phase] = products[unit * PHASES + phase, start]
        energy = float(window @ window)
        floor = noise + wobble * energy
        perfect, cheapest = weight * np.log(floor), prices.min()
        terms = (match, gram, prices, energy, weight, floor)
        _realign(match, gram, best, size)
        least = _cost(terms, best, size)
        if weight * np.log(energy + floor) <= least:
            size, least = zero, weight * np.log(energy + floor)
        for unit in range(units):
            openings[unit], places[unit] = _best_place(match, gram, trial, zero, unit, nobody)
        for _ in range(min(tries, units)):
            unit = int(openings.argmax())
            opening, openings[unit] = openings[unit], _TRIED
            if opening < -_TRY_UP_TO * gram[unit, unit, gram.shape[2] // 2]:
                continue
            trial[0, 0], trial[1, 0] = unit, places[unit]
            paid = 0.0
            for count in range(1, min(_MOST_IN_OVERLAP, units) + 1):
                if perfect + paid + cheapest >= least:
                    break
                if count > 1 and not _extend(terms, trial, count - 1):
                    break
                paid += prices[trial[0, count - 1]]
                cost = _cost(terms, trial, count)
                if cost < least:
                    size, least = count, cost
                    for member in range(count):  # a slice would take seconds to compile
                        best[0, member], best[1, member] = trial[0, member], trial[1, member]
                elif count > 1 and cost > least + 2 * price:
                    break
        for member in range(size):
            unit, place = best[0, member], best[1, member]
            start, phase = place // PHASES, place % PHASES
            _add(window, start, bank[unit, phase], -1.0)
            marks[unit, first + start] = phase


@njit(cache=True, nogil=True, fastmath=True, inline="always")
def _add(x: Floats, start: int, template: Floats, sign: float) -> None:
    part = x[start : start + len(template)]
    for i in range(len(template)):
        part[i] += sign * template[i]


@njit(cache=True, nogil=True)
def _timing(marks: np.ndarray, at: int, surprise: Floats, step: int) -> float:
    """Compute the surprise that a discharge at `at` adds to its train.

    Far neighbours carry no information.
    """
    far = (len(surprise) - 1) // 2 * step
    before = after = 1
    while before < far and (at < before or marks[at - before] == EMPTY):
        before += 1
    while after < far and (at + after >= len(marks) or marks[at + after] == EMPTY):
        after += 1
    before, after = before // step, after // step
    return float(surprise[before] + surprise[after] - surprise[before + after])


@njit(cache=True, nogil=True, fastmath=True)
def _best_place(
    match: Floats, gram: Floats, chosen: np.ndarray, size: int, unit: int, skip: int
) -> tuple[float, int]:
    """Find where a unit takes the most energy from what the chosen discharges leave.

    Return that energy and the place.

    The last row of `match` is room to work in.
    """
    count, middle, spare = np.uint64(match.shape[1]), gram.shape[2] // 2, len(match) - 1
    for place in range(count):
        match[spare, place] = match[unit, place]
    for member in range(size):
        if member != skip:
            other, first = chosen[0, member], np.uint64(middle - chosen[1, member])
            for place in range(count):
                match[spare, place] -= gram[other, unit, first + place]
    top, at = match[spare, 0], 0
    for place in range(
        1, match.shape[1], 2
    ):  # peaks are broad: every second place, then its neighbours
        if match[spare, np.uint64(place)] > top:
            top, at = match[spare, np.uint64(place)], place
    for place in (max(at - 1, 0), min(at + 1, match.shape[1] - 1)):
        if match[spare, place] > top:
            top, at = match[spare, place], place
    return 2 * top - gram[unit, unit, middle], at


@njit(cache=True, nogil=True, fastmath=True)
def _realign(match: Floats, gram: Floats, chosen: np.ndarray, size: int) -> None:
    for _ in range(3):
        moved = False
        for member in range(size):
            _, place = _best_place(match, gram, chosen, size, chosen[0, member], member)
            moved |= place != chosen[1, member]
            chosen[1, member] = place
        if not moved:
            return


@njit(cache=True, nogil=True, fastmath=True)
def _extend(terms: tuple, chosen: np.ndarray, size: int) -> bool:
    """Adds the unit that takes most of the energy that is left, if any takes enough."""
    match, gram = terms[:2]
    most = 0.0
    for unit in range(len(gram)):
        taken = False
        for member in range(size):
            taken |= chosen[0, member] == unit
        if not taken:
            gain, place = _best_place(match, gram, chosen, size, unit, np.int64(EMPTY))
            if gain > most:
                most, chosen[0, size], chosen[1, size] = gain, unit, place
    if most > 0:
        _realign(match, gram, chosen, size + 1)
    return most > 0


@njit(cache=True, nogil=True, fastmath=True)
def _cost(terms: tuple, chosen: np.ndarray, size: int) -> float:
    match, gram, prices, energy, weight, floor = terms
    middle, paid = gram.shape[2] // 2, 0.0
    for a in range(size):
        unit, place = chosen[0, a], chosen[1, a]
        paid += prices[unit]
        energy -= 2 * match[unit, place]
        for b in range(size):
            energy += gram[unit, chosen[0, b], middle + chosen[1, b] - place]
    return float(weight * np.log(max(energy, 0.0) + floor) + paid)
