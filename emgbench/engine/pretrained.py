"""A task for models that were fitted elsewhere: they are scored, and nothing is trained."""

import copy
import dataclasses

import numpy as np

from emgbench.core.dataset import Dataset
from emgbench.core.errors import InputError
from emgbench.core.task_info import TaskInfo
from emgbench.models.base import BaseModel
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
