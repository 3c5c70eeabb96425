"""A task for models that were fitted elsewhere: they are scored, and nothing is trained."""

import copy
import dataclasses
from collections.abc import Mapping

import numpy as np

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError
from emgbench.core.task_info import TaskInfo
from emgbench.datasets.contractions import in_contractions
from emgbench.models.base import BaseModel
from emgbench.models.rests import is_cut
from emgbench.tasks.splits import Split
from emgbench.tasks.task import Task


@dataclasses.dataclass(frozen=True, eq=False)
class ScoringTask(Task):
    """A task that scores each subject once, so no interval holds the variance of training."""

    different_subjects: bool = False

    @classmethod
    def of(cls, task: Task, different_subjects: bool = False) -> "ScoringTask":
        if task.fold_step is not None:
            raise InputError(
                "This task makes its anomalies fold by fold, so --pretrained cannot use it. "
                "Write them with `emgbench inject`, and give that manifest as --data."
            )
        fields = {field.name: getattr(task, field.name) for field in dataclasses.fields(task)}
        fields.update(dataset=task.tested, test_dataset=None, different_subjects=different_subjects)
        return cls(**fields)

    def info(self) -> TaskInfo:
        protocol = "pretrained models, scored once on each subject"
        return dataclasses.replace(super().info(), cross_validated=False, protocol=protocol)

    def splits(self, seed: int) -> list[Split]:
        return [Split(0, 0, np.arange(0), np.arange(len(self.tested)))]

    def fold_data(self, split: Split, seed: int) -> tuple[Dataset, Dataset]:
        return self.dataset.take(split.train), self.tested

    def fitted(self, model: BaseModel, train: Dataset, split: Split, seed: int) -> BaseModel:
        return copy.copy(model).adopt(self.info().ordered, seed, self.different_subjects)

    def __fingerprint__(self) -> object:
        return "scored as it is", self.different_subjects, super().__fingerprint__()


def cut_as_trained(
    task: Task, models: Mapping[str, BaseModel | Exception], jobs: int | None
) -> Task:
    """Cut the recordings into contractions if the models were trained so, as `predict` does."""
    known = {name: getattr(model, "training_", None) for name, model in models.items()}
    cutting = [name for name, training in known.items() if training and training.contractions]
    whole = [name for name, training in known.items() if training and not training.contractions]
    if not cutting or is_cut(task.tested):
        return task
    if whole:
        raise InputError(
            f"{cutting[0]} was trained on contractions, and {whole[0]} on whole recordings. Score "
            "them in two runs, or give both the contractions with --contractions."
        )
    return task.map_datasets(lambda each: in_contractions(each, jobs))
