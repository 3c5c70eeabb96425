"""Taking out hum that is off its frequency, or whose size changes, even at once.

Such hum reaches beyond a narrow band around each harmonic. So each harmonic is measured cycle by
cycle, and described by the simplest curve that fits: a spline, and jumps that all harmonics share.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from emgbench.core.recording import Floats
from emgbench.dsp.mains import FREQUENCIES, HARMONICS
from emgbench.dsp.spectra import lowest_bins, median

MOST_OFFSET_HZ = 1.0
MOST_JUMPS = 24
"""In one block."""

_BLOCK_SECONDS = 6.0
_NEIGHBOURS_HZ = 20.0
_STANDS_OUT = 25.0  # times the median power of the neighbouring bins
_CYCLES_A_KNOT = (math.inf, 50, 25, 12, 6)
_NOISE_CYCLES = 15
_GRID = 8  # points in a cycle, between which a curve is taken as straight

# What a part of a curve must explain, in units of the noise's variance.
_PRICE_OF_A_TERM = 3.0
_PRICE_OF_A_MOMENT = 15.0


class _Cycles(NamedTuple):
    """The complex amplitudes, as cycles × harmonics, and what each counts in a fit."""

    sizes: np.ndarray
    noise: Floats
    weights: Floats


def without_changing_hum(samples: Floats, rate: float) -> Floats:
    """Subtract the hum that stands out from one channel, whose mean is 0."""
    blocks = np.array_split(samples, math.ceil(len(samples) / rate / _BLOCK_SECONDS))
    return np.concatenate([_cleaned(block, rate) for block in blocks])


def _cleaned(x: Floats, rate: float) -> Floats:
    if (hz := _strongest_hum(x, rate)) is None:
        return x
    period = rate / hz
    speeds = 2 * np.pi / period * _orders(hz, rate)
    edges = np.round(np.arange(int(len(x) / period) + 1) * period).astype(int)
    cycles = _measured(x, speeds, edges)
    jumps = min(_jumps(cycles, spacing) for spacing in _CYCLES_A_KNOT)[1]
    grid = np.linspace(0, len(x), _GRID * len(edges))
    curves, heights = _simplest(cycles, jumps, (grid + 0.5) / period)
    rest = _following(-curves, speeds, grid)
    rest += x
    for cycle, height in sorted(zip(jumps, heights, strict=True), key=lambda each: each[0]):
        start, stop = edges[cycle - 1], edges[cycle + 2]
        added = _lasting(height, speeds, start, len(x))
        near, step = rest[start:stop], added[: stop - start]
        moment = np.cumsum(near**2 - (near - step) ** 2).argmin() + 1
        rest[start + moment :] -= added[moment:]
    return rest


def _waves(times: np.ndarray, speeds: Floats) -> np.ndarray:
    """Give exp(i × time × speed), as times × harmonics. `speeds` are 1, 2, 3… times the first.

    A wave at a late time is the product of one at a stretch's start and one within the stretch. So
    no wave is ever made at the full length of a signal, which would take most of the time.
    """
    waves = np.empty((len(speeds), len(times)), complex)
    waves[0] = np.exp(1j * speeds[0] * times)
    for number in range(1, len(speeds)):
        np.multiply(waves[number - 1], waves[0], out=waves[number])
    return waves.T.copy()


def _real_product(sizes: np.ndarray, waves: np.ndarray) -> Floats:
    """Give the real part of `sizes @ waves.T`, without computing the imaginary part."""
    return np.asarray(sizes.view(float) @ waves.conj().view(float).T)


def _following(curves: np.ndarray, speeds: Floats, grid: Floats) -> Floats:
    """Make the hum whose complex amplitudes run straight between their values on a grid."""
    starts = np.ceil(grid).astype(int)
    lengths = np.diff(starts)
    within = np.arange(lengths.max())
    slopes = np.diff(curves, axis=0) / grid[1]
    firsts = curves[:-1] + slopes * (starts - grid)[:-1, None]
    turned, waves = _waves(starts[:-1], speeds), _waves(within, speeds)
    sizes = np.hstack([firsts * turned, slopes * turned])
    hum = _real_product(sizes, np.hstack([waves, waves * within[:, None]]))
    return hum[within < lengths[:, None]]


def _lasting(sizes: np.ndarray, speeds: Floats, start: int, stop: int) -> Floats:
    """Make hum of constant complex amplitudes, from one sample up to another."""
    width = math.isqrt(stop - start)
    turned = sizes * _waves(np.arange(start, stop, width), speeds)
    return _real_product(turned, _waves(np.arange(width), speeds)).ravel()[: stop - start]


def _orders(hz: float, rate: float) -> np.ndarray:
    return np.arange(1, min(HARMONICS, int(0.45 * rate / hz)) + 1)


def _strongest_hum(x: Floats, rate: float) -> float | None:
    """Find the frequency whose harmonics stand out most, if any of them does."""
    from scipy import fft

    length = fft.next_fast_len(2 * len(x), real=True)
    step = rate / length
    power = np.abs(lowest_bins(x, length, round((HARMONICS + 1) * max(FREQUENCIES) / step))) ** 2
    bins, offsets = np.arange(len(power)) * step, np.linspace(-1, 1, 201) * MOST_OFFSET_HZ
    found = []
    for nominal in FREQUENCIES:
        orders = _orders(nominal, rate)
        lows = np.searchsorted(bins, orders * nominal - _NEIGHBOURS_HZ, "right")
        highs = np.searchsorted(bins, orders * nominal + _NEIGHBOURS_HZ)
        around = [median(power[low:high]) for low, high in zip(lows, highs, strict=True)]
        ratios = np.interp(np.outer(nominal + offsets, orders), bins, power)
        ratios /= np.maximum(around, 1e-30 * power.max() + 1e-300)
        row = ratios.sum(axis=1).argmax()
        found.append((ratios[row].sum(), ratios[row].max(), nominal + offsets[row]))
    _, peak, hz = max(found)
    return float(hz) if peak > _STANDS_OUT else None


def _measured(x: Floats, speeds: Floats, edges: np.ndarray) -> _Cycles:
    """Measure each cycle. The noise is the EMG, so a cycle counts less where that is large."""
    from scipy.ndimage import uniform_filter1d

    lengths = np.diff(edges)
    within = np.arange(lengths.max())
    rows = np.zeros((len(lengths), len(within)))
    rows[within < lengths[:, None]] = x[: edges[-1]]
    sums = (rows @ _waves(within, speeds).view(float)).view(complex) * _waves(edges[:-1], speeds)
    sizes = 2 * sums.conj() / lengths[:, None]
    rough = np.pad(np.abs(np.diff(sizes, 2, axis=0)) ** 2 / 6, ((1, 1), (0, 0)), "edge")
    noise = np.maximum(rough.mean(axis=0), 1e-12 * (x @ x) / len(x))
    local = uniform_filter1d((rough / noise).mean(axis=1), _NOISE_CYCLES)
    return _Cycles(sizes, np.sqrt(noise), np.maximum(local, 0.1) ** -0.5)


def _curves(at: Floats, count: int, spacing: float, terms: np.ndarray) -> np.ndarray:
    """Give the curves over `count` cycles that have these terms, as positions × curves."""
    from scipy.interpolate import BSpline

    if spacing == math.inf:
        return np.asarray(np.vander(at / count, 2) @ terms)
    knots = np.clip(np.arange(-3, len(terms) + 1) / (len(terms) - 3), 0, 1) * count
    return np.asarray(BSpline.construct_fast(knots, np.ascontiguousarray(terms), 3)(at))


@lru_cache(maxsize=64)
def _at_middles(count: int, spacing: float) -> Floats:
    """Give each term of a curve at the middle of each cycle, as cycles × terms."""
    terms = 2 if spacing == math.inf else math.ceil(count / spacing) + 3
    return _curves(np.arange(0.5, count, dtype=np.float64), count, spacing, np.eye(terms))


def _from_each_on(rows: Floats) -> Floats:
    """Sum each row and all later ones, which is the product with a step at that row."""
    return np.cumsum(rows[::-1], axis=0)[::-1]


def _jumps(cycles: _Cycles, spacing: float) -> tuple[float, list[int]]:
    """Add jumps to splines of this spacing while they pay. Give the cost, and their cycles."""
    (count, harmonics), weights = cycles.sizes.shape, cycles.weights[:, None]
    basis = np.linalg.qr(_at_middles(count, spacing) * weights).Q
    terms = _PRICE_OF_A_TERM * harmonics * basis.shape[1]
    rest = (cycles.sizes / cycles.noise * weights).view(float)
    rest -= basis @ (basis.T @ rest)
    # The squared length of the step at each cycle, less what the basis holds of it.
    sizes = _from_each_on(cycles.weights**2) + 1e-9
    sizes -= (_from_each_on(basis * weights) ** 2).sum(axis=1)
    price, jumps = _PRICE_OF_A_MOMENT + _PRICE_OF_A_TERM * harmonics, list[int]()
    is_free = (np.arange(count) > 1) & (np.arange(count) < count - 2)
    while len(jumps) < MOST_JUMPS:
        explained = (_from_each_on(rest * weights) ** 2).sum(axis=1) / sizes * is_free
        if explained[cycle := int(explained.argmax())] < price:
            break
        jumps.append(cycle)
        is_free[cycle - 1 : cycle + 2] = False
        step = weights * (np.arange(count) >= cycle)[:, None]
        step -= basis @ (basis.T @ step)
        step /= np.linalg.norm(step)
        basis = np.hstack([basis, step])
        rest -= step @ (step.T @ rest)
        sizes -= _from_each_on(step * weights)[:, 0] ** 2
    return float((rest**2).sum() + terms + price * len(jumps)), jumps


def _simplest(cycles: _Cycles, jumps: list[int], at: Floats) -> tuple[np.ndarray, np.ndarray]:
    """Fit each harmonic with the curve that costs least, or with none.

    Returns the curves, as positions × harmonics, and the heights, as jumps × harmonics.
    """
    count, harmonics = cycles.sizes.shape
    weights = cycles.weights[:, None].copy()
    weights[[*jumps, *(cycle - 1 for cycle in jumps)]] = 0  # one of the two holds the jump
    target = cycles.sizes / cycles.noise * weights
    costs, fits = [(np.abs(target) ** 2).sum(axis=0)], []
    for spacing in _CYCLES_A_KNOT:
        design = np.hstack([_at_middles(count, spacing), np.arange(count)[:, None] >= jumps])
        design *= weights
        gram = design.T @ design + 1e-9 * np.eye(design.shape[1])
        terms = np.linalg.solve(gram, design.T @ target.view(float))
        left = target - (design @ terms).view(complex)
        costs.append((np.abs(left) ** 2).sum(axis=0) + _PRICE_OF_A_TERM * len(terms))
        fits.append(np.split(terms.view(complex) * cycles.noise, [len(terms) - len(jumps)]))
    best = np.argmin(costs, axis=0) - 1
    curves = np.zeros((len(at), harmonics), complex)
    heights = np.zeros((len(jumps), harmonics), complex)
    for number in np.unique(best[best >= 0]):
        (smooth, steps), chosen = fits[number], best == number
        curves[:, chosen] = _curves(at, count, _CYCLES_A_KNOT[number], smooth[:, chosen])
        heights[:, chosen] = steps[:, chosen]
    return curves, heights
