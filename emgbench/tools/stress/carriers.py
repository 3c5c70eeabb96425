"""The test recordings that a stress board changes, and those of them that are made ill."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from emgbench.cohort import Dataset
from emgbench.core.errors import NotApplicableError
from emgbench.core.seeds import derive_rng
from emgbench.core.task_info import healthy_label
from emgbench.datasets.injected.lead import LEAD, chosen_channels, natural_grouping
from emgbench.datasets.injected.sources import reduced_to
from emgbench.models.mvc_trials import mvc_trials, with_references, without_mvc
from emgbench.stats.answers import are_uneven
from emgbench.tasks.splits import Split
from emgbench.tasks.task import Task
from emgbench.tools.stress.diseases import made_ill


def originals(task: Task, split: Split, test: Dataset) -> Dataset:
    """Give a fold's test recordings without the copies that a fold step has added."""
    return test.where(recording=task.tested.table["recording"].iloc[split.test])


@dataclass(frozen=True, eq=False)
class Tested:
    """The test recordings of a task's first repeat. Anomalies go into their `channel`, or all."""

    task: Task
    seed: int
    channel: str | None = None

    @cached_property
    def splits(self) -> list[Split]:
        return [split for split in self.task.splits(self.seed) if not split.repeat]

    @cached_property
    def dataset(self) -> Dataset:
        """Each recording as the fold that tests it shows it. Maximal trials are one reference."""
        task = self.task
        if task.fold_step is None:
            return with_references(task.tested)
        parts = [originals(task, each, task.fold_data(each, self.seed)[1]) for each in self.splits]
        table = pd.concat([part.table for part in parts])
        sources = [source for part in parts for source in part.sources]
        places = pd.Index(task.tested.table["recording"]).get_indexer(table["recording"])
        firsts = np.unique(places, return_index=True)[1]
        joined = parts[0].replace(table=table.iloc[firsts], sources=[sources[k] for k in firsts])
        return with_references(joined)

    @cached_property
    def carrier(self) -> str | None:
        """The class that is made ill: the negative one, or of several the healthy one."""
        info = self.task.info()
        return info.ordered[0] if info.positive else healthy_label(info.classes)

    @cached_property
    def carriers(self) -> Dataset:
        """The recordings that are made ill: one of each subject, where a board ranks so."""
        table, healthy = without_mvc(self.dataset).table, self.dataset.where(label=[self.carrier])
        if not len(healthy):
            raise NotApplicableError("The task has no class named healthy to give it to.")
        if not are_uneven(table.groupby(["label", "subject"]).size().groupby("label").mean()):
            return healthy
        is_chosen = mvc_trials(healthy)
        for name, own in healthy.rows_by_subject().items():
            is_chosen[derive_rng(self.seed, "carrier", name).choice(own[~is_chosen[own]])] = True
        return healthy.take(is_chosen)

    @cached_property
    def channels(self) -> list[str | None]:
        """The channel of each carrier. A lead channel is learned from its fold's training side."""
        if self.channel != LEAD:
            return [self.channel] * len(self.carriers)
        task, chosen = self.task, dict[str, str | None]()
        per = task.per or natural_grouping(self.dataset)
        for split in self.splits:
            test = originals(task, split, self.carriers)
            leads = chosen_channels(LEAD, test, task.dataset.take(split.train), per)
            chosen = dict(zip(test.table["recording"], leads, strict=True)) | chosen
        return [chosen.get(name) for name in self.carriers.table["recording"]]

    def with_disease(self, disease: str, severity: float) -> Dataset:
        """Simulate the carriers again, with a disease."""
        carriers, healthy = self.carriers, self.task.tested.where(label=[self.carrier])
        ill = with_references(healthy.replace(sources=made_ill(healthy, disease, severity).sources))
        ill = ill.take(pd.Index(ill.table["recording"]).get_indexer(carriers.table["recording"]))
        if self.task.fold_step and len(carriers[0].channels) < len(healthy[0].channels):
            ill = reduced_to(ill, carriers.table["lead_channel"].tolist())
        return carriers.replace(sources=ill.sources)
