"""Two digests that say whether a task is one that was published. Neither depends on where the
files lie, on their format, or on the code that reads them."""

import hashlib
import json
from typing import Any

import numpy as np

from emgbench.core.cache import Slot
from emgbench.core.cache.fingerprint import fingerprint
from emgbench.core.dataset import Dataset
from emgbench.core.errors import InputError
from emgbench.core.parallel import parallel_map
from emgbench.core.sources import Source
from emgbench.datasets.simulated import simulation_of
from emgbench.dsp.control import control
from emgbench.tasks.task import Task


def design_digest(task: Task, seed: int) -> str | None:
    """Of all but the signals, so it is quick. None for a task that runs code of its own."""
    own_control = any(each.control not in (None, control) for each in task.datasets)
    if type(task) is not Task or task.fold_step is not None or own_control:
        return None
    info = task.info()
    try:
        splits = [(s.repeat, s.fold, s.train.tolist(), s.test.tolist()) for s in task.splits(seed)]
    except InputError:  # the engine meets it too, and explains it
        return None
    question = info.classes, info.positive, sorted(task.train_labels or ()), task.per
    return _digest([seed, question, splits, [_design(each) for each in task.datasets]])


def signal_digest(task: Task, jobs: int | None) -> str:
    """Of every sample. A simulated recording is known by its settings instead, since two
    processors round differently."""
    sources = [source for dataset in task.datasets for source in dataset.sources]
    digests = [_settings(source) for source in sources]
    slots = {
        row: Slot("summaries", fingerprint((_content, source)))
        for row, source in enumerate(sources)
        if digests[row] is None
    }
    for row, slot in slots.items():
        digests[row] = slot.read()
    missing = [row for row, digest in enumerate(digests) if digest is None]
    read = parallel_map(_content, [sources[row] for row in missing], jobs=jobs, label="Checking")
    for row, digest in zip(missing, read if missing else (), strict=True):
        digests[row] = digest
        slots[row].write(digest)
    return _digest(digests)


def _design(dataset: Dataset) -> list[Any]:
    table = dataset.table
    return [
        table["label"].tolist(),
        table["subject"].factorize(sort=True)[0].tolist(),
        dataset.split_groups().tolist(),
        [dataset.context(row) for row in range(len(dataset))],
        [dataset.mains, dataset.controlled, dataset.paired, dataset.hidden_columns],
    ]


def _settings(source: Source) -> str | None:
    if (simulated := simulation_of(source)) is None:
        return None
    subject = simulated.subject
    settings = subject.setup.__fingerprint__(), subject.condition.__fingerprint__()
    return _digest([settings, subject.group, subject.number, subject.seed, vars(simulated.take)])


def _content(source: Source) -> str:
    recording = source.load()
    samples = hashlib.sha256(np.ascontiguousarray(recording.signal, "<f8").data).hexdigest()
    about = recording.rate, recording.channels, recording.calibrated, recording.mains
    return _digest([samples, about, dict(recording.context)])


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True, default=str).encode()).hexdigest()[:24]
