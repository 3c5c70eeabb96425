"""A simulated person, and the list of recordings that is made of them."""

import dataclasses
from typing import Any

from emgbench.core.errors import InputError
from emgbench.simulate.diseases import Condition, Mechanism
from emgbench.simulate.quantity import Draws
from emgbench.simulate.settings import Needle, Setup, Trial


@dataclasses.dataclass(frozen=True)
class Take:
    """One recording: a repeat of a trial and, for a needle, the muscle that it is in."""

    trial: int
    repeat: int
    muscle: str | None = None


@dataclasses.dataclass(frozen=True)
class Subject:
    """Everything that a person's signals depend on. `condition` is a resolved one.

    `group` and `number` only name the random streams, so with another condition this is the same
    person, with the same muscles, electrodes and noise. With `same_luck`, each unit and each fibre
    also keeps its own luck, whichever others fire or survive. Recipes of format 1 lack that.
    """

    setup: Setup
    condition: Condition
    group: str
    number: int
    seed: int
    same_luck: bool = False

    def __post_init__(self) -> None:
        mechanism = self.condition.mechanism
        needed = {mechanism.drive_from, mechanism.drive_to}
        if mechanism.drive_shift and not needed <= set(self.setup.muscles):
            raise InputError(
                f"this disease moves effort from {mechanism.drive_from} to {mechanism.drive_to}, "
                f"and the muscles are {', '.join(self.setup.muscles)}."
            )

    @property
    def draw(self) -> Draws:
        return Draws(self.seed, (self.group, self.number))

    @property
    def healthy(self) -> bool:
        return self.condition.severity.high == 0

    @property
    def takes(self) -> list[Take]:
        setup = self.setup
        return [
            Take(number, repeat, muscle)
            for muscle in (setup.sites if isinstance(setup.electrode, Needle) else (None,))
            for number, trial in enumerate(setup.trials)
            for repeat in range(trial.repeats)
        ]

    def trial(self, take: Take) -> Trial:
        return self.setup.trials[take.trial]

    def severity(self, muscle: str | None = None) -> float:
        """Draw the severity of the disease, for one muscle or for the whole subject.

        A needle finds each muscle at its own stage. Under surface electrodes all muscles share one.
        """
        return (self.draw.within(muscle) if muscle else self.draw)(self.condition.severity)

    def mechanism(self, muscle: str | None = None) -> Mechanism:
        return self.condition.mechanism.at(self.severity(muscle))

    def context(self, take: Take) -> dict[str, Any]:
        """What an examiner knows of the recording."""
        trial, sites = self.trial(take), self.setup.sites
        known = {
            "muscle": take.muscle or (sites[0] if len(sites) == 1 else None),
            "action": trial.action,
            "effort": None if trial.heard.high else trial.effort.fixed,
        }
        return {name: value for name, value in known.items() if value is not None}
