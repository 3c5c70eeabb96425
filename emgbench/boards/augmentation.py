"""What `--augment` adds to a run: beside each model, the same one trained with nuisances."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError
from emgbench.core.notices import notice
from emgbench.inject.probes import plan_probes
from emgbench.inject.registry import Injector
from emgbench.models.base import BaseModel
from emgbench.models.registry import ModelFacts
from emgbench.muaps.signals import may_be_needle
from emgbench.tasks.augmented import Augmented

SUFFIX = "+augmented"
MOST_COPIES = 60
"""Of each recording."""

Models = dict[str, BaseModel | Exception]


@dataclass(frozen=True)
class Augmentation:
    """The nuisances of the copies, each an injector with a severity."""

    changes: tuple[tuple[Injector, float], ...]
    seed: int

    @classmethod
    def of(cls, wanted: str | Sequence[str] | None, dataset: Dataset, seed: int) -> "Augmentation":
        """Read names and amounts as `stress` does."""
        if not wanted:
            return cls((), seed)
        first, changes = dataset[0], []
        for probe in plan_probes(wanted, None, (), may_be_needle(first)):
            if probe.injector is None or probe.kind != "nuisance":
                raise InputError(
                    f"--augment takes nuisances, which keep a recording's label. {probe.name} "
                    "imitates disease."
                )
            if len(first.channels) < (needed := probe.injector.harmless_from_channels):
                notice(f"No copy gets {probe.name}: it is harmless only with {needed} channels.")
            else:
                changes += [(probe.injector, severity) for severity in probe.severities]
        if not 1 <= len(changes) <= MOST_COPIES:
            raise InputError(
                f"--augment makes 1 to {MOST_COPIES} copies of each recording, one for each "
                f"amount, and this would be {len(changes)}."
            )
        return cls(tuple(changes), seed)

    def in_words(self) -> list[str]:
        return [
            f"{injector.name} at {injector.scale.level(severity):.4g} {injector.scale.unit}"
            for injector, severity in self.changes
        ]

    def applied_to(self, model: BaseModel | Exception) -> BaseModel | Exception:
        if isinstance(model, Exception) or not self.changes:
            return model
        return Augmented(model, self.changes, self.seed)

    def beside(
        self, models: Models, facts: Mapping[str, ModelFacts], own: Sequence[str]
    ) -> tuple[Models, dict[str, ModelFacts], dict[str, str]]:
        """Add an augmented model after each of the `own`, or with none, after all but the floors.

        Give the models, their facts, and the plain model of each augmented one.
        """
        chosen = own or [name for name in models if not facts[name].floor] or list(models)
        plain = {name + SUFFIX: name for name in chosen} if self.changes else {}
        if taken := plain.keys() & models.keys():
            raise InputError(f"Two models would be called {min(taken)!r}. Rename yours.")
        joined: Models = {}
        for name, model in models.items():
            joined[name] = model
            if name + SUFFIX in plain:
                joined[name + SUFFIX] = self.applied_to(model)
        declared = {name: replace(facts[of], floor=False) for name, of in plain.items()}
        return joined, {**facts, **declared}, plain
