"""A published task, the probes that bear on it, and the withdrawal of what they outdate."""

import json
from collections.abc import Collection, Iterable
from dataclasses import dataclass

from emgbench.boards.entries.audits import read_audits, write_audits
from emgbench.boards.entries.card import Card, entries_folder, write_json
from emgbench.boards.entries.identity import Identity
from emgbench.core.errors import InputError
from emgbench.core.options import Execution
from emgbench.datasets.absent import first_layout
from emgbench.gate import gated
from emgbench.models.mvc_trials import mvc_trials
from emgbench.tasks.built_in.anomaly import InjectIntoTest
from emgbench.tasks.task import Task
from emgbench.tools.stress.plan import StressPlan
from emgbench.tools.stress.scoring import StressIdentity
from leaderboards import probes
from leaderboards.boards import HERE, SEED

SHARED_PROBES = HERE / "probes.json"


@dataclass(frozen=True, eq=False)
class Question:
    """A task, with its stress `plan` if it has one, and the digests by which an entry knows it.

    The models of `one_repeat` are fitted in its first repeat only.
    """

    name: str
    task: Task
    design: str
    signals: str
    plan: StressPlan | None = None
    one_repeat: Collection[str] = ()
    mimics: str = ""
    mimic_signals: str = ""

    @classmethod
    def of(
        cls, name: str, asked: Task | StressPlan, one_repeat: Collection[str] = ()
    ) -> "Question":
        plan = asked if isinstance(asked, StressPlan) else None
        task = asked.task if isinstance(asked, StressPlan) else gated(asked, Execution(SEED))
        known = Identity(task, SEED) if plan is None else StressIdentity(task, SEED, plan=plan)
        if known.design is None:
            raise InputError(f"{name} runs code of its own, so it cannot have published rows.")
        of_mimics = known.mimics, known.mimic_signals
        return cls(name, task, known.design, known.signals, plan, one_repeat, *of_mimics)


def model_parts(question: Question) -> set[str]:
    """Name the parts of a model's probe that bear on a task."""
    task = question.task
    bears = {
        probes.FEATURES: True,
        probes.TWO_CLASSES: True,
        probes.THREE_CLASSES: len(task.info().classes) > 2,
        probes.CHANNELS: len(first_layout(task.dataset).channels) > 1,
        probes.MVC: mvc_trials(task.dataset).any(),
        probes.PER_CONTEXT: task.per is not None,
    }
    return {part for part, does in bears.items() if does}


def shared_probes(question: Question) -> set[str]:
    """Name the probes of the code that makes or changes a task's signals."""
    task, plan, step = question.task, question.plan, question.task.fold_step
    bears = {
        probes.CONTROL: any(each.controlled for each in task.datasets),
        probes.STEADYING: plan or any(each.steadied for each in task.datasets),
        probes.SIMULATOR: plan or any(each.simulated for each in task.datasets),
        probes.GATE: task.gate,
        probes.INJECTION: step,
        probes.STRESS: plan,
    }
    used = [each.probe.injector for each in plan.conditions if each.probe] if plan else []
    if isinstance(step, InjectIntoTest):
        used += [injector for chain in step.plan.chains for injector in chain]
    injectors = {probes.injector_probe(each.name) for each in used if each}
    return injectors | {name for name, does in bears.items() if does}


def moved_shared_probes() -> set[str]:
    """Name the shared probes whose answers are no longer the stored ones."""
    then = json.loads(SHARED_PROBES.read_bytes())
    now = probes.shared_answers()
    return {name for name in now if probes.differing(then.get(name, {}), now[name])}


def withdraw(moved: Collection[str], questions: Iterable[Question]) -> list[str]:
    """Take what these probes bear on out of all entries, and store the probes' new answers.

    Give the models whose entries then lack a task.
    """
    designs = {each.design for each in questions if not shared_probes(each).isdisjoint(moved)}
    cards = [Card.read(path.parent.name) for path in sorted(entries_folder().glob("*/card.json"))]
    touched = [card for card in cards if designs & card.results.keys()]
    for card in touched:
        card.results = {key: each for key, each in card.results.items() if key not in designs}
        card.write()
    audits = {} if probes.AUDIT in moved else read_audits()
    write_audits({key: each for key, each in audits.items() if key not in designs})
    then = json.loads(SHARED_PROBES.read_bytes())
    now = probes.shared_answers()
    write_json(SHARED_PROBES, {n: probes.renewed(then.get(n, {}), now[n]) for n in now})
    return [card.model for card in touched]
