"""Features ahead of the folds, so that no two folds compute the same."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from emgbench.cohort import Dataset
from emgbench.core.errors import ModelError
from emgbench.core.options import Execution
from emgbench.core.progress import progress
from emgbench.core.sources import Source
from emgbench.core.workers.jobs import Job, Outcome
from emgbench.core.workers.parcels import Parcel, packed
from emgbench.core.workers.pools import Pool, pool_for
from emgbench.engine.folds import seed_global_generators
from emgbench.models.feature_model import Design, Model
from emgbench.models.feature_store import FeatureStore, naming_recording

Need = tuple[FeatureStore | None, Sequence[Dataset]]

_LEAST_JOBS_A_WORKER = 32
_MOST_RECORDINGS_A_JOB = 16


@dataclass
class _Batch:
    """Whole subjects' recordings whose features are missing, and the needs that wait for them."""

    store: FeatureStore
    sources: dict[str, Source]
    waiting: list[int]


def design_of(model: Model, dataset: Dataset, execution: Execution) -> Design:
    """Compute a model's features of a whole dataset, in the workers."""
    model = model.for_run()
    with pool_for(execution) as pool:
        for failure in fill_feature_cache([(model.store, [model.seen(dataset)])], pool).values():
            raise failure.error(f"The features of {dataset.name} cannot be computed.")
    return model.design(dataset)


def fill_feature_cache(needs: Sequence[Need], pool: Pool) -> dict[int, Outcome]:
    """Compute the features that the cache lacks. Give the failures, by the number of their need."""
    batches, failures = _missing(needs, pool.cache), dict[int, Outcome]()
    if pool.timeout is None:  # which is a limit for one subject
        share = len(batches) // (_LEAST_JOBS_A_WORKER * pool.width())
        batches = _joined(batches, min(share, _MOST_RECORDINGS_A_JOB))

    def jobs() -> Iterator[tuple[_Batch, Job]]:
        parcels: dict[str, Parcel] = {}
        for batch in batches:
            store = batch.store
            if not failures.keys() >= set(batch.waiting):
                try:
                    if store.key not in parcels:
                        parcels[store.key] = Parcel(store, code=store.front_end)
                except ModelError:
                    continue  # the folds meet the same error, and report it
                yield (
                    batch,
                    Job(compute_features, parcels[store.key], packed(batch.sources)),
                )

    with progress("Signals and features", len(batches)) as advance:
        for batch, outcome in pool.run(jobs()):
            advance()
            if outcome.status != "ok":
                failures = dict.fromkeys(batch.waiting, outcome) | failures
    return failures


def compute_features(store: FeatureStore, sources: dict[str, Source]) -> None:
    for name, source in sources.items():
        seed_global_generators(int(store.slot(source).key[:7], 16))
        with naming_recording(name):
            store.compute(source)


def _missing(needs: Sequence[Need], cache: bool) -> list[_Batch]:
    """List the missing batches front end by front end, so no two workers make the same signal."""
    batches: dict[str, dict[tuple[str, ...], _Batch]] = {}
    for number, (store, datasets) in enumerate(needs):
        if store is None:
            continue
        of_store = batches.setdefault(store.key, {})
        for dataset in datasets:
            names = dataset.table["recording"].tolist()
            for rows in dataset.rows_by_subject().values():
                slots = {row: store.slot(dataset.source(row)) for row in rows}
                absent = {
                    row: slot.key
                    for row, slot in slots.items()
                    if not (cache and slot.path.is_file())
                }
                if absent:
                    batch = _Batch(store, {names[row]: dataset.source(row) for row in absent}, [])
                    of_store.setdefault(tuple(absent.values()), batch).waiting.append(number)
    return [batch for of_store in batches.values() for batch in of_store.values()]


def _joined(batches: list[_Batch], recordings: int) -> list[_Batch]:
    """Join small batches, since handing a job over takes as long as simple features do."""
    joined: list[_Batch] = []
    for batch in batches:
        last = joined[-1] if joined else None
        if (
            last is not None
            and last.waiting == batch.waiting
            and len(last.sources) + len(batch.sources) <= recordings
            and last.sources.keys().isdisjoint(batch.sources)
        ):
            last.sources |= batch.sources
        else:
            joined.append(batch)
    return joined
