"""The registry of metrics."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

from emgbench.core.registry import Registry, first_line
from emgbench.stats.intervals import Interval
from emgbench.stats.scored import Scored

MetricFunction = Callable[[Scored], Interval | None]
Needs = Literal["predicted", "score"]


@dataclass(frozen=True)
class Metric:
    function: MetricFunction
    needs: Needs
    multiclass: bool

    def __call__(self, scored: Scored) -> Interval | None:
        """Compute the metric, or return None if it does not apply to these answers."""
        if getattr(scored, self.needs) is None or (scored.n_classes > 2 and not self.multiclass):
            return None
        return self.function(scored)


METRICS: Registry[Metric] = Registry("metric", "emgbench.stats")


def metric(
    name: str, *, needs: Needs = "predicted", multiclass: bool = False
) -> Callable[[MetricFunction], MetricFunction]:
    """Register a metric, which every leaderboard then has.

    Parameters
    ----------
    name : str
        The metric's name in `leaderboard.csv`.
    needs : {"predicted", "score"}, default "predicted"
        What a model's predictions must hold for it.
    multiclass : bool, default False
        Whether it applies to more than two classes.

    Returns
    -------
    callable
        A decorator, for a function from `stats.Scored` to a `stats.Interval`.
    """

    def decorate(function: MetricFunction) -> MetricFunction:
        METRICS.add(name, Metric(function, needs, multiclass), first_line(function))
        return function

    return decorate
