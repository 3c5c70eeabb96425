"""Signals that are injected when they are loaded."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from emgbench.core.dataset import Dataset
from emgbench.core.recording import Recording
from emgbench.core.seeds import derive_seed
from emgbench.core.sources import Source
from emgbench.inject.channels import Channels, channel_numbers
from emgbench.inject.engine import Dials, injected_signal
from emgbench.inject.registry import Injector


@dataclass(frozen=True)
class Step:
    """One use of an injector. It holds the injector itself, so the cache sees its code change."""

    injector: Injector
    severity: float
    seed: int
    channels: Channels = None


class SetUp:
    """What the severities of one injector share, for the recording that was loaded last."""

    def __init__(self) -> None:
        self._last: tuple[Source, Recording, Dials] | None = None

    def of(self, source: Source) -> tuple[Recording, Dials]:
        if self._last is None or self._last[0] is not source:
            self._last = source, source.load(), {}
        return self._last[1:]


@dataclass(frozen=True)
class Injected:
    """A source whose signal passes through injectors.

    `set_up` is that of the first step, and only saves time.
    """

    source: Source
    steps: tuple[Step, ...]
    set_up: SetUp | None = None

    def load(self) -> Recording:
        signal, dials = (self.set_up or SetUp()).of(self.source)
        for step in self.steps:
            settings = step.severity, step.seed, step.channels
            signal, dials = injected_signal(step.injector, signal, *settings, dials), {}
        return signal

    def __fingerprint__(self) -> Any:
        return self.source, self.steps


@dataclass(frozen=True)
class OneChannel:
    source: Source
    channel: str

    def load(self) -> Recording:
        recording = self.source.load()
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
        Injected(source, (Step(injector, severity, derive_seed(seed, name), channel),), set_up)
        for source, name, channel in rows
    ]
    return dataset.replace(sources=sources)


def reduced_to(dataset: Dataset, channels: Sequence[str | None]) -> Dataset:
    """Keep only the named channel of each recording. None keeps them all."""
    rows = zip(dataset.sources, channels, strict=True)
    return dataset.replace(sources=[OneChannel(s, name) if name else s for s, name in rows])
