"""Simulated cohorts as datasets. A signal is simulated when it is first used, and then cached."""

import dataclasses
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError, NotApplicableError, unknown_name
from emgbench.core.recording import Recording
from emgbench.core.sources import Cached, PinnedSource, Source
from emgbench.datasets.registry import DATASETS
from emgbench.datasets.registry import dataset as register
from emgbench.simulate.diseases import DISEASES, Condition
from emgbench.simulate.library import built_in_recipes as built_in_recipes
from emgbench.simulate.library import load_recipe as load_recipe
from emgbench.simulate.recipe import Recipe
from emgbench.simulate.subject import Subject, Take

MAX_RECORDINGS = 200_000


@dataclasses.dataclass(frozen=True)
class Simulated:
    """One recording of one subject. The rest of the `recipe` has no bearing on it."""

    subject: Subject
    take: Take
    recipe: Recipe

    def load(self) -> Recording:
        from emgbench.simulate.session import simulate

        return simulate(self.subject, self.take).recording

    @property
    def stated_rate(self) -> float:
        return self.subject.setup.amplifier.rate

    @property
    def is_sustained(self) -> bool:
        """Whether the effort is held throughout, so that nobody need look for rests in it."""
        return self.subject.trial(self.take).shape == "constant"

    def __fingerprint__(self) -> Any:
        return self.subject, self.take


def simulated_dataset(
    recipe: str | Path | Recipe, seed: int = 0, subjects: int | None = None
) -> Dataset:
    """A recipe's cohort; `subjects` sets the size of every group.

    A subject depends on the seed, its group and its number alone, not on the cohort's size.
    """
    name, plan = load_recipe(recipe)
    if subjects is not None and subjects < 1:
        raise InputError(f"--subjects is a number per group, 1 or more, not {subjects}.")
    sizes = {label: subjects or group.subjects for label, group in plan.groups.items()}
    total = sum(size * len(plan.subject(label, 1, seed).takes) for label, size in sizes.items())
    if total > MAX_RECORDINGS:
        raise InputError(
            f"{name}: that would be {total:,} recordings, and the limit is {MAX_RECORDINGS:,}. "
            "Simulate several smaller cohorts with different seeds."
        )
    rows, sources = [], []
    for label, size in sizes.items():
        for subject in plan.subjects(label, range(1, size + 1), seed):
            person = f"{label}-{subject.number:03d}"
            for count, take in enumerate(subject.takes, 1):
                names = {"subject": person, "label": label, "recording": f"{person}/{count}"}
                truth = {"repetition": take.repeat + 1, "severity": subject.severity(take.muscle)}
                rows.append(names | subject.context(take) | truth)
                sources.append(Cached(Simulated(subject, take, plan)))
    return Dataset(
        name,
        pd.DataFrame(rows),
        sources,
        simulated=True,
        mains=plan.amplifier.mains,
        notes=[plan.note] if plan.note else [],
    )


def with_disease(dataset: Dataset, disease: str, severity: float) -> Dataset:
    """The healthy subjects of a simulated dataset, simulated again with a disease.

    Names, muscles, electrodes and noise stay, so severity 0 gives the same signals. The disease
    has the recipe's mechanisms, and the label of the group that has it.
    """
    if disease not in DISEASES:
        raise unknown_name("disease", disease, DISEASES)
    if not 0 <= severity <= 1:
        raise InputError(f"A severity lies between 0 and 1, not {severity:g}.")
    simulations = [simulation_of(source) for source in dataset.sources]
    healthy = {row: s for row, s in enumerate(simulations) if s and s.subject.healthy}
    if not healthy:
        raise NotApplicableError(f"{dataset.name} has no simulated healthy subjects to make ill.")
    recipe = next(iter(healthy.values())).recipe
    label = next((name for name, group in recipe.groups.items() if group.disease == disease), None)
    values = dict(recipe.condition(disease)) | {"severity": severity}
    condition = Condition.model_validate(values).resolved()
    try:
        sources = [
            Cached(
                dataclasses.replace(s, subject=dataclasses.replace(s.subject, condition=condition))
            )
            for s in healthy.values()
        ]
    except InputError as error:
        raise NotApplicableError(f"{dataset.name} cannot have {disease}: {error}") from None
    table = dataset.table.iloc[list(healthy)].assign(label=label or disease, severity=severity)
    return dataset.replace(table=table, sources=sources)


def simulation_of(source: Source) -> Simulated | None:
    """The simulation behind a dataset's source, if it is an unaltered one."""
    if isinstance(source, PinnedSource):
        return simulation_of(source.value)
    if isinstance(source, Cached):
        return simulation_of(source.source)
    return source if isinstance(source, Simulated) else None


@DATASETS.later
def _register_cohorts() -> None:
    for name, recipe in built_in_recipes().items():
        opener = partial(simulated_dataset, name)
        register(name, simulated=True, licence="MIT", summary=recipe.description)(opener)
