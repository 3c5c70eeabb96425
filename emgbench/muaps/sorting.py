"""From a high-passed signal to the trains that are motor units."""

import numpy as np

from emgbench.core.recording import Floats
from emgbench.muaps.clustering import FEWEST, locked, merge, seed_trains, split
from emgbench.muaps.matching import MARGIN, Train, fit, without

_ROUNDS = 4
_MOST_TRAINS = 24
_RHYTHMIC = 3.0
_EVIDENCE = 8.0
_INTRUDERS = 0.25
_CLEAR = 3.0
_FEWEST_DISCHARGES = 10


def sort(sharp: Floats) -> list[Train]:
    """Find the units in a few seconds of signal.

    Positions count from `MARGIN` samples before it.
    """
    noise = _noise(sharp)
    if not noise > 0:
        return []
    x = np.pad(sharp / noise, MARGIN)
    trains: list[Train] = []
    residual, changed = x, False
    for _ in range(_ROUNDS):
        seeds = seed_trains(residual, _MOST_TRAINS - len(trains))
        seeds = [seed for seed in seeds if not any(locked(seed, train) for train in trains)]
        if not seeds and not changed:
            break
        trains = merge(trains + seeds, len(x))
        fitted = fit(x, trains, timed=False)
        parts = [part for train in fitted if len(train) >= FEWEST for part in split(train)]
        trains = merge(parts, len(x))
        trains = _without_satellites([t for t in trains if t.rhythm.evidence > _RHYTHMIC])
        changed = bool(trains) and any(train not in trains for train in fitted)
        residual = without(x, trains)
    # The rhythm is judged before it is used, or it would confirm itself.
    units = [train for train in trains if _is_unit(train)]
    if not units:
        return []
    others = [train for train in trains if train not in units]
    trains = fit(x, units + others, timed=True)
    units = [train for train in trains[: len(units)] if len(train) >= _FEWEST_DISCHARGES]
    units = _without_satellites(merge(units, len(x)))
    return [Train(unit.positions, unit.sweeps * noise) for unit in units]


def _noise(x: Floats) -> float:
    """The RMS between the spikes: that of the quieter stretches of 5 ms that are not flat."""
    levels = np.sqrt((x[: len(x) // 50 * 50].reshape(-1, 50) ** 2).mean(axis=1))
    levels = levels[levels > 1e-4 * levels.max(initial=0)]
    return float(np.quantile(levels, 0.2)) if len(levels) else 0.0


def _is_unit(train: Train) -> bool:
    return (
        len(train) >= _FEWEST_DISCHARGES
        and train.rhythm.evidence >= _EVIDENCE
        and train.rhythm.intruders <= _INTRUDERS
        and train.energy >= _CLEAR * train.scatter
    )


def _without_satellites(trains: list[Train]) -> list[Train]:
    """Drop each train that keeps a fixed lag to a larger one, as part of that unit's potential."""
    kept: list[Train] = []
    for train in sorted(trains, key=lambda train: -train.energy):
        if not any(locked(train, other) for other in kept):
            kept.append(train)
    return kept
