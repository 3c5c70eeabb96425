"""Doing ahead what the first model on a real dataset would otherwise wait for."""

from collections.abc import Iterable

from emgbench.boards.entries.identity import signal_digest
from emgbench.core.cache.fingerprint import fingerprint
from emgbench.core.parallel import parallel_map
from emgbench.core.sources import Cached, Source
from emgbench.tasks.task import Task


def make_ready(tasks: Iterable[Task], jobs: int | None) -> None:
    """Read and check the tasks' real recordings, and cache them as the tasks change them."""
    sources: dict[str, Cached] = {}
    for task in tasks:
        for dataset in (each for each in task.datasets if not each.simulated):
            signal_digest(Task(dataset), jobs)
            kept = (each for each in dataset.finished().sources if isinstance(each, Cached))
            sources |= {fingerprint(source): source for source in kept}
    missing = [source for source in sources.values() if not source.slot.path.is_file()]
    for _ in parallel_map(_load, missing, jobs=jobs, label="Preparing signals"):
        pass


def _load(source: Source) -> None:
    source.load()
