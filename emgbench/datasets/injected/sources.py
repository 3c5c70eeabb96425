"""Signals that are injected when they are loaded."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from emgbench.cohort import Dataset
from emgbench.core.recording import Recording
from emgbench.core.seeds import derive_seed
from emgbench.core.sources import changed
from emgbench.inject.channels import Channels, channel_numbers
from emgbench.inject.engine import Dials, injected_signal
from emgbench.inject.registry import Injector


class SetUp:
    """What the severities of one injector share, for the recording that was changed last."""

    def __init__(self) -> None:
        self._last: Recording | None = None
        self._dials: Dials = {}

    def of(self, recording: Recording) -> Dials:
        last = self._last
        if not (
            last and last.rate == recording.rate and np.array_equal(last.signal, recording.signal)
        ):
            self._last, self._dials = recording, {}
        return self._dials


@dataclass(frozen=True)
class Step:
    """One use of an injector. It holds the injector itself, so the cache sees its code change.

    `set_up` only saves time.
    """

    injector: Injector
    severity: float
    seed: int
    channels: Channels = None
    set_up: SetUp | None = None

    def __call__(self, recording: Recording) -> Recording:
        dials = self.set_up.of(recording) if self.set_up else {}
        settings = self.severity, self.seed, self.channels
        return injected_signal(self.injector, recording, *settings, dials)

    def __fingerprint__(self) -> Any:
        return self.injector, self.severity, self.seed, self.channels


@dataclass(frozen=True)
class OneChannel:
    """Keeps the channel of this name."""

    channel: str

    def __call__(self, recording: Recording) -> Recording:
        (number,) = channel_numbers(recording, self.channel)
        return recording.replace(signal=recording.signal[number], channels=[self.channel])


def altered(
    dataset: Dataset,
    injector: Injector,
    severity: float,
    seed: int,
    channels: Sequence[str | None],
    set_up: SetUp | None = None,
) -> Dataset:
    """The same table over injected signals. A recording keeps its seed at every severity."""
    rows = zip(dataset.sources, dataset.table["recording"], channels, strict=True)
    sources = [
        changed(source, Step(injector, severity, derive_seed(seed, name), channel, set_up))
        for source, name, channel in rows
    ]
    return dataset.replace(sources=sources)


def reduced_to(dataset: Dataset, channels: Sequence[str | None]) -> Dataset:
    """Keep only the named channel of each recording. None keeps them all."""
    rows = zip(dataset.sources, channels, strict=True)
    return dataset.replace(
        sources=[changed(s, OneChannel(name)) if name else s for s, name in rows]
    )
