"""Spreading jobs over this machine's cores or over a Dask cluster."""

import os
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any, TypeVar

import joblib

from emgbench.core.cache import RUN_VARIABLE
from emgbench.core.errors import InputError
from emgbench.core.notices import notice
from emgbench.core.options import Execution, check_jobs
from emgbench.core.paths import cache_folder
from emgbench.core.workers.isolation import close_workers, run_isolated
from emgbench.core.workers.jobs import Job, Outcome
from emgbench.core.workers.processes import ONE_THREAD
from emgbench.core.workers.state import CallerState

Tag = TypeVar("Tag")


def worker_count(jobs: int | None) -> int:
    """Give `jobs`, or for None and -1 the cores that affinity and container quotas leave us."""
    check_jobs(jobs)
    return int(joblib.cpu_count()) if jobs is None or jobs == -1 else jobs


@dataclass(frozen=True)
class Pool:
    """Workers that last for one block, and begin each job in the caller's state."""

    executor: Executor
    width: Callable[[], int]
    timeout: float | None
    name: str = field(default_factory=lambda: uuid.uuid4().hex)
    threads: int = 1
    cache: bool = True

    def run(self, jobs: Iterable[tuple[Tag, Job]]) -> Iterator[tuple[Tag, Outcome]]:
        """Run the jobs, and give their outcomes as they come.

        A job is drawn only when there is room for it, so `jobs` can leave out what an earlier
        outcome has made pointless.
        """
        environment = {k: v for k, v in os.environ.items() if k.startswith("EMGBENCH_")}
        environment["EMGBENCH_CACHE"] = str(cache_folder())
        environment |= dict.fromkeys(ONE_THREAD, str(self.threads))
        if not self.cache:
            environment[RUN_VARIABLE] = self.name
        running: dict[Future[Outcome], Tag] = {}
        state = CallerState.now()

        def finished() -> Iterator[tuple[Tag, Outcome]]:
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                error = future.exception()
                outcome = Outcome.of_error(error) if error else future.result()
                if outcome.fatal is not None:
                    raise outcome.fatal
                yield running.pop(future), outcome

        for tag, job in jobs:
            job = replace(job, state=state)
            future = self.executor.submit(run_isolated, job, self.name, environment, self.timeout)
            running[future] = tag
            while len(running) >= self.width():
                yield from finished()
        while running:
            yield from finished()


@contextmanager
def pool_for(execution: Execution) -> Iterator[Pool]:
    """Start the workers that these options ask for."""
    with open_pool(workers_for(execution), execution.timeout, execution.scheduler) as pool:
        yield replace(pool, threads=execution.threads, cache=execution.cache)


def workers_for(execution: Execution) -> int:
    """Give the number of workers. By default their threads together fill the cores."""
    workers = worker_count(execution.jobs)
    return max(1, workers // execution.threads) if execution.jobs in (None, -1) else workers


@contextmanager
def open_pool(jobs: int | None, timeout: float | None, scheduler: Any = None) -> Iterator[Pool]:
    """Start `jobs` local workers, or use the Dask cluster at the address or client `scheduler`."""
    with ExitStack() as stack:
        if scheduler is None:
            width = worker_count(jobs)
            pool = Pool(stack.enter_context(ThreadPoolExecutor(width)), lambda: width, timeout)
            stack.callback(close_workers, pool.name)
        else:
            client = _connect(scheduler, stack) if isinstance(scheduler, str) else scheduler
            if not client.nthreads():
                notice("The Dask cluster has no workers yet; the run waits for them.")
            executor = client.get_executor(pure=False)
            # Twice its threads, so that workers never idle and an adaptive cluster grows.
            pool = Pool(executor, lambda: 2 * max(1, sum(client.nthreads().values())), timeout)
            stack.callback(_close_on_cluster, client, pool)
        yield pool


def _connect(address: str, stack: ExitStack) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            '--scheduler needs Dask. In a clone of emgbench, run: pip install ".[dask]"'
        ) from error
    try:
        return stack.enter_context(Client(address, timeout=15, set_as_default=False))
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"No Dask scheduler answers at {address}: {error}") from error


def _close_on_cluster(client: Any, pool: Pool) -> None:
    with suppress(OSError):  # a lost cluster must not cost the results
        pool.executor.shutdown(wait=False)
        client.run(close_workers, pool.name, on_error="ignore")
