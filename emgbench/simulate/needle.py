"""The concentric needle: a core on a bevel, less the cannula, in an unbounded muscle."""

import dataclasses
import math

import numpy as np
from scipy import fft
from scipy.sparse import csr_array

from emgbench.simulate import kernels
from emgbench.simulate.examiner import entry, ranked_depth, sharp_depth
from emgbench.simulate.muscle import USUAL_VELOCITY, Array, Fibres, Muscle
from emgbench.simulate.pool import Discharges
from emgbench.simulate.quantity import Draws
from emgbench.simulate.settings import Needle
from emgbench.simulate.source import Sources, sharpened, template_steps, wave_table
from emgbench.simulate.track import STILL, Track

RADIAL_CONDUCTIVITY = 0.063
ANISOTROPY = 0.33 / RADIAL_CONDUCTIVITY
CORE_HALF_AXES = (0.290, 0.075)
CANNULA_RADIUS = 0.25

NEAR = 0.6
"""Fibres within this many mm of the core fire one by one, with their jitter and blocking."""

_FELT = 1.5  # mm, beyond which a fibre's potential stays the same while the needle moves
_STOPS_SHORT = 0.1
_FAR_STEP = 4  # distant fibres are smooth, and are computed at every fourth step


@dataclasses.dataclass(frozen=True)
class Insertion:
    """A needle in the muscle, with the centre of its core at (x, y, z).

    The shaft rises from the core towards the skin, and the bevel faces +x.
    """

    x: float
    y: float
    z: float
    steepness: float
    clearance: float = 0.0
    shadow: float = 0.0
    cannula: float = 10.0
    same_duration: bool = False
    conductivity: float = RADIAL_CONDUCTIVITY

    def steepness_in(self, fibres: Fibres) -> float | Array:
        """Return the steepness of the action potential along each fibre.

        With `same_duration`, it lasts equally long in all fibres, and so is shorter in a slower
        one.
        """
        return self.steepness * (USUAL_VELOCITY / fibres.velocity if self.same_duration else 1)

    def distances(self, fibres: Fibres) -> Array:
        return np.sqrt((fibres.x - self.x) ** 2 + (fibres.y - self.y) ** 2)


def insert(needle: Needle, muscle: Muscle, active: Array, draw: Draws) -> Insertion:
    """Advance the needle along one track, and stop where the active units sound right."""
    x, depths = entry(muscle, draw)
    if needle.sharp.high:
        depth = sharp_depth(draw(needle.sharp), muscle, active, x, depths[0])
    else:
        depth = ranked_depth(draw(needle.focus), muscle, active, x, depths)
    return Insertion(
        x,
        depth,
        draw(needle.distance),
        draw(needle.steepness),
        draw(needle.clearance),
        draw(needle.shadow),
        draw(needle.cannula),
        needle.same_duration,
        draw(needle.conductivity),
    )


def injured(
    muscle: Muscle,
    needle: Insertion,
    share: float,
    rng: np.random.Generator,
    *,
    same_luck: bool = False,
) -> Muscle:
    """Make the wave stop at the needle in a share of the fibres that lie in its way.

    Such a wave gives a sharp spike that is mostly positive. With `same_luck`, a fibre's fate does
    not depend on which other fibres exist.
    """
    if not share:
        return muscle
    fibres = muscle.fibres
    hurt = np.abs(fibres.x - needle.x) < CANNULA_RADIUS
    # The last digits of a fibre's depth serve as a random number of its own.
    own = 1000 * fibres.y[hurt].astype(float)
    hurt[hurt] = ((own + rng.random()) % 1 if same_luck else rng.random(len(own))) < share
    before, beyond = needle.z - _STOPS_SHORT, needle.z + _STOPS_SHORT
    end = np.where(hurt & (fibres.endplate < before), np.minimum(fibres.end, before), fibres.end)
    start = np.where(
        hurt & (fibres.endplate > beyond), np.maximum(fibres.start, beyond), fibres.start
    )
    return muscle.replace(fibres=fibres.replace(start=start, end=end))


def fibre_potentials(fibres: Fibres, needle: Insertion, rate: float) -> Array:
    """Compute each fibre's potential in µV, as (fibres, steps). It is exact at any distance."""
    steps = template_steps(fibres, needle.steepness_in(fibres), rate)
    fine = math.ceil(64_000 / rate)
    out = np.zeros((len(fibres), steps * fine), np.float32)
    _add_potentials(out, np.arange(len(fibres)), fibres, needle, rate * fine, chords=3)
    return np.ascontiguousarray(out[:, ::fine])


def needle_sources(
    muscle: Muscle,
    needle: Insertion,
    discharges: Discharges,
    rate: float,
    rng: np.random.Generator,
    track: Track = STILL,
) -> tuple[list[Sources], Array]:
    """Build the sources that the discharges add to the signal, and each unit's mean template.

    Only the units that fire have a template.
    """
    units, rows = np.unique(discharges.units, return_inverse=True)
    row_of = np.full(len(muscle.thresholds) + 1, -1)
    row_of[units] = np.arange(len(units))
    fibres = muscle.fibres.take(row_of[muscle.fibres.unit] >= 0)
    stations = [dataclasses.replace(needle, y=needle.y + float(d)) for d in track.stations]
    sources, parts = [], []

    def add_summed(far: Fibres, station: Insertion, shares: Array) -> Array:
        """Add far fibres as one source for each unit, and return each unit's mean share."""
        sums = _summed_potentials(far, row_of[far.unit], len(units), station, rate)
        sources.append(Sources(sums[..., None], rows, discharges.times, shares))
        means = (np.bincount(rows, shares) / np.bincount(rows)).astype(np.float32)
        parts.append(sums * means[:, None])
        return means

    if len(stations) > 1:
        felt = np.abs(fibres.x - needle.x) <= _FELT  # a quick first sieve
        beside = fibres.take(felt)
        felt[felt] = np.min([station.distances(beside) for station in stations], axis=0) < _FELT
        add_summed(fibres.take(~felt), needle, np.ones(len(rows)))
        fibres = fibres.take(felt)
    is_near = np.array([station.distances(fibres) < NEAR for station in stations])
    ever_near = np.asarray(is_near.any(axis=0))
    fibre, times = _single_discharges(fibres.take(ever_near), discharges, rng)
    for number, station in enumerate(stations):
        shares = track.shares(number, discharges.times)
        means = add_summed(fibres.take(~is_near[number]), station, shares)
        near, among = fibres.take(is_near[number]), is_near[number, ever_near]
        singles, seen = fibre_potentials(near, station, rate), among[fibre]
        own = (np.cumsum(among) - 1)[fibre[seen]]
        shares_of_singles = track.shares(number, times[seen])
        sources.append(Sources(singles[..., None], own, times[seen], shares_of_singles))
        passing = (1 - near.blocking) * means[row_of[near.unit]]
        owners = row_of[near.unit], np.arange(len(near))
        parts.append(csr_array((passing, owners), (len(units), len(near))) @ singles)

    templates = np.zeros((len(units), max(part.shape[1] for part in parts)), np.float32)
    for part in parts:
        templates[:, : part.shape[1]] += part
    return sources, templates[..., None]


def _single_discharges(
    fibres: Fibres, discharges: Discharges, rng: np.random.Generator
) -> tuple[Array, Array]:
    """List which fibre fires when, with its jitter, and without the discharges that are blocked."""
    first = np.searchsorted(discharges.units, fibres.unit)
    counts = np.searchsorted(discharges.units, fibres.unit, side="right") - first
    fibre = np.repeat(np.arange(len(fibres)), counts)
    discharge = np.arange(len(fibre)) + np.repeat(first - np.cumsum(counts) + counts, counts)
    times = discharges.times[discharge] + fibres.jitter[fibre] / 1000 * rng.normal(size=len(fibre))
    passes = rng.random(len(fibre)) >= fibres.blocking[fibre]
    return fibre[passes], times[passes]


def _summed_potentials(
    fibres: Fibres, rows: Array, count: int, needle: Insertion, rate: float
) -> Array:
    coarse = rate / _FAR_STEP
    steps = template_steps(fibres, needle.steepness_in(fibres), coarse)
    steps = fft.next_fast_len(steps, real=True)
    out = np.zeros((count, steps), np.float32)
    _add_potentials(out, rows, fibres, needle, coarse, chords=1, share=1 - fibres.blocking)
    return _FAR_STEP * fft.irfft(fft.rfft(sharpened(out, 1)), steps * _FAR_STEP)


def _add_potentials(
    out: Array,
    rows: Array,
    fibres: Fibres,
    needle: Insertion,
    rate: float,
    chords: int,
    share: Array | float = 1.0,
) -> None:
    """Add each fibre's potential at the needle to its row of `out`.

    The core is modelled as a few chords of its ellipse (Gauss-Chebyshev), and the cannula as one
    long line.
    """
    angles = np.arange(1, chords + 1) * math.pi / (chords + 1)
    weights = np.sin(angles) ** 2 / np.sum(np.sin(angles) ** 2)
    # A single chord gets the ellipse's second moment.
    half = CORE_HALF_AXES[0] * (np.sin(angles) if chords > 1 else np.sqrt([0.75]))
    core = np.column_stack([-half, half, CORE_HALF_AXES[1] * np.cos(angles)])
    lines = np.vstack([core, [-needle.cannula, 0, 0]]).astype(np.float32)

    across = fibres.x - needle.x
    hidden = (across < 0) * np.exp(-needle.distances(fibres) / max(needle.shadow, 1e-6))
    pushed = np.maximum(np.sqrt(across**2 + needle.clearance**2), fibres.diameter / 2)
    scale = share / (4 * math.pi * needle.conductivity)
    places = np.empty((len(fibres), chords + 1, 3), np.float32)
    places[:, :, 0] = (fibres.y - needle.y)[:, None]
    places[:, :-1, 1] = pushed[:, None]
    places[:, :-1, 2] = (scale * (1 - hidden))[:, None] * weights
    places[:, -1, 1] = np.maximum(pushed, CANNULA_RADIUS)
    places[:, -1, 2] = -scale
    waves = wave_table(fibres, needle.steepness_in(fibres), rate, needle.z)
    kernels.needle_potentials(out, rows.astype(np.int64), waves, places, lines, ANISOTROPY)
