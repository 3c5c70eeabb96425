"""Simulated twins, on which a model meets the disease, the examination and the laboratory apart."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError, NotApplicableError
from emgbench.core.recording import KNOWN_CONTEXT
from emgbench.core.task_info import healthy_label
from emgbench.datasets.absent import first_layout
from emgbench.datasets.simulated import Simulated
from emgbench.muaps.signals import may_be_needle
from emgbench.simulate.library import load_recipe
from emgbench.simulate.quantity import Quantity
from emgbench.simulate.settings import Setup
from emgbench.simulate.twins import drawn_subject
from emgbench.tasks.task import Task

PEOPLE = 40
LOCAL_CONTROLS = 10
LOST_TO_AGE = (0.3, 0.5)
"""The share of motoneurons, as in the old controls of sim-sarcopenia."""
TIMES = 3
"""How much harder, or less steadily, a mimic contracts."""

_LOOK_ALIKE, _OTHER = "sim-messekher", "sim-n2001"
_SEVERITIES = "sim-needle"  # in the look-alike, myopathy is too mild to test a model
_DISEASES = {"myopathy": "myopathy", "neuropathy": "neuropathy", "als": "neuropathy"}
_MUSCLES = ("biceps", "deltoid")
_LONGEST_SECONDS = 20.0


class Twins:
    """The simulated cohorts that suit a task. Each person of sim-messekher is in each class."""

    def __init__(self, task: Task, seed: int) -> None:
        self.tested, self.seed, classes = task.tested, seed, task.info().classes
        first, healthy = first_layout(task.tested), healthy_label(classes)
        self.diseases = {label: _DISEASES.get(label.casefold()) for label in classes}
        if not may_be_needle(first) or len(first.channels) > 1:
            raise NotApplicableError("The simulated patients are for one channel of needle EMG.")
        if [label for label, ill in self.diseases.items() if not ill] != [healthy]:
            raise NotApplicableError(
                "The simulated patients are for a healthy class, and for classes that are named "
                "myopathy, neuropathy or ALS."
            )
        unknown = [c for c in task.tested.context_columns if c not in KNOWN_CONTEXT]
        if lacking := unknown or list(filter(None, [task.per])):
            raise NotApplicableError(f"The simulated patients have no `{lacking[0]}`.")
        self.rate, self.seconds = first.rate, min(round(first.duration, 2), _LONGEST_SECONDS)
        named = " ".join(map(str, set(task.tested.table.get("muscle", ())))).casefold()
        self.muscles = [muscle for muscle in _MUSCLES if muscle in named] or _MUSCLES[:1]

    def disease_alone(self) -> Dataset:
        """Healthy and ill twins, all examined as the controls of messekher were."""
        return self._cohort({c: self._causes(ill) for c, ill in self.diseases.items()})

    def examination_alone(self) -> Dataset:
        """Healthy twins, each examined as one class of messekher was."""
        return self._cohort({c: self._causes(None, ill) for c, ill in self.diseases.items()})

    def other_laboratory(self) -> Dataset:
        """The twins of `disease_alone`, with the examination and the equipment of N2001."""
        return self._cohort({c: self._elsewhere(ill) for c, ill in self.diseases.items()})

    def local_controls(self) -> Dataset:
        """Other healthy people of that laboratory."""
        healthy = {c: self._elsewhere(None) for c, ill in self.diseases.items() if not ill}
        return self._cohort(healthy, range(PEOPLE, PEOPLE + LOCAL_CONTROLS))

    def old(self) -> Dataset:
        """The healthy twins of `disease_alone`, with the motor units of old age."""
        return self._healthy(_aged)

    def harder(self) -> Dataset:
        """The healthy twins of `disease_alone`, at a higher effort."""
        return self._healthy(partial(_with_more, ["effort"]))

    def unsteady(self) -> Dataset:
        """The healthy twins of `disease_alone`, with an effort that fluctuates more."""
        return self._healthy(partial(_with_more, ["unsteadiness", "tremor"]))

    def _healthy(self, change: Callable[[Setup], Setup]) -> Dataset:
        twins = self._cohort({c: self._causes(None) for c, ill in self.diseases.items() if not ill})
        sources = [
            replace(each, subject=replace(each.subject, setup=change(each.subject.setup)))
            for each in twins.sources
            if isinstance(each, Simulated)
        ]
        return twins.replace(sources=sources)

    def _causes(self, disease: str | None, examined_as: str | None = None) -> dict[str, Any]:
        examination = {
            "from": f"{_LOOK_ALIKE}/{examined_as or 'healthy'}",
            "duration": self.seconds,
        }
        return {"disease": disease, "examination": examination, "laboratory": {"rate": self.rate}}

    def _elsewhere(self, disease: str | None) -> dict[str, Any]:
        examination = {"from": _OTHER, "duration": self.seconds}
        return {"disease": disease, "examination": examination, "laboratory": _OTHER}

    def _cohort(self, classes: dict[str, dict[str, Any]], people: Sequence[int] = ()) -> Dataset:
        recipe, rows, sources = load_recipe(_LOOK_ALIKE)[1], [], []
        groups = load_recipe(_SEVERITIES)[1].groups
        for person in people or range(PEOPLE):
            muscle, name = self.muscles[person % len(self.muscles)], f"simulated-{person + 1:02d}"
            for label, causes in classes.items():
                severity = groups[ill].severity.as_written() if (ill := causes["disease"]) else None
                given: Any = causes | {"severity": severity, "muscle": muscle, "seed": self.seed}
                try:
                    drawn = drawn_subject(_LOOK_ALIKE, person, **given)
                except InputError as error:
                    reason = f"Such recordings cannot be simulated: {error}"
                    raise NotApplicableError(reason) from error
                sources.append(Simulated(*drawn, recipe))
                names = {"subject": name, "label": label, "recording": f"{name}/{label}"}
                rows.append(names | {"muscle": muscle, "person": person})
        return Dataset(
            "simulated twins",
            pd.DataFrame(rows),
            sources,
            simulated=True,
            paired=True,
            mains=recipe.amplifier.mains,
            changes=self.tested.changes,
        )


def _aged(setup: Setup) -> Setup:
    muscles = {
        name: each.model_copy(update={"aged": Quantity(each.aged.name, *LOST_TO_AGE)})
        for name, each in setup.muscles.items()
    }
    return setup.model_copy(update={"muscles": muscles})


def _with_more(keys: Sequence[str], setup: Setup) -> Setup:
    """Multiply the medians of these settings. Each person keeps their rank among the others."""
    [trial] = setup.trials
    usual = {key: getattr(trial, key) for key in keys}
    more = {key: replace(value, median=TIMES * value.median) for key, value in usual.items()}
    return setup.model_copy(update={"trials": (trial.model_copy(update=more),)})
