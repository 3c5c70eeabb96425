"""Suites: TOML files that say which models run on which tasks."""

from pathlib import Path

from pydantic import BaseModel, ConfigDict, Field

from emgbench.core.errors import unknown_name
from emgbench.core.paths import shipped
from emgbench.core.toml import parse_toml
from emgbench.io import read_text
from emgbench.models.loading import name_and_model

FORMAT_VERSION = 1


class StressLineup(BaseModel):
    """The tasks and the models of a suite's stress board, where they are not all of the suite's."""

    model_config = ConfigDict(extra="forbid")

    tasks: list[str] = []
    models: list[str] = []


class Suite(BaseModel):
    """A list of tasks and models. `features` serves its bare classifiers, as `--features` does.

    `repeats` holds where a run has neither `--repeats` nor `--folds`. The models of `one_repeat`
    are slow to fit, and run in each task's first repeat only. Unless it is to use `published`
    predictions, every model is fitted.
    """

    model_config = ConfigDict(extra="forbid")

    format: int = FORMAT_VERSION
    description: str = ""
    tasks: list[str] = Field(min_length=1)
    models: list[str] = Field(min_length=1)
    features: str | None = None
    repeats: int | None = Field(default=None, ge=1)
    one_repeat: list[str] = []
    published: bool = True
    stress: StressLineup = Field(default_factory=StressLineup)

    def for_stress(self) -> "Suite":
        return self.model_copy(update={name: own for name, own in self.stress if own})


def suite_files() -> dict[str, Path]:
    return {path.stem: path for path in sorted(shipped("benchmarks/suites").glob("*.toml"))}


def load_suite(reference: str | Path) -> Suite:
    """Load a suite by its name, or from a file. Model files that it names are relative to it."""
    path = suite_files().get(str(reference), Path(reference))
    if path.suffix.lower() != ".toml":
        raise unknown_name("suite", str(reference), suite_files())
    suite = parse_toml(read_text(path), path, Suite, needs_format=False)
    for part in (suite, suite.stress):
        part.models = [_beside(path, model) for model in part.models]
    return suite


def _beside(suite: Path, reference: str) -> str:
    if ".py:" not in reference:
        return reference
    name, model = name_and_model(reference)
    return f"{name}=" * bool(name) + str(suite.parent / model)
