"""The diseases that a simulated task's healthy subjects can be given: ours, and the recipe's."""

from contextlib import suppress
from dataclasses import replace

from emgbench.cohort import Dataset
from emgbench.core.errors import NotApplicableError
from emgbench.core.sources import Cached
from emgbench.datasets.simulated import simulation_of, with_disease
from emgbench.inject.registry import INJECTORS
from emgbench.simulate.diseases import DISEASES, Condition
from emgbench.simulate.recipe import Group


def possible_diseases(carriers: Dataset) -> list[str]:
    """List the diseases with which all of these subjects can be simulated again."""
    possible = []
    for disease in dict.fromkeys([*DISEASES, *_own_diseases(carriers)]):
        with suppress(NotApplicableError):
            if len(made_ill(carriers, disease, 1.0)) == len(carriers):
                possible.append(disease)
    return possible


def made_ill(carriers: Dataset, disease: str, severity: float) -> Dataset:
    group = _own_diseases(carriers).get(disease)
    if group is None:
        return with_disease(carriers, disease, severity)
    values = {"disease": group.disease, "severity": severity, "mechanism": group.mechanism}
    condition = Condition.model_validate(values).resolved()
    simulations = [simulation_of(source) for source in carriers.sources]
    healthy = {row: each for row, each in enumerate(simulations) if each and each.subject.healthy}
    sources = [
        Cached(replace(each, subject=replace(each.subject, condition=condition)))
        for each in healthy.values()
    ]
    return carriers.take(list(healthy)).replace(sources=sources)


def _own_diseases(carriers: Dataset) -> dict[str, Group]:
    """Give the recipe's ill groups that no name of a disease stands for, by their labels.

    A disease's name stands for the first group that has it.
    """
    simulation = simulation_of(carriers.sources[0]) if len(carriers) else None
    own, named = {}, set[str]()
    for label, group in simulation.recipe.groups.items() if simulation else ():
        if group.disease is not None and group.disease not in named:
            named.add(group.disease)
        elif group.resolved().severity.high > 0:
            own[label] = group
    return {
        f"group {label}" if label in named or label in INJECTORS else label: group
        for label, group in own.items()
    }
