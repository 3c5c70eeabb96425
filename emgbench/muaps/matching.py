"""Trains of discharges in a high-passed signal, and the passes that fit them to it."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.signal.windows import tukey

from emgbench.core.recording import Floats
from emgbench.muaps import kernels
from emgbench.muaps.firing import Rhythm, interval_density, rhythm
from emgbench.muaps.kernels import EMPTY, PHASES

RATE = 10_000.0
"""Units are sought at about this rate in Hz, and the lengths below are samples at it."""

LENGTH = 64
MARGIN = 2 * LENGTH
TAPER = tukey(LENGTH + 2, 0.25)[1:-1]

_REACH = 20
_EPOCH = 12_500
_MEMORY_S = 0.8
_STEADY_SWEEPS = 1.0
_TIMING_STEP = 10
_TIMING_STEPS = 601
_PRICE = 6.0
_WEIGHT = 12.0
_FLOOR = 0.5
_WOBBLE = 0.02
_PEAK = 3.5
_TRIES = {False: 2, True: 6}  # the last pass is the timed one, and searches harder


@dataclass(frozen=True, eq=False)
class Train:
    """Discharges of one shape. `sweeps` shows each one with all other trains subtracted."""

    positions: np.ndarray
    sweeps: Floats

    def __len__(self) -> int:
        return len(self.positions)

    @cached_property
    def times(self) -> Floats:
        return self.positions / (PHASES * RATE)

    @cached_property
    def rhythm(self) -> Rhythm:
        return rhythm(self.times)

    @cached_property
    def trust(self) -> Floats:
        """The weight of each sweep in the template.

        A sweep counts less the further it lies from the median, as in an unresolved overlap.
        """
        misfit = ((self.sweeps - _middle(self.sweeps)) ** 2).mean(axis=1)
        return 1 / np.maximum(misfit / (1.5 * _middle(misfit) + 1e-12), 1) ** 2

    @cached_property
    def template(self) -> Floats:
        return self.trust @ self.sweeps / self.trust.sum() * TAPER

    @cached_property
    def energy(self) -> float:
        return float(self.template @ self.template)

    @cached_property
    def scatter(self) -> float:
        """The median energy by which a sweep differs from the template of its time."""
        misfit = self.sweeps * TAPER - self.templates_at(self.times)
        return float(_middle((misfit**2).sum(axis=1)))

    def templates_at(self, times: Floats) -> Floats:
        """Compute the template at each of `times` from the sweeps nearby, since a needle moves."""
        near = self.trust * np.exp(-(((times[:, None] - self.times) / _MEMORY_S) ** 2) / 2)
        total = near @ self.sweeps * TAPER + _STEADY_SWEEPS * self.template
        return total / (near.sum(axis=1, keepdims=True) + _STEADY_SWEEPS)

    def take(self, kept: np.ndarray) -> "Train":
        return Train(self.positions[kept], self.sweeps[kept])


def _middle(values: Floats) -> Floats:
    """The upper median along the first axis, at a fraction of the cost of `np.median`."""
    return np.sort(values, axis=0)[len(values) // 2]


def peaks(x: np.ndarray, height: float, apart: int) -> np.ndarray:
    """The samples at which |x| is over `height` and the largest within `apart`, largest first."""
    size = np.abs(x)
    found = np.flatnonzero((size > height) & (size == maximum_filter1d(size, 2 * apart + 1)))
    found = found[(found >= MARGIN) & (found < len(x) - MARGIN)]
    return found[np.argsort(-size[found], kind="stable")]


def products(templates: Floats) -> Floats:
    """Compute the product of template a with template b delayed by lag, as [a, b, middle + lag]."""
    spectra = np.fft.rfft(templates.astype(np.float32), 2 * LENGTH)
    circular = np.fft.irfft(spectra[:, None] * spectra.conj(), 2 * LENGTH * PHASES) * PHASES
    return np.fft.fftshift(circular, axes=-1)


def fit(x: Floats, trains: list[Train], *, timed: bool) -> list[Train]:
    """Fit the trains to `x`, whose noise is 1, in one more pass, and return the new trains.

    They are expected to keep their rhythm if the pass is `timed`, and else to fire at random.
    """
    marks = np.full((len(trains), len(x)), EMPTY, np.int8)
    for row, train in zip(marks, trains, strict=True):
        row[train.positions // PHASES] = train.positions % PHASES
    surprise = np.array([_surprise(train, timed) for train in trains])
    edges = np.linspace(0, len(x), max(1, round(len(x) / _EPOCH)) + 1).astype(int)
    middles = (edges[:-1] + edges[1:]) / (2 * RATE)
    shapes = np.stack([train.templates_at(middles) for train in trains], axis=1)
    signal = x.astype(np.float32)
    centres = peaks(signal, _PEAK, 12 if timed else _REACH) - LENGTH // 2
    for first, last, templates in zip(edges, edges[1:], shapes, strict=False):
        bank = np.array([kernels.cut(t, -np.arange(PHASES), LENGTH) for t in templates], np.float32)
        residual = signal.copy()
        near = max(0, first - MARGIN), min(len(x) - LENGTH, last + MARGIN)
        kernels.subtract_marked(residual, marks, bank, *near)
        rules = (_REACH, bank, products(templates), surprise, _TIMING_STEP, _PRICE, _WEIGHT)
        floor = _FLOOR * (LENGTH + 2 * _REACH)
        inside = centres[(centres >= first) & (centres < last)]
        kernels.explain(residual, marks, inside, *rules, floor, _WOBBLE, _TRIES[timed])
    return _gathered(x, trains, marks)


def without(x: Floats, trains: list[Train]) -> Floats:
    """Subtract the trains from `x`, and return what is left."""
    residual = x.copy()
    for train in trains:
        kernels.paste(residual, train.positions, -train.templates_at(train.times))
    return residual


def _surprise(train: Train, timed: bool) -> Floats:
    """Minus the log density of each interval, in units of 10 discharges a second."""
    intervals = (np.arange(_TIMING_STEPS) + 0.5) * _TIMING_STEP / RATE
    if timed:
        own = train.rhythm
        return -np.log(interval_density(intervals, own.period, 1.1 * own.variation, 0.85) / 10)
    return np.zeros(_TIMING_STEPS)


def _gathered(x: Floats, before: list[Train], marks: np.ndarray) -> list[Train]:
    residual, found = x.copy(), []
    for row, train in zip(marks, before, strict=True):
        starts = np.flatnonzero(row != EMPTY)
        positions = starts * PHASES + row[starts]
        shapes = train.templates_at(positions / (PHASES * RATE))
        kernels.paste(residual, positions, -shapes)
        found.append((positions, shapes))
    return [Train(at, shapes + kernels.cut(residual, at, LENGTH)) for at, shapes in found]
