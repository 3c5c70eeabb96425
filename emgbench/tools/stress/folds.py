"""One fold's part of a stress test: its model meets its test subjects in altered forms."""

from contextlib import suppress
from dataclasses import dataclass
from itertools import product

import pandas as pd

from emgbench.core.dataset import Dataset
from emgbench.core.errors import NotApplicableError
from emgbench.core.seeds import derive_seed
from emgbench.datasets.injected.lead import chosen_channels, natural_grouping
from emgbench.datasets.injected.sources import SetUp, altered, reduced_to
from emgbench.engine import Fold
from emgbench.engine.features import compute_features
from emgbench.inject.channels import channel_numbers
from emgbench.models.base import BaseModel
from emgbench.tools.stress.diseases import made_ill
from emgbench.tools.stress.plan import Probe


@dataclass(frozen=True, eq=False)
class Subjects:
    """`test` is what the model sees of its test subjects; `whole` has them with every channel."""

    fitted: BaseModel
    test: Dataset
    whole: Dataset
    channels: list[str | None]
    carrier: str | None
    seed: int


def clean_predictions(fold: Fold) -> pd.DataFrame:
    return fold.fitted.predict(_originals(fold))


def subjects_to_stress(channel: str, carrier: str | None, fold: Fold) -> Subjects:
    task, test, whole = fold.task, _originals(fold), fold.task.tested.take(fold.split.test)
    per = task.per or natural_grouping(test)
    channels = chosen_channels(channel, test, task.dataset.take(fold.split.train), per)
    channel_numbers(test[0], channels[0])  # a wrong name is bad input, and no failure of the model
    return Subjects(fold.fitted, test, whole, channels, carrier, derive_seed(fold.seed, "stress"))


def stressed_predictions(probe: Probe, severity: float, fold: Subjects) -> pd.DataFrame | str:
    """Or why the condition does not apply, which is worth caching too."""
    try:
        dataset = _stressed(fold, probe, severity)
        return fold.fitted.predict(dataset) if len(dataset) else pd.DataFrame()
    except NotApplicableError as error:
        return str(error)


def prepare_features(probe: Probe, fold: Subjects) -> str:
    """Caches the features of one recording at all severities in turn, since loading it and setting
    the injector up take most of the time. An error is left for its own condition to report."""
    store, set_up = fold.fitted.store, SetUp()
    assert store is not None
    with suppress(Exception):
        ladder = [_stressed(fold, probe, severity, set_up) for severity in probe.severities]
        for row, dataset in product(range(len(ladder[0])), ladder):
            compute_features(store, {dataset.table["recording"][row]: dataset.source(row)})
    return ""


def _originals(fold: Fold) -> Dataset:
    """Without a fold step's copies."""
    return fold.test.where(recording=fold.task.tested.table["recording"].iloc[fold.split.test])


def _stressed(
    fold: Subjects, probe: Probe, severity: float, set_up: SetUp | None = None
) -> Dataset:
    test, injector, carrier, seed = fold.test, probe.injector, fold.carrier, fold.seed
    if injector is not None and injector.kind == "nuisance":
        needed = injector.harmless_from_channels
        if needed > 1 and len(test[0].channels) < needed:
            raise NotApplicableError(f"It is harmless only with {needed} or more channels.")
        return altered(test, injector, severity, seed, [None] * len(test), set_up)
    if carrier is None:
        raise NotApplicableError("The task has no class named healthy to give it to.")
    rows = (test.table["label"] == carrier).to_numpy()
    healthy = test.take(rows)
    if injector is not None:
        channels = [name for name, chosen in zip(fold.channels, rows, strict=True) if chosen]
        return altered(healthy, injector, severity, seed, channels, set_up)
    if not len(healthy):
        return healthy
    ill = made_ill(fold.whole.where(label=carrier), probe.name, severity)
    if len(healthy[0].channels) < len(fold.whole[0].channels):  # the task shows one channel
        ill = reduced_to(ill, healthy.table["lead_channel"].tolist())
    return healthy.replace(sources=ill.sources)
