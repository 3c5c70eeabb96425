"""The conditions of a stress test: a fold's test subjects with an injector or a disease."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import pandas as pd

from emgbench.core.dataset import Dataset
from emgbench.core.errors import NotApplicableError
from emgbench.core.seeds import derive_seed
from emgbench.datasets.injected.lead import chosen_channels, natural_grouping
from emgbench.datasets.injected.sources import SetUp, altered, reduced_to
from emgbench.engine import Fold, ScoringCondition
from emgbench.inject.channels import channel_numbers
from emgbench.inject.probes import Probe
from emgbench.tools.stress.diseases import made_ill


def conditions_of(
    probes: Sequence[Probe], channel: str, carrier: str | None
) -> list[ScoringCondition]:
    """Make a condition of each probe at each of its severities."""
    return [
        ScoringCondition(
            probe.condition(severity),
            # Without the probe's other severities, so that another ladder finds this in the cache.
            _Change(replace(probe, severities=()), severity, channel, carrier),
            family=probe.name if probe.injector else "",
        )
        for probe in probes
        for severity in probe.severities
    ]


def clean_predictions(fold: Fold) -> pd.DataFrame:
    return fold.fitted.predict(_originals(fold))


@dataclass(frozen=True)
class _Change:
    """Gives a nuisance to all test subjects, and an anomaly or a disease to the `carrier` class."""

    probe: Probe
    severity: float
    channel: str
    carrier: str | None

    def __call__(self, fold: Fold) -> Dataset:
        injector, seed = self.probe.injector, derive_seed(fold.seed, "stress")
        test, channels, count, set_ups = _subjects(fold, self.channel)
        set_up = set_ups.setdefault(self.probe.name, SetUp())
        if injector is not None and injector.kind == "nuisance":
            if count < (needed := injector.harmless_from_channels):
                raise NotApplicableError(f"It is harmless only with {needed} or more channels.")
            return altered(test, injector, self.severity, seed, [None] * len(test), set_up)
        if self.carrier is None:
            raise NotApplicableError("The task has no class named healthy to give it to.")
        rows = (test.table["label"] == self.carrier).to_numpy()
        healthy = test.take(rows)
        if injector is not None:
            chosen = [name for name, is_healthy in zip(channels, rows, strict=True) if is_healthy]
            return altered(healthy, injector, self.severity, seed, chosen, set_up)
        if not len(healthy):
            return healthy
        whole = fold.task.tested.take(fold.split.test).where(label=self.carrier)
        ill = made_ill(whole, self.probe.name, self.severity)
        if count < len(whole[0].channels):  # the task shows one channel
            ill = reduced_to(ill, healthy.table["lead_channel"].tolist())
        return healthy.replace(sources=ill.sources)


@lru_cache(maxsize=1)
def _subjects(fold: Fold, channel: str) -> tuple[Dataset, list[str | None], int, dict[str, SetUp]]:
    """Give what a fold's conditions share.

    That is the test recordings, the channel that gets the anomalies in each, their number of
    channels, and each injector's set-up.
    """
    task, test = fold.task, _originals(fold)
    per, first = task.per or natural_grouping(test), test[0]
    channels = chosen_channels(channel, test, task.dataset.take(fold.split.train), per)
    channel_numbers(first, channels[0])  # a wrong name is bad input, and no failure of the model
    return test, channels, len(first.channels), {}


def _originals(fold: Fold) -> Dataset:
    """Give the fold's test recordings without a fold step's copies."""
    return fold.test.where(recording=fold.task.tested.table["recording"].iloc[fold.split.test])
