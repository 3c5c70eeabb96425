"""Doing ahead what the first model on a real dataset would otherwise wait for."""

from collections.abc import Iterable

from emgbench.boards.entries.identity import signal_digest
from emgbench.core.options import Execution
from emgbench.core.workers.pools import pool_for
from emgbench.engine.features import fill_feature_cache
from emgbench.models.feature_store import FeatureStore
from emgbench.models.loading import front_end_for
from emgbench.tasks.task import Task


def make_ready(tasks: Iterable[Task], jobs: int | None) -> None:
    """Check the tasks' real recordings, and compute the features that a bare classifier gets.

    That leaves the signals in the cache, as the tasks change them. Where these features do not
    apply, a run that asks for them says so.
    """
    datasets = [each for task in tasks for each in task.datasets if not each.simulated]
    for dataset in datasets:
        signal_digest(Task(dataset), jobs)
    store = FeatureStore(front_end_for(None))
    with pool_for(Execution(jobs=jobs)) as pool:
        fill_feature_cache([(store, [dataset.pinned()]) for dataset in datasets], pool)
