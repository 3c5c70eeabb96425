"""`check_model`, which tests that a model's scores are valid and repeatable."""

from collections.abc import Callable
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np

from emgbench.cohort import Dataset
from emgbench.core.errors import InputError, ModelError
from emgbench.core.notices import collect_notices
from emgbench.core.recording import Floats
from emgbench.core.seeds import derive_rng, derive_seed
from emgbench.core.user_code import describe_error
from emgbench.simulate import sample_recording
from emgbench.testing.verdict import LawOutcome, Verdict

if TYPE_CHECKING:
    from emgbench.models import BaseModel

_SUBJECTS_PER_CLASS = 12
_MOST_SINGLE_RECORDINGS = 12
_STATEMENTS = {
    "runs": "it fits and predicts without an error",
    "probabilities": "they are finite, from 0 to 1, and sum to 1",
    "deterministic": "a second prediction gives the same scores",
    "batch": "a score does not depend on what else is scored with it",
    "refit": "the same data and seed give the same scores",
}


def check_model(
    model: Any,
    *,
    features: Any = None,
    data: Any = None,
    tolerance: float = 1e-6,
    seed: int = 0,
) -> Verdict:
    """Test that a model's probabilities are valid, repeat, and do not depend on the batch.

    Parameters
    ----------
    model : str or object
        Anything that `run` takes as a model.
    features : str or list, optional
        The features of a bare classifier or detector.
    data : str, Path or Dataset, optional
        A quarter of its subjects are scored by a fit on the others. The default is 24 simulated
        subjects with needle EMG.
    tolerance : float, default 1e-6
        The difference allowed between two probabilities.
    seed : int, default 0
        The seed of the split and the fit.

    Returns
    -------
    Verdict
        The outcome of each law.

    Raises
    ------
    BrokenLawError
        If a law is broken.
    """
    __tracebackhide__ = True
    from emgbench.datasets import load_dataset
    from emgbench.models.loading import load_model, model_name
    from emgbench.models.mvc_trials import scorable

    dataset = _cohort() if data is None else scorable(load_dataset(data, seed=seed))
    train, test = _split(dataset, seed)
    unfitted = load_model(model, features).for_run()

    def fit() -> "BaseModel":
        return unfitted.for_run().fit(train, seed=seed)

    with collect_notices():
        faults = _faults(fit, test, tolerance)
    outcomes = [
        LawOutcome(law, statement, "broken" if faults[law] else "ok", faults[law] or "")
        if law in faults
        else LawOutcome(law, statement, "skipped", "an earlier law is broken")
        for law, statement in _STATEMENTS.items()
    ]
    subjects = f"{len(dataset.subjects)} {'simulated ' if dataset.simulated else ''}subjects"
    return Verdict(f"{model_name(model)}, on {subjects}:", tuple(outcomes)).required()


def _faults(
    fit: Callable[[], "BaseModel"], test: Dataset, tolerance: float
) -> dict[str, str | None]:
    try:
        fitted = fit()
        test = fitted.seen(test)
        scores = _scores(fitted, test)
    except InputError:
        raise
    except ModelError as error:
        return {"runs": None, "probabilities": str(error)}
    except (Exception, SystemExit) as error:
        return {"runs": f"it raises {describe_error(error)}"}

    def compare(model: Callable[[], "BaseModel"], rows: np.ndarray, how: str) -> str | None:
        try:
            found = _scores(model(), test.take(rows))
        except (Exception, SystemExit) as error:
            return f"{how}, it raises {describe_error(error)}"
        rows = rows[rows < len(scores)]  # references come last, and have no score
        distance = np.abs(found - scores[rows])
        if distance.max() <= tolerance:
            return None
        row, column = np.unravel_index(distance.argmax(), distance.shape)
        name, before = test.table["recording"][rows[row]], scores[rows[row], column]
        return f"the recording {name!r} scores {before:.6g}, but {found[row, column]:.6g} {how}."

    everything = np.arange(len(test))
    faults = {"runs": None, "probabilities": None}
    if unsteady := compare(lambda: fitted, everything, "when scored again"):
        return {**faults, "deterministic": unsteady}
    parts = [(rows, "with only its own subject") for rows in test.rows_by_subject().values()]
    if not fitted.sees_whole_subjects:
        parts += [(rows, "alone") for rows in everything[:_MOST_SINGLE_RECORDINGS, np.newaxis]]
    in_parts = (compare(lambda: fitted, rows, how) for rows, how in parts)
    return {
        **faults,
        "deterministic": None,
        "batch": next(filter(None, in_parts), None),
        "refit": compare(fit, everything, "after a second fit"),
    }


def _scores(fitted: "BaseModel", dataset: Dataset) -> Floats:
    rows = fitted.predict(dataset).query("level == 'recording'")
    columns = ["score"] if len(fitted.classes_) == 2 else [f"p_{c}" for c in fitted.classes_]
    return rows[columns].to_numpy(dtype=np.float64)


def _split(dataset: Dataset, seed: int) -> tuple[Dataset, Dataset]:
    groups, rng = dataset.split_groups(), derive_rng(seed, "check_model")
    held_out = []
    for label in dataset.classes:
        own = np.unique(groups[dataset.table["label"] == label])
        if len(own) < 4:
            raise InputError(f"{dataset.name}: the check needs 4 subjects of the class {label!r}.")
        held_out += list(rng.permutation(own)[: len(own) // 4])
    in_test = np.isin(groups, held_out)
    return dataset.take(~in_test), dataset.take(in_test)


@lru_cache(maxsize=1)
def _cohort() -> Dataset:
    """Simulate the default subjects.

    The disease is mild, so that scores stay short of 0 and 1 and a change in them shows.
    """
    rows = [
        (f"{label}-{number}", label, effort)
        for label in ("healthy", "neuropathy")
        for number in range(_SUBJECTS_PER_CLASS)
        for effort in (0.1, 0.2)
    ]
    recordings = [
        sample_recording(
            "needle",
            None if label == "healthy" else label,
            0.2,
            effort=effort,
            duration=3,
            rate=4096,
            seed=derive_seed(0, subject),
        )
        for subject, label, effort in rows
    ]
    subjects, labels, _ = zip(*rows, strict=True)
    return Dataset.from_arrays(
        recordings, subjects=subjects, labels=labels, name="check_model", simulated=True, mains=50
    )
