"""A parallel map, for work whose first error ends it all. Folds go through `emgbench.engine`."""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import closing
from traceback import format_exception
from typing import Any, TypeVar

from emgbench.core.notices import notice
from emgbench.core.progress import progress
from emgbench.core.workers.jobs import Job, Outcome
from emgbench.core.workers.parcels import Parcel, packed, unpacked
from emgbench.core.workers.pools import open_pool
from emgbench.core.workers.pools import worker_count as worker_count

Item = TypeVar("Item")
Result = TypeVar("Result")

_LEAST_JOBS_A_WORKER = 32
_MOST_ITEMS_A_JOB = 16


def parallel_map(
    function: Callable[[Item], Result], items: Sequence[Item], *, jobs: int | None, label: str
) -> Iterator[Result]:
    """Give the results in the order of `items`, with progress and the workers' notices."""
    workers = min(worker_count(jobs), len(items))
    results = _in_workers(function, items, workers) if workers > 1 else (function(i) for i in items)
    with progress(label, len(items)) as advance, closing(results):
        for result in results:
            advance()
            yield result


def _in_workers(
    function: Callable[[Any], Any], items: Sequence[Any], workers: int
) -> Generator[Any, None, None]:
    # Handing a job over takes as long as a small item does.
    size = min(math.ceil(len(items) / (_LEAST_JOBS_A_WORKER * workers)), _MOST_ITEMS_A_JOB)
    shared, starts = Parcel(function), range(0, len(items), size)
    jobs = ((at, Job(_apply, shared, packed(list(items[at : at + size])))) for at in starts)
    arrived: dict[int, Outcome] = {}
    due = 0
    with open_pool(workers, None) as pool:
        for start, outcome in pool.run(jobs):
            arrived[start] = outcome
            while due in arrived:
                yield from _results(arrived.pop(due))
                due += size


def _apply(function: Callable[[Any], Any], items: list[Any]) -> bytes:
    """Give the results, and the error that ended them, which the caller raises as its own."""
    results = []
    try:
        for item in items:
            results.append(function(item))
    except Exception as error:
        try:
            content = packed((results, error, "".join(format_exception(error))))
            unpacked(content)  # an error with arguments of its own may not load
        except Exception:
            raise error from None
        return content
    return packed((results, None, ""))


def _results(outcome: Outcome) -> Iterator[Any]:
    if outcome.status != "ok":
        raise outcome.error("A worker process failed.")
    for message in outcome.notices:
        notice(message)
    results, error, traceback = unpacked(outcome.value)
    yield from results
    if error is not None:
        raise error from ChildProcessError(traceback)
