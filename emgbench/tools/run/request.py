"""What a run is asked to do, checked before any file is read."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from emgbench.boards.lineup import FIRST_SUITE
from emgbench.core.case_mix import CaseMix, checked_case_mix
from emgbench.core.errors import InputError
from emgbench.core.options import Execution, Reading
from emgbench.core.task_info import checked_prevalence
from emgbench.stats import checked_correction
from emgbench.tasks.selection import Data, chosen_protocol
from emgbench.tasks.splits import Splitter
from emgbench.tasks.suites import Suite, load_suite


@dataclass(frozen=True, kw_only=True)
class Request:
    """The keywords of `emgbench.run`, which describes them. It refuses those that contradict."""

    suite: str | Path | None
    tasks: Any
    models: Any
    only: bool
    features: Any
    data: Data | None
    test_data: Data | None
    positive: str | None
    prevalence: float | None
    case_mix: CaseMix | None
    folds: Any
    repeats: int | None
    by: str | None
    covariates: str | Sequence[str] | None
    augment: str | Sequence[str] | None
    correction: str
    audit: bool
    pretrained: bool
    different_subjects: bool
    simulated: str | Path | None
    refit: bool
    command: str
    reading: Reading
    execution: Execution

    def __post_init__(self) -> None:
        checked_correction(self.correction)
        checked_case_mix(self.case_mix)
        if self.prevalence is not None:
            checked_prevalence(self.prevalence)
        has_protocol = chosen_protocol(self.folds, self.repeats) is not None
        if self.pretrained and (has_protocol or self.models is None):
            raise InputError("--pretrained needs a --model, and has no --folds or --repeats.")
        if self.pretrained and self.augment:
            raise InputError("--augment adds copies to training, and --pretrained has none.")
        if self.pretrained and self.simulated is not None:
            raise InputError("--simulated adds subjects to training, and --pretrained has none.")
        if self.different_subjects and not self.pretrained and self.test_data is None:
            raise InputError("--different-subjects goes with --pretrained or --test-data.")
        if self.data is None and self.test_data is None and self.reading.describes_files:
            raise InputError(
                "--rate, --unit, --mains and --context describe --data or --test-data."
            )

    @property
    def suite_name(self) -> str | Path | None:
        """The suite that is named, or the first one if nothing at all is."""
        others = self.tasks, self.models, self.data, self.test_data, self.simulated
        is_bare = self.suite is None and all(each is None for each in others)
        return FIRST_SUITE if is_bare else self.suite

    @cached_property
    def listed(self) -> Suite | None:
        return None if self.suite_name is None else load_suite(self.suite_name)

    @cached_property
    def protocol(self) -> Splitter | None:
        """The protocol that is asked for, or else the suite's. None leaves each task its own."""
        protocol = chosen_protocol(self.folds, self.repeats)
        if protocol is None and self.listed and not self.pretrained:
            return chosen_protocol(None, self.listed.repeats)
        return protocol

    @property
    def fits_anew(self) -> bool:
        """Whether it declines what is published."""
        return self.refit or not self.execution.cache
