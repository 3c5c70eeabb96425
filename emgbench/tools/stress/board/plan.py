"""The conditions of a stress board, and the question that each of them answers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

import numpy as np

from emgbench.core.dataset import Dataset
from emgbench.core.errors import InputError, NotApplicableError
from emgbench.core.seeds import derive_rng, derive_seed
from emgbench.core.task_info import TaskInfo, healthy_label
from emgbench.datasets.absent import first_layout
from emgbench.datasets.injected.sources import SetUp, altered
from emgbench.engine import Fold, ScoringCondition
from emgbench.inject.channels import channel_numbers
from emgbench.inject.probes import Probe, plan_probes
from emgbench.inject.registry import INJECTORS
from emgbench.muaps.signals import may_be_needle
from emgbench.stats.answers import are_uneven
from emgbench.tasks.task import Task
from emgbench.tools.stress.board.signals import kept, swapped
from emgbench.tools.stress.board.twins import Twins
from emgbench.tools.stress.diseases import made_ill, possible_diseases

STEADINESS, CAUSE, EQUIPMENT, CLINIC, MILDNESS = QUESTIONS = (
    "Does it read steadiness?",
    "Does it read the disease, or the examination?",
    "Does it survive other equipment?",
    "Would it work in another clinic?",
    "How mild a disease does it catch?",
)
SWAPPED, DISEASE, EXAMINATION = "steadiness-swapped", "disease-alone", "examination-alone"
LABORATORY, LOCAL_CONTROLS = "other-laboratory", "local-controls"

SEVERITIES = (0.2, 0.5, 1.0)
PUBLISHED_INJECTORS = (
    *("zcr-boost", "zcr-reduce", "amplitude-boost", "amplitude-reduce"),
    *("time-dips", "frequency-dips"),
)
DISEASE_INJECTORS = ("myopathic-units", "neuropathic-units")
NUISANCES = ("gain-up=3", "high-pass=20", "white-noise=10")
_HUM = "mains-50=100", "mains-60=100"
_NEEDLE_RATE, _SURFACE_RATE = 10_000.0, 1000.0
_SLOWER = 1.2


@dataclass(frozen=True, eq=False)
class StressCondition:
    """The recordings of one condition for all folds, or else the reason why it is `skipped`.

    `probe` is its injector or disease, at `severity`.
    """

    name: str
    question: str
    dataset: Dataset | None
    skipped: str = ""
    probe: Probe | None = None
    severity: float = 0.0

    @classmethod
    def of(cls, probe: Probe, severity: float, dataset: Dataset | None) -> "StressCondition":
        question = EQUIPMENT if probe.kind == "nuisance" else MILDNESS
        return cls(probe.condition(severity), question, dataset, "", probe, severity)

    def made_by(self, make: Callable[[], Dataset]) -> "StressCondition":
        try:
            return replace(self, dataset=make())
        except NotApplicableError as error:
            return replace(self, skipped=str(error))

    @property
    def simulated(self) -> bool:
        return self.question in (CAUSE, CLINIC, MILDNESS)


@dataclass(frozen=True, eq=False)
class StressPlan:
    """A task with its conditions. `carrier` is the class that gets the anomalies."""

    task: Task
    conditions: list[StressCondition]
    carrier: str | None
    seed: int
    channel: str | None = None

    @property
    def nuisances(self) -> list[str]:
        return [each.name for each, _ in self.applicable if each.question == EQUIPMENT]

    @property
    def applicable(self) -> list[tuple[StressCondition, Dataset]]:
        return [(each, each.dataset) for each in self.conditions if each.dataset is not None]

    @cached_property
    def scoring_conditions(self) -> list[ScoringCondition]:
        """Tell the engine which recordings each fold scores. Twins are dealt out over the folds."""
        folds = [split.fold for split in self.task.splits(self.seed) if not split.repeat]
        parts: dict[str, Callable[[Fold], Dataset]] = {
            condition.name: partial(_all_of, dataset)
            if condition.name == LOCAL_CONTROLS
            else partial(_dealt, dataset, tuple(folds))
            if condition.question in (CAUSE, CLINIC)
            else partial(_tested, dataset)
            for condition, dataset in self.applicable
        }
        return [ScoringCondition(name, part) for name, part in parts.items()]


def _all_of(dataset: Dataset, fold: Fold) -> Dataset:
    return dataset


def _dealt(dataset: Dataset, folds: tuple[int, ...], fold: Fold) -> Dataset:
    turns = dataset.table["person"].to_numpy() % len(folds)
    return dataset.take(turns == folds.index(fold.split.fold))


def _tested(dataset: Dataset, fold: Fold) -> Dataset:
    return dataset.where(recording=fold.test.table["recording"])


def carrier_of(info: TaskInfo) -> str | None:
    """Name the class that gets the anomalies: the negative one, or of several the healthy one."""
    return info.ordered[0] if info.positive else healthy_label(info.classes)


def stress_plan(
    task: Task,
    seed: int,
    injectors: Sequence[str] | None = None,
    severities: Sequence[float] | None = None,
    channel: str | None = None,
) -> StressPlan:
    """List the board's conditions, or with `injectors` only those.

    Anomalies go into the `channel`, and by default into all.
    """
    if task.fold_step is not None:
        raise InputError(
            "This task makes its anomalies fold by fold, so it has no stress board. Give `stress` "
            "one --model and no suite."
        )
    task = task.pinned()
    tested, carrier = task.tested, carrier_of(task.info())
    first = first_layout(tested)
    channel_numbers(first, channel)
    diseases = possible_diseases(tested.where(label=[carrier]))
    needle, conditions = may_be_needle(first), list[StressCondition]()
    if injectors:
        probes = plan_probes(injectors, severities, diseases, needle)
    else:
        own = [each for each in diseases if each.removeprefix("group ") in tested.classes]
        ill = [*PUBLISHED_INJECTORS, *(own or DISEASE_INJECTORS * needle)]
        probes = plan_probes(_nuisances(tested, first.rate, needle), None, ())
        probes += plan_probes(ill, severities or SEVERITIES, diseases, needle)
        conditions += _of_steadiness_and_twins(task, seed)
    carriers = _carriers(tested, carrier, seed)
    for probe in probes:
        made = partial(_changed, probe, tested, carriers, len(first.channels), channel, SetUp())
        conditions += [
            StressCondition.of(probe, each, None).made_by(partial(made, seed, each))
            for each in probe.severities
        ]
    conditions.sort(key=lambda each: QUESTIONS.index(each.question))
    return StressPlan(task, conditions, carrier, seed, channel)


def _of_steadiness_and_twins(task: Task, seed: int) -> Iterator[StressCondition]:
    def with_other_levels() -> Dataset:
        if task.tested.steadied:
            raise NotApplicableError(
                "These recordings are steadied, so they have no level to swap."
            )
        return swapped(task.tested, seed)

    def of_twins(cohort: Callable[[Twins], Dataset]) -> Dataset:
        return kept(cohort(twins()))

    twins = cache(partial(Twins, task, seed))
    yield StressCondition(SWAPPED, STEADINESS, None).made_by(with_other_levels)
    for name, question, cohort in [
        (DISEASE, CAUSE, Twins.disease_alone),
        (EXAMINATION, CAUSE, Twins.examination_alone),
        (LABORATORY, CLINIC, Twins.other_laboratory),
        (LOCAL_CONTROLS, CLINIC, Twins.local_controls),
    ]:
        yield StressCondition(name, question, None).made_by(partial(of_twins, cohort))


def _nuisances(tested: Dataset, rate: float, needle: bool) -> list[str]:
    """Add hum, unless a control takes it out, and the lowest usual rate, if that is lower."""
    hum = [] if tested.controlled else [_HUM[tested.mains == 60]]
    usual, scale = _NEEDLE_RATE if needle else _SURFACE_RATE, INJECTORS.get("sampling-rate").scale
    percent = max(np.ceil(100 * usual / rate), scale.stop)
    return [*NUISANCES, *hum, *[f"sampling-rate={percent:g}"] * (rate > _SLOWER * usual)]


def _carriers(tested: Dataset, carrier: str | None, seed: int) -> Dataset:
    """Choose the recordings that get the anomalies: one of each subject, where a board ranks so."""
    table, healthy = tested.table, tested.where(label=[carrier])
    if not are_uneven(table.groupby(["label", "subject"]).size().groupby("label").mean()):
        return healthy
    rows = healthy.rows_by_subject().items()
    return healthy.take(sorted(derive_rng(seed, "carrier", name).choice(own) for name, own in rows))


def _changed(
    probe: Probe,
    tested: Dataset,
    carriers: Dataset,
    channels: int,
    channel: str | None,
    set_up: SetUp,
    root: int,
    severity: float,
) -> Dataset:
    injector, seed = probe.injector, derive_seed(root, "stress")
    if injector is not None and injector.kind == "nuisance":
        if channels < (needed := injector.harmless_from_channels):
            raise NotApplicableError(f"It is harmless only with {needed} or more channels.")
        return kept(altered(tested, injector, severity, seed, [None] * len(tested)))
    if not len(carriers):
        raise NotApplicableError("The task has no class named healthy to give it to.")
    if injector is None:
        return kept(carriers.replace(sources=made_ill(carriers, probe.name, severity).sources))
    return kept(altered(carriers, injector, severity, seed, [channel] * len(carriers), set_up))
