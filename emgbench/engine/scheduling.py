"""The one loop: every fold of every assignment, each done only once."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import pandas as pd

from emgbench.core.cache import CACHE_UNWRITABLE, Slot, trim
from emgbench.core.cache.fingerprint import fingerprint
from emgbench.core.cache.opened import Files, merge, named_files
from emgbench.core.errors import InputError, ModelError
from emgbench.core.labels import measurement_problem
from emgbench.core.options import Execution
from emgbench.core.progress import progress
from emgbench.core.workers.jobs import Job, Outcome
from emgbench.core.workers.library_warnings import distinct
from emgbench.core.workers.parcels import Parcel, packed
from emgbench.core.workers.pools import Pool
from emgbench.core.workers.state import library_settings
from emgbench.engine.features import fill_feature_cache
from emgbench.engine.folds import Assignment, fit_and_use, follow_up
from emgbench.models.feature_store import FeatureStore
from emgbench.tasks.splits import Split
from emgbench.tasks.task import Task

Place = tuple[int, int]
"""A step and a fold. Step 0 is an assignment's `use`, and its follow-ups count from 1."""


@dataclass(eq=False)
class FoldResults:
    """How an assignment went. `failures` has the first one of each step.

    `files` are those that the model has read in any fold, since a worker may read one only once.
    """

    assignment: Assignment
    task_key: str
    splits: list[Split]
    failures: dict[int, Outcome] = field(default_factory=dict)
    store: FeatureStore | None = None
    fitted: int = 0
    cached: int = 0
    feature_seconds: float = 0.0
    slots: dict[Place, Slot] = field(default_factory=dict)
    done: dict[Place, dict[str, Any]] = field(default_factory=dict)
    kept: dict[int, Parcel] = field(default_factory=dict)
    files: Files = field(default_factory=dict)

    def checked(self, failing: str = "The model failed.") -> Self:
        """For a tool that cannot go on without every fold."""
        if 0 in self.failures:
            skipped = self.failures[0].status == "skipped"
            raise self.failures[0].error(
                "The model cannot run on this task." if skipped else failing
            )
        return self

    def values(self, step: int = 0) -> list[Any]:
        return [self.done[step, fold]["value"] for fold in range(len(self.splits))]

    def table(self, parts: Sequence[pd.DataFrame] | None = None) -> pd.DataFrame:
        """The folds' tables, by default the values, as one with the columns `repeat` and `fold`."""
        places = [(split.repeat, split.fold) for split in self.splits]
        table = pd.concat(parts or self.values(), keys=places, names=["repeat", "fold", ""])
        return table.reset_index(["repeat", "fold"]).reset_index(drop=True)

    @property
    def notes(self) -> list[str]:
        return distinct(note for at in sorted(self.done) for note in self.done[at]["notes"])

    @property
    def seconds(self) -> float:
        return sum(result["seconds"] for result in self.done.values())

    def missing(self) -> list[Place]:
        return [place for place in self.slots if place not in self.done and self.wants(place)]

    def wants(self, place: Place) -> bool:
        return not {0, place[0]} & self.failures.keys()

    def record(self, place: Place, outcome: Outcome) -> None:
        if outcome.status != "ok":
            self.failures.setdefault(place[0], outcome)
            return
        value, kept, files = outcome.value
        merge(self.files, files)
        self.done[place] = {"value": value, "notes": outcome.notices, "seconds": outcome.seconds}
        lasting = [note for note in outcome.notices if note != CACHE_UNWRITABLE]
        self.slots[place].write({**self.done[place], "notes": lasting}, files=self.files)
        self.fitted += place[0] == 0
        if kept is not None:
            self.kept[place[1]] = kept


def fit_folds(assignments: Sequence[Assignment], execution: Execution) -> list[FoldResults]:
    """Fit each model on each fold of its task, and use it there, unless the cache has the value.

    A model's failure ends only its own assignment. An error of the data ends them all.
    """
    started, results = time.perf_counter(), list(_looked_up(assignments, execution))
    waiting = [each for each in results if each.missing()]
    needs = [(each.store, each.assignment.task.datasets) for each in waiting]
    with execution.pool() as pool:
        for number, failure in fill_feature_cache(needs, pool).items():
            waiting[number].failures[0] = failure
        for each in results:
            each.feature_seconds = time.perf_counter() - started
        folds = [(each, (0, k)) for each in waiting for k in sorted({k for _, k in each.missing()})]
        _carry_out("Folds", folds, pool, execution.seed)
        later = [(each, place) for each in waiting for place in each.missing()]
        _carry_out("Conditions", later, pool, execution.seed)
    if waiting:
        trim()
    return results


def _looked_up(assignments: Sequence[Assignment], execution: Execution) -> Iterator[FoldResults]:
    tasks, models, files, seed = {}, {}, {}, execution.seed
    for given in assignments:
        if given.task not in tasks:
            pinned = given.task.pinned()
            tasks[given.task] = pinned, fingerprint(pinned), _splits(pinned, seed)
        task, task_key, splits = tasks[given.task]
        splits = [split for split in splits if not (given.first_repeat_only and split.repeat)]
        found = FoldResults(given, task_key, splits)
        try:
            if isinstance(given.model, Exception):
                raise given.model
            if id(given.model) not in models:
                models[id(given.model)] = given.model.for_run()
                files[id(given.model)] = named_files(given.model)
        except Exception as error:
            found.failures[0] = Outcome.of_error(error)
        else:
            model, found.files = models[id(given.model)], files[id(given.model)]
            found.assignment = replace(given, task=task, model=model)
            found.store = model.store
            fit = fingerprint((task_key, model, seed, fit_and_use, library_settings()))
            fits = [fingerprint((fit, split)) for split in splits]
            for step, use in enumerate([given.use, *((given.keep, u) for u in given.follow_ups)]):
                key = fingerprint(use)
                for fold, fitted in enumerate(fits):
                    slot = found.slots[step, fold] = Slot("predictions", fingerprint((fitted, key)))
                    if execution.cache and (stored := slot.read()) is not None:
                        found.done[step, fold] = stored
                        found.cached += step == 0
        yield found


def _splits(task: Task, seed: int) -> list[Split]:
    try:
        return task.splits(seed)
    except InputError:
        if problem := measurement_problem(task.dataset.table):
            raise InputError(f"{task.dataset.name}: {problem}.") from None
        raise


def _carry_out(label: str, steps: list[tuple[FoldResults, Place]], pool: Pool, seed: int) -> None:
    def jobs() -> Iterator[tuple[tuple[FoldResults, Place], Job]]:
        sent, parcel = None, None
        for each, (step, fold) in (work for work in steps if work[0].wants(work[1])):
            asked = each.assignment
            try:
                if step:
                    use = packed(asked.follow_ups[step - 1])
                    yield (each, (step, fold)), Job(follow_up, each.kept[fold], use)
                    continue
                if parcel is None or sent is not each:
                    shared = replace(asked, follow_ups=()), seed
                    sent, parcel = each, Parcel(shared, code=(asked.model, asked.task.fold_step))
                yield (
                    (each, (0, fold)),
                    Job(fit_and_use, parcel, packed(each.splits[fold])),
                )
            except ModelError as error:
                each.failures[step] = Outcome.of_error(error)

    with progress(label, len(steps)) as advance:
        for (each, place), outcome in pool.run(jobs()):
            advance()
            each.record(place, outcome)
