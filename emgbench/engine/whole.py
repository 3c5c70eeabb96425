"""One fit on all of a task's training subjects, in a worker like any fold."""

import pickle

from emgbench.core.cache import trim
from emgbench.core.cache.fingerprint import Pinned
from emgbench.core.notices import notice
from emgbench.core.options import Execution
from emgbench.core.seeds import derive_seed
from emgbench.core.workers.jobs import Job, Outcome
from emgbench.core.workers.parcels import Parcel, packed
from emgbench.core.workers.pools import pool_for
from emgbench.engine.features import fill_feature_cache
from emgbench.engine.folds import seed_global_generators, tell_if_fitted
from emgbench.models.base import BaseModel
from emgbench.models.mvc_trials import without_mvc
from emgbench.models.training_data import TrainingData
from emgbench.tasks.splits import Split
from emgbench.tasks.task import Task


def fit_whole(task: Task, model: BaseModel | Exception, execution: Execution) -> bytes:
    """Give the fitted model, pickled with the user's code. It is not cached, being a pickle."""
    task = task.pinned()
    try:
        if isinstance(model, Exception):
            raise model
        model = model.for_run()
        job = Job(_fit, Parcel((task, model), code=model), pickle.dumps(execution.seed))
    except Exception as error:
        outcome = Outcome.of_error(error)
    else:
        with pool_for(execution) as pool:
            seen = model.seen(task.dataset)
            datasets = [seen, *model.copies_of(seen)]
            failures = fill_feature_cache([(model.store, datasets)], pool)
            outcome = failures.get(0) or next(pool.run([(None, job)]))[1]
        trim()
    if outcome.status != "ok":
        raise outcome.error(f"The model cannot be trained on {task.dataset.name}.")
    for message in outcome.notices:
        notice(message)
    return bytes(outcome.value)


def _fit(shared: tuple[Task, BaseModel], seed: int) -> bytes:
    task, model = shared
    tell_if_fitted(model)
    seed_global_generators(derive_seed(seed, "global", 0, 0))
    train = task.dataset.where(label=task.train_labels or task.dataset.classes)
    rows = train.table.index.to_numpy()
    fitted = task.fitted(model, train, Split(0, 0, rows, rows[:0]), seed).after_run()
    fitted.training_ = TrainingData.of(without_mvc(train))
    return packed(fitted, Pinned(fitted))
