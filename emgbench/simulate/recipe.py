"""A cohort's recipe: the TOML file, checked."""

from collections.abc import Iterator
from typing import Annotated, Any, Self, get_args

from pydantic import Field, ValidationError, field_validator, model_validator

from emgbench.core.errors import InputError, unknown_name
from emgbench.core.task_info import DEFAULT_PREVALENCE, positive_label
from emgbench.core.toml import parse_toml, validated
from emgbench.simulate.diseases import Condition
from emgbench.simulate.quantity import Settings
from emgbench.simulate.settings import Amplifier, Anatomy, Needle, Setup, Surface, Trial
from emgbench.simulate.subject import Subject

FORMAT = 1
MAX_SUBJECTS = 100_000

_NEEDLE_AMPLIFIER = {"rate": 32_768, "low_pass": 10_000}


class Group(Condition):
    """The subjects who share a label."""

    subjects: int = Field(default=20, ge=1, le=MAX_SUBJECTS, strict=True, description="how many")
    confound: Amplifier = Field(
        default=Amplifier(),
        description="amplifier settings of this group alone: a planted shortcut",
    )
    trial: Trial = Field(default=Trial(), description="settings of every trial in this group alone")
    needle: Needle = Field(default=Needle(), description="needle settings of this group alone")


class TaskPlan(Settings):
    """A classification task on some of the groups."""

    classes: tuple[str, ...] = Field(min_length=2, description="the groups to tell apart")
    positive: str | None = Field(default=None, description="of two, the one to detect")
    prevalence: float = Field(default=DEFAULT_PREVALENCE, gt=0, lt=1, description="for PPV and NPV")


class Recipe(Setup):
    """Groups of subjects, how they are recorded, and the tasks on them."""

    format: int = FORMAT
    description: str = ""
    note: str = ""
    anatomy: Anatomy = Anatomy()
    groups: dict[Annotated[str, Field(min_length=1)], Group] = Field(min_length=1, max_length=50)
    tasks: dict[str, TaskPlan] = Field(default={})

    @field_validator("groups", "muscles")
    @classmethod
    def _plain_names(cls, named: dict[str, Any]) -> dict[str, Any]:
        for name in named:
            if not name or name != name.strip() or not name.isprintable():
                raise ValueError(f"{name!r} cannot serve as a name")
        return named

    @model_validator(mode="after")
    def _sound(self) -> Self:
        for name, task in self.tasks.items():
            try:
                for label in task.classes:
                    if label not in self.groups:
                        raise unknown_name("group", label, self.groups)
                if len(set(task.classes)) < len(task.classes):
                    raise InputError("A class is listed twice.")
                positive_label(task.classes, task.positive)
            except InputError as error:
                advice = str(error).replace("--positive", "`positive`")
                raise ValueError(f"tasks.{name}: {advice}") from None
        for label, group in self.groups.items():
            try:
                healthy = self.subject(label, 1, 0).healthy
                if healthy and group.severity.high and "severity" in group.model_fields_set:
                    raise InputError("a severity needs a disease.")
            except InputError as error:
                raise ValueError(f"groups.{label}: {error}") from None
        return self

    def subject(self, label: str, number: int, seed: int) -> Subject:
        """Build one subject of a group, who is the same in a cohort of any size.

        Numbers start at 1.
        """
        group = self.groups[label]
        amplifier = self.amplifier.overridden_by(group.confound)
        electrode = self.electrode
        if isinstance(electrode, Needle):
            amplifier = Amplifier.model_validate(_NEEDLE_AMPLIFIER).overridden_by(amplifier)
            electrode = electrode.overridden_by(group.needle)
        elif group.needle.model_fields_set:
            raise InputError(f"it has needle settings, and the electrode is {electrode.kind}.")
        muscles = {name: self.anatomy.overridden_by(own) for name, own in self.muscles.items()}
        trials = tuple(trial.overridden_by(group.trial) for trial in self.trials)
        try:
            setup = Setup(muscles=muscles, electrode=electrode, amplifier=amplifier, trials=trials)
        except ValidationError as error:
            raise InputError(_reason(error.errors()[0])) from None
        return Subject(setup, group.resolved(), label, number, seed)


def parse_recipe(text: str, origin: str) -> Recipe:
    """Parse and check the TOML text of a recipe. `origin` names the file in errors."""
    return parse_toml(text, origin, Recipe, explain=_explained)


def checked_recipe(values: dict[str, Any], origin: str) -> Recipe:
    return validated(values, origin, Recipe, _explained)


def _explained(fault: Any) -> str:
    path = list(fault["loc"])
    if path[:1] == ["electrode"] and len(path) > 2:
        del path[1]  # the electrode's kind
    place = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in path)[1:]
    if fault["type"] == "extra_forbidden":
        return f"{place}: {unknown_name('setting', path[-1], _settings_at(fault['loc'][:-1]))}"
    return f"{place}: {_reason(fault)}" if place else _reason(fault)


def _reason(fault: Any) -> str:
    if fault["type"] == "missing":
        return "this is required."
    if fault["type"].startswith("union_tag"):
        return "`kind` must be needle, bipolar, array or grid."
    if fault["type"] == "value_error":
        reason = str(fault["ctx"]["error"])
        return reason if reason.endswith((".", "?")) else f"{reason}."
    if fault["type"] == "tuple_type" and fault["loc"] == ("trials",):
        return "write each trial under a heading with double brackets, [[trials]]."
    message = fault["msg"].replace("Input should", "must").replace("tuple", "list")
    return f"{message.partition(' or instance of')[0].replace('dictionary', 'table')}."


def _settings_at(path: tuple[Any, ...]) -> list[str]:
    """The keys that the table at `path` accepts."""
    if path[:1] == ("electrode",):
        return list((Needle if path[1] == "needle" else Surface).model_fields)
    table: type[Settings] = Recipe
    parts = iter(path)
    for part in parts:
        annotation = table.model_fields[part].annotation
        table = next(_tables(annotation))
        if annotation is not table:
            next(parts, None)  # the entry's name or number
    return list(table.model_fields)


def _tables(annotation: Any) -> Iterator[type[Settings]]:
    for candidate in (annotation, *get_args(annotation)):
        if isinstance(candidate, type) and issubclass(candidate, Settings):
            yield candidate
