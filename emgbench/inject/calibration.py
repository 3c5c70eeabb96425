"""The calibrated mode: an anomaly just strong enough to leave the healthy range."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from emgbench.core.errors import InputError
from emgbench.core.recording import Recording
from emgbench.inject import measures
from emgbench.inject.channels import Channels, channel_numbers, trace_of
from emgbench.inject.registry import INJECTORS, Injector

_TAIL_PERCENT = 2.5
_REACH = 0.10
_CLOSE_ENOUGH = 0.002
_MOST_STEPS = 30


@dataclass(frozen=True)
class Calibration:
    """Where an injector's targets lie.

    Attributes
    ----------
    injector : str
        Its name.
    edge, far : float
        The end of the healthy range, and the furthest target.
    """

    injector: str
    edge: float
    far: float

    def draw(self, rng: np.random.Generator) -> float:
        return self.edge + rng.random() * (self.far - self.edge)


def calibrate(name: str, healthy: Iterable[Recording], channels: Channels = None) -> Calibration:
    """Find an anomaly's targets from the range of healthy recordings.

    Parameters
    ----------
    name : str
        The injector.
    healthy : iterable of Recording
        Of training subjects only.
    channels : str, int or sequence, optional
        The channels, by name or number. The default is all.

    Returns
    -------
    Calibration
        Pass it to `apply` in place of a severity.
    """
    injector = INJECTORS.get(name)
    values = [row[0] for each in healthy for row in healthy_values([injector], each, channels)]
    return from_values(injector, values)


def healthy_values(
    injectors: Sequence[Injector], recording: Recording, channels: Channels
) -> list[list[float]]:
    """The injectors' features of an untouched recording, channels × injectors."""
    traces = [trace_of(recording, number) for number in channel_numbers(recording, channels)]
    return [[float(each.marker.measure(trace.x, trace)) for each in injectors] for trace in traces]


def from_values(injector: Injector, healthy: Sequence[float]) -> Calibration:
    if injector.kind != "anomaly":
        raise InputError(
            f"{injector.name} is a nuisance, which has no healthy range to leave. "
            "Give it a severity."
        )
    if injector.marker.measure is measures.difference:
        raise InputError(
            f"{injector.name} is measured by what it adds, so it has no healthy range to leave. "
            "Give it a severity."
        )
    if len(healthy) < 2:
        raise InputError(
            f"Calibrating {injector.name} takes two or more healthy recordings. "
            "Add some, or give a severity."
        )
    direction = injector.marker.direction
    edge = float(np.percentile(healthy, 50 + direction * (50 - _TAIL_PERCENT)))
    return Calibration(injector.name, edge, edge + direction * _REACH * float(np.mean(healthy)))


def solve(value_at: Callable[[float], float], target: float, direction: int) -> tuple[float, bool]:
    """Find the severity at which a monotone feature comes nearest to `target`.

    Also return whether the target lies between the feature's values at severity 0 and 1.
    """
    misses: dict[float, float] = {}

    def miss(severity: float) -> float:
        misses[severity] = direction * (value_at(severity) - target)
        return misses[severity]

    if miss(0.0) > 0:
        return 0.0, False
    if miss(1.0) < 0:
        return 1.0, False
    low, high = 0.0, 1.0
    for step in range(_MOST_STEPS):
        if min(map(abs, misses.values())) <= _CLOSE_ENOUGH * abs(target):
            break
        # Interpolation is quick on a smooth curve; halving in between bounds the work on steps.
        share = 0.5 if step % 3 == 2 else misses[low] / (misses[low] - misses[high])
        middle = low + share * (high - low)
        low, high = (middle, high) if miss(middle) < 0 else (low, middle)
    return min(misses, key=lambda severity: abs(misses[severity])), True
