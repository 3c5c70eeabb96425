"""New trains from spikes that look alike, and the splitting and merging of trains.

Shapes alone cannot say how far a cluster reaches. So spikes are joined into a tree by their
shapes, and the tree is cut where its branches fire most regularly.
"""

import numpy as np
from scipy.cluster.hierarchy import linkage

from emgbench.core.recording import Floats
from emgbench.muaps import kernels
from emgbench.muaps.agreement import coincidences, lags
from emgbench.muaps.firing import RATES, regular_subtrees, rhythm
from emgbench.muaps.kernels import PHASES
from emgbench.muaps.matching import LENGTH, MARGIN, RATE, Train, peaks, products

FEWEST = 8

_SEED_PEAK = 4.0
_SEED_EVIDENCE = 3.0
_SEED_CLEAR = 1.5
_SPIKES_A_SECOND = 100
_CORE = slice(LENGTH // 2 - 18, LENGTH // 2 + 18)
_ALIKE = 0.2
_COLLISION_S = 0.02
_SPLIT = 0.06


def seed_trains(residual: Floats, room: int) -> list[Train]:
    """Up to `room` groups of spikes that are alike and fire regularly, the most regular first."""
    # Once by the peaks and once by the troughs, since either may be the larger by chance.
    found = [seed for sign in (1, -1) for seed in regular_branches(_spikes(residual, sign))]
    seeds: list[Train] = []
    for seed in sorted(found, key=lambda seed: -seed.rhythm.evidence):
        if seed.energy > _SEED_CLEAR * seed.scatter and not any(locked(seed, s) for s in seeds):
            seeds.append(seed)
    return seeds[: max(room, 0)]


def _spikes(x: Floats, sign: int) -> Train:
    at = peaks(np.maximum(sign * x, 0), _SEED_PEAK, 20)
    at = np.sort(at[: round(_SPIKES_A_SECOND * len(x) / RATE)])
    left, top, right = x[at - 1], x[at], x[at + 1]
    bend = left - 2 * top + right
    offsets = np.divide(left - right, 2 * bend, out=np.zeros(len(at)), where=bend != 0)
    positions = np.rint((at + offsets - LENGTH // 2) * PHASES).astype(np.int64)
    return Train(positions, kernels.cut(x, positions, LENGTH))


def regular_branches(spikes: Train) -> list[Train]:
    """The branches of the tree of shapes that have together the most evidence of rhythm."""
    if len(spikes) < FEWEST:
        return []
    cores = spikes.sweeps[:, _CORE].astype(np.float32)
    tree = linkage(kernels.unlikeness(cores @ cores.T), "average")
    sizes = FEWEST, RATES[1] * np.ptp(spikes.times) + 1
    return list(map(spikes.take, regular_subtrees(spikes.times, tree, sizes, _SEED_EVIDENCE)))


def locked(train: Train, other: Train) -> bool:
    """Tell whether two trains keep a fixed lag, as two parts of one potential do."""
    fewer, more = sorted((train, other), key=len)
    return coincidences(fewer.times, more.times, 0.025)[0] > max(4, 0.4 * len(fewer))


def shape_distances(templates: Floats) -> tuple[Floats, np.ndarray]:
    """Compare each template a with each template b, at the delay of b that fits best.

    Return the energy of their difference and that delay, both indexed [a, b].
    """
    gram = products(templates)
    energies = (templates**2).sum(axis=1)
    distances = energies[:, None] + energies - 2 * gram.max(axis=2)
    return distances, gram.argmax(axis=2) - gram.shape[2] // 2


def split(train: Train) -> list[Train]:
    """Split a train that has too many short intervals into its regular parts."""
    return [train] if train.rhythm.intruders < _SPLIT else regular_branches(train)


def merge(trains: list[Train], samples: int) -> list[Train]:
    """Joins trains of like shape that fill each other's gaps."""
    if len(trains) < 2:
        return trains
    trains = sorted(trains, key=len, reverse=True)
    distances, delays = shape_distances(np.array([train.template for train in trains]))
    energies = np.array([train.energy for train in trains])
    # Whatever their sizes: a needle that moves changes the size of a potential first.
    unlike = 1 - (energies[:, None] + energies - distances) / np.sqrt(
        4 * np.outer(energies, energies)
    )
    kept = dict(enumerate(trains))
    for a, b in sorted(np.argwhere(np.triu(unlike < _ALIKE, 1)), key=lambda ab: unlike[*ab]):
        if a in kept and b in kept:
            positions, rows = _together(kept[a], kept[b], delays[a, b], samples)
            same_shape = distances[a, b] < 0.3 * min(kept[a].scatter, kept[b].scatter)
            if same_shape or _take_turns(kept[a], kept[b], positions / (PHASES * RATE)):
                sweeps = np.vstack([kept[a].sweeps, _moved(kept[b].sweeps, delays[a, b])])
                kept[a] = Train(positions, sweeps[rows])
                del kept[b]
    return list(kept.values())


def _together(
    train: Train, other: Train, delay: int, samples: int
) -> tuple[np.ndarray, np.ndarray]:
    """Merge the positions of two trains in order.

    Also return the row of each position among the sweeps of both trains.
    """
    positions = np.concatenate([train.positions, other.positions - delay])
    _, order = np.unique(positions // PHASES, return_index=True)
    rows = order[(positions[order] >= 0) & (positions[order] < (samples - MARGIN) * PHASES)]
    return positions[rows], rows


def _moved(sweeps: Floats, delay: int) -> Floats:
    spaced = np.zeros((len(sweeps), LENGTH + 2 * MARGIN))  # so that one call moves them all
    spaced[:, MARGIN:-MARGIN] = sweeps
    starts = (MARGIN + np.arange(len(sweeps)) * spaced.shape[1]) * PHASES - delay
    return kernels.cut(spaced.ravel(), starts, LENGTH)


def _take_turns(train: Train, other: Train, both: Floats) -> bool:
    apart = max(train.rhythm.evidence, 0) + max(other.rhythm.evidence, 0)
    collisions = int(np.count_nonzero(np.abs(lags(other.times, train.times)) < _COLLISION_S))
    return collisions < 0.15 * len(other) and rhythm(both).evidence > max(0.9 * apart - 3, 3)
