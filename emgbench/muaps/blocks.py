"""A long signal is sorted in blocks that overlap, so that time grows in proportion to length."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from emgbench.core.recording import Floats
from emgbench.muaps.agreement import unit_pairs
from emgbench.muaps.clustering import shape_distances
from emgbench.muaps.kernels import PHASES
from emgbench.muaps.matching import MARGIN, RATE, Train
from emgbench.muaps.sorting import sort

_BLOCK_S = 12.0
_OVERLAP_S = 0.6  # on each side of a border
_SAME_SHAPE = 0.1
_REMEMBERED = 48
_REFRACTORY_S = 0.003


@dataclass(eq=False)
class UnitTrack:
    """One unit through the blocks. Times are in seconds at `RATE`.

    `latest` is its train in the last block that had it, whose times count from `origin`. The
    discharge lies `mark` seconds into that train's template. `clarity` has a value for each block.
    """

    parts: list[Floats]
    clarity: list[float]
    latest: Train
    origin: float
    mark: float

    @property
    def times(self) -> Floats:
        times = np.sort(np.concatenate(self.parts))
        return times[np.diff(times, prepend=-1) > _REFRACTORY_S]


def follow(sharp: Floats) -> list[UnitTrack]:
    """Find the units of a high-passed signal at about `RATE` Hz, and follow them through it."""
    seconds = len(sharp) / RATE
    tracks: list[UnitTrack] = []
    for start, stop in pairwise(np.linspace(0, seconds, math.ceil(seconds / _BLOCK_S) + 1)):
        first = max(0, round((start - _OVERLAP_S) * RATE))
        trains = sort(sharp[first : round((stop + _OVERLAP_S) * RATE)])
        origin = (first - MARGIN) / RATE
        known = _continued(tracks[-_REMEMBERED:], trains, origin, start)
        for number, train in enumerate(trains):
            if number in known:
                track, mark = known[number]
                track.mark = mark
                tracks.remove(track)
            else:
                peak = float(np.abs(train.template).argmax() / RATE)
                track = UnitTrack([], [], train, origin, peak)
            times = train.times + origin + track.mark
            track.parts.append(times[(times >= max(0, start - _REFRACTORY_S)) & (times < stop)])
            track.clarity.append(train.energy / (train.energy + train.scatter))
            track.latest, track.origin = train, origin
            tracks.append(track)
    return tracks


def _continued(
    tracks: list[UnitTrack], trains: list[Train], origin: float, border: float
) -> dict[int, tuple[UnitTrack, float]]:
    """Match the trains of a new block with the tracks that they continue.

    A match is made by the discharges that both have in the overlap, or after a pause by their
    shapes. The result has the track and its new mark, by the train's number.
    """
    if not tracks or not trains:
        return {}

    def shared(times: Floats) -> Floats:
        return times[np.abs(times - border) < _OVERLAP_S]

    before = {n: shared(t.latest.times + t.origin + t.mark) for n, t in enumerate(tracks)}
    after = {n: shared(train.times + origin) for n, train in enumerate(trains)}
    found = {
        pair.found: (tracks[pair.marked], -pair.lag)
        for pair in unit_pairs(before, after, 0.015)
        if pair.hits >= 4
    }
    shapes = np.array([t.template for t in [*(track.latest for track in tracks), *trains]])
    distances, delays = (each[: len(tracks), len(tracks) :] for each in shape_distances(shapes))
    unlike = distances / (shapes[len(tracks) :] ** 2).sum(axis=1)
    for old, new in sorted(np.argwhere(unlike < _SAME_SHAPE), key=lambda pair: unlike[*pair]):
        track = tracks[old]
        if new not in found and all(track is not taken for taken, _ in found.values()):
            found[new] = (track, track.mark - delays[old, new] / (PHASES * RATE))
    return found
