"""What statistics and reports must know about a task beyond its predictions."""

from dataclasses import dataclass

from emgbench.core.errors import InputError, unknown_name

DEFAULT_PREVALENCE = 0.10
CONTROLLED_SUFFIX = "-controlled"
STEADIED_SUFFIX = "-steadied"

_MOST_DISEASES = 10
"""More classes are seldom diagnoses, and get no case mix by default."""
_NEGATIVE_LABELS = frozenset(
    {"healthy", "control", "controls", "normal", "negative", "neg", "hc", "0", "false", "no"}
)


@dataclass(frozen=True)
class TaskInfo:
    """A task as `run.json` records it.

    `positive` is None where there are more than two classes. `cross_validated` says that the
    subjects who are scored also trained the other folds' models. In a `paired` task a subject
    appears under several labels, as the original and as altered copies. With `own_control`, the
    signals passed through a function of the user's in place of our control. Folds are not
    `dealt_at_random` if someone else made them. `kept_apart` are the columns, such as a site, of
    which no value was on both sides of a split. `left_out` is the column of which each fold tests
    one value. `gate` says what was done to make the task fair.
    `mimics` are the classes that are scored and never trained on. `case_mix` has the user's share
    for each class in a clinic.
    """

    classes: tuple[str, ...]
    positive: str | None
    prevalence: float = DEFAULT_PREVALENCE
    simulated: bool = False
    paired: bool = False
    cross_validated: bool = True
    protocol: str = ""
    credit: str = ""
    notes: tuple[str, ...] = ()
    controlled: bool = False
    prevalence_given: bool = False
    own_control: bool = False
    dealt_at_random: bool = True
    kept_apart: tuple[str, ...] = ()
    steadied: bool = False
    left_out: str = ""
    mimics: tuple[str, ...] = ()
    case_mix: tuple[tuple[str, float], ...] = ()
    gate: str = ""

    def __post_init__(self) -> None:
        checked_prevalence(self.prevalence)

    @property
    def ordered(self) -> tuple[str, ...]:
        return positive_last(self.classes, self.positive)

    @property
    def has_prevalence(self) -> bool:
        """Whether predictive values have a meaning. The default needs a healthy class."""
        chosen = self.prevalence_given or self.prevalence != DEFAULT_PREVALENCE
        return chosen or healthy_label(self.classes) not in (None, self.positive)

    @property
    def everyone(self) -> tuple[str, ...]:
        """The labels of all who are scored."""
        return (*self.classes, *self.mimics)

    @property
    def clinic_answers(self) -> tuple[str, ...]:
        """The answers that have a PPV in a clinic."""
        healthy = healthy_label(self.classes)
        answers = [self.positive] if self.positive else [c for c in self.classes if c != healthy]
        return tuple(answer for answer in answers if self.mix_for(answer))

    def mix_for(self, answer: str) -> dict[str, float] | None:
        """Give the shares of those who come to the clinic, or None if this answer has no mix.

        By default every disease has the prevalence, and the rest are healthy. Where that would be
        more than everyone, the other diseases divide what this one leaves.
        """
        if self.case_mix:
            mix = {label: share for label, share in self.case_mix if share}
            return mix if answer in mix and set(mix) <= set(self.everyone) else None
        healthy = healthy_label(self.everyone)
        others = [label for label in self.everyone if label not in (answer, healthy)]
        if healthy is None or healthy == answer or not 0 < len(others) < _MOST_DISEASES:
            return None
        each = min(self.prevalence, (1 - self.prevalence) / len(others))
        rest = round(1 - self.prevalence - each * len(others), 12)
        mix = dict.fromkeys(self.everyone, each) | {answer: self.prevalence, healthy: rest}
        return {label: share for label, share in mix.items() if share > 0}


def controlled_name(task: str) -> str:
    """Name a task's controlled twin, such as `messekher-controlled/myopathy`."""
    family, slash, question = task.partition("/")
    return family + CONTROLLED_SUFFIX + slash + question


def steadied_name(task: str) -> str:
    """Name the steadied twin of a task, or of its controlled twin."""
    family, slash, question = task.partition("/")
    return family.removesuffix(CONTROLLED_SUFFIX) + STEADIED_SUFFIX + slash + question


def recorded_name(task: str) -> str:
    """Name the task, or the dataset, as recorded of which this is a twin."""
    family, slash, question = task.partition("/")
    return family.removesuffix(STEADIED_SUFFIX).removesuffix(CONTROLLED_SUFFIX) + slash + question


def positive_last(classes: tuple[str, ...], positive: str | None) -> tuple[str, ...]:
    """The order in which classes are numbered, so that of two the positive one is 1."""
    return tuple(sorted(classes, key=lambda label: label == positive))


def checked_prevalence(prevalence: float) -> float:
    if not 0 < prevalence < 1:
        raise InputError(
            f"The prevalence is a fraction between 0 and 1 (0.1 for 10%), not {prevalence:g}."
        )
    return prevalence


def healthy_label(classes: tuple[str, ...]) -> str | None:
    """The one class whose name means "not ill", if there is exactly one."""
    matches = [label for label in classes if label.casefold() in _NEGATIVE_LABELS]
    return matches[0] if len(matches) == 1 else None


def positive_label(classes: tuple[str, ...], given: str | None = None) -> str | None:
    """The class to detect: the given one, or of two classes the one that is not healthy."""
    if given is not None:
        matches = [label for label in classes if label.casefold() == given.strip().casefold()]
        if not matches:
            raise unknown_name("positive label", given, classes)
        if len(classes) > 2:
            raise InputError(
                f"--positive needs two classes, and there are {', '.join(classes)}. Name two of "
                "them with --classes."
            )
        return given if given in classes else matches[0]
    if len(classes) != 2:
        return None
    healthy = healthy_label(classes)
    if healthy is None:
        raise InputError(
            f"Which of {classes[0]!r} and {classes[1]!r} is to be detected? Say so with --positive."
        )
    return classes[1 - classes.index(healthy)]
