"""The benchmark for EMG diagnostics. A research tool, not a medical device."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from emgbench.core.machine import give_numba_a_cache
from emgbench.core.version import __version__

if TYPE_CHECKING:
    from emgbench import features, inject, simulate, stats, testing
    from emgbench.boards.results import Results
    from emgbench.cohort import Dataset
    from emgbench.core.errors import EmgbenchError, InputError
    from emgbench.core.recording import Recording
    from emgbench.datasets import dataset, load_dataset
    from emgbench.dsp.contractions import find_contractions
    from emgbench.dsp.control import control
    from emgbench.dsp.filters import BandPass, HighPass, LowPass, Notch, Resample
    from emgbench.dsp.steadying import steady
    from emgbench.features import feature
    from emgbench.io import read, reader
    from emgbench.models import FrontEnd, Model, load_model, model
    from emgbench.models.mvc import relative_to_mvc
    from emgbench.muaps.decomposition import decompose
    from emgbench.reproductions import reproduce
    from emgbench.stats import metric
    from emgbench.tasks.built_in.anomaly import injected_task
    from emgbench.tasks.splits import LeaveOneSubjectOut, RepeatedFolds
    from emgbench.tasks.task import Task, task
    from emgbench.tools.audit import audit
    from emgbench.tools.control import write_controlled
    from emgbench.tools.explain import explain
    from emgbench.tools.folds import task_folds
    from emgbench.tools.inject import inject_dataset
    from emgbench.tools.predict import predict
    from emgbench.tools.run import run
    from emgbench.tools.score import score
    from emgbench.tools.stress import stress, stress_board
    from emgbench.tools.train import train

give_numba_a_cache()

# Imported on first use, so that `emgbench --help` does not wait for scikit-learn.
_HOMES = {
    "tools.audit": ["audit"],
    "tools.control": ["write_controlled"],
    "tools.explain": ["explain"],
    "tools.folds": ["task_folds"],
    "tools.inject": ["inject_dataset"],
    "tools.predict": ["predict"],
    "tools.train": ["train"],
    "boards.results": ["Results"],
    "tools.run": ["run"],
    "tools.score": ["score"],
    "tools.stress": ["stress", "stress_board"],
    "cohort": ["Dataset"],
    "core.errors": ["EmgbenchError", "InputError"],
    "core.recording": ["Recording"],
    "datasets": ["dataset", "load_dataset"],
    "dsp.contractions": ["find_contractions"],
    "dsp.control": ["control"],
    "models.mvc": ["relative_to_mvc"],
    "dsp.filters": ["BandPass", "HighPass", "LowPass", "Notch", "Resample"],
    "dsp.steadying": ["steady"],
    "tasks.splits": ["LeaveOneSubjectOut", "RepeatedFolds"],
    "tasks.task": ["Task", "task"],
    "tasks.built_in.anomaly": ["injected_task"],
    "features": ["feature"],
    "io": ["read", "reader"],
    "models": ["FrontEnd", "Model", "load_model", "model"],
    "muaps.decomposition": ["decompose"],
    "stats": ["metric"],
    "reproductions": ["reproduce"],
}
_PACKAGES = ["datasets", "features", "inject", "io", "models", "simulate", "stats", "testing"]

__all__ = [
    "BandPass", "Dataset", "EmgbenchError", "FrontEnd", "HighPass", "InputError",
    "LeaveOneSubjectOut", "LowPass", "Model", "Notch", "Recording", "RepeatedFolds", "Resample",
    "Results", "Task", "__version__", "audit", "control", "dataset", "decompose", "explain",
    "feature", "features", "find_contractions", "inject", "inject_dataset", "injected_task",
    "load_dataset", "load_model", "metric", "model", "predict", "read", "reader",
    "relative_to_mvc",
    "reproduce", "run", "score", "simulate", "stats", "steady", "stress", "stress_board", "task",
    "task_folds", "testing", "train", "write_controlled",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name in _PACKAGES:
        return import_module(f"emgbench.{name}")
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"emgbench.{home}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
