"""The migration of models that were saved up to 0.4.0, whose `control_` names these classes."""

from typing import Any

from emgbench.core.sources import Change
from emgbench.dsp.changes import Steady, as_control, to_one_rate


class OneBand:
    rate: float


class Steadied:
    first: Any


def as_changes(stored: Any) -> tuple[Change, ...]:
    """Give the list of changes that a stored `control_` stands for."""
    if isinstance(stored, Steadied):
        return *as_changes(stored.first), Steady()
    if isinstance(stored, OneBand):
        return to_one_rate(stored.rate, controlled=True)
    return () if stored is None else (as_control(stored),)
